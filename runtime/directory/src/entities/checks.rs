use super::access::Target;
use crate::{types::*, work::Work, *};
use frame_support::pallet_prelude::*;

pub(super) fn check_texts<T: Config>(property: &Property, texts: &[Text]) -> DispatchResult {
    let (bytes, error) = match property.element_type() {
        PropertyTypeSingle::Text(bytes) => (bytes, Error::<T>::TextPropertyTooLong),
        PropertyTypeSingle::Hash(Some(bytes)) => (bytes, Error::<T>::HashedTextPropertyTooLong),
        _ => return Ok(()),
    };
    ensure!(texts.iter().all(|text| text.len() <= bytes.into()), error);
    Ok(())
}

impl<T: Config> Work<T> {
    pub(super) fn pay_for_inputs(&mut self, inputs: &Inputs) -> DispatchResult {
        inputs.values().try_for_each(|input| {
            self.meter.pay(|prices| prices.value(input.elements(), input.encoded_size()))
        })
    }

    pub(super) fn check_references(
        &mut self,
        holder: &Target,
        property: &Property,
        ids: &[EntityId],
    ) -> DispatchResult {
        let PropertyTypeSingle::Reference(class_id, same_controller) = property.element_type() else {
            return Ok(());
        };
        for &id in ids {
            let head = self.head(id)?;
            ensure!(head.class_id == class_id, Error::<T>::ReferencedEntityDoesNotMatchItsClass);
            ensure!(head.permissions.referenceable, Error::<T>::EntityCanNotBeReferenced);
            ensure!(
                !same_controller || head.permissions.controller == holder.head.permissions.controller,
                Error::<T>::SameControllerConstraintViolation
            );
        }
        Ok(())
    }

    pub(super) fn check_value(
        &mut self,
        holder: &Target,
        property_id: PropertyId,
        input: &InputPropertyValue,
    ) -> DispatchResult {
        let property = holder.property::<T>(property_id)?;
        if !property.required && *input == InputPropertyValue::Null {
            return Ok(());
        }
        ensure!(input.is_of(property.property_type), Error::<T>::PropertyValueDoNotMatchType);
        self.check_references(holder, property, input.references())?;
        ensure!(input.elements() <= property.max_length().unwrap_or(0), Error::<T>::VecPropertyTooLong);
        check_texts::<T>(property, input.texts())
    }
}
