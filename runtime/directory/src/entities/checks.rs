use super::access::Target;
use crate::{
    types::*,
    work::{Content, Work},
    *,
};
use alloc::vec::Vec;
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

/// Takes one occurrence out of a list, and tells whether there was one.
fn take(ids: &mut Vec<EntityId>, id: EntityId) -> bool {
    ids.iter().position(|&other| other == id).map(|index| ids.swap_remove(index)).is_some()
}

impl<T: Config> Work<T> {
    pub(super) fn pay_for_inputs(&mut self, inputs: &Inputs) -> DispatchResult {
        inputs.values().try_for_each(|input| {
            self.meter.pay(|prices| prices.value(input.elements(), input.encoded_size()))
        })
    }

    /// All groups share one controller, so a curator may bind only what the own group maintains.
    fn may_bind(&mut self, holder: &Target, class_id: ClassId) -> Result<bool, DispatchError> {
        match self.actor {
            Actor::Curator(group_id, _) if holder.is_controlled_by(self.actor) => {
                Ok(self.class(class_id)?.class_permissions.maintainers.contains(&group_id))
            }
            _ => Ok(true),
        }
    }

    /// `replaced` are the references that give way to `ids`. Each may stay, though it could not be made anew.
    pub(super) fn check_references(
        &mut self,
        holder: &Target,
        property: &Property,
        ids: &[EntityId],
        replaced: &[EntityId],
    ) -> DispatchResult {
        let PropertyTypeSingle::Reference(class_id, same_controller) = property.element_type().as_written()
        else {
            return Ok(());
        };
        let mut unused = replaced.to_vec();
        for &id in ids {
            let is_kept = take(&mut unused, id);
            // Its entity may be gone.
            if is_kept && property.is_weak() {
                continue;
            }
            let head = self.head(id)?;
            ensure!(head.class_id == class_id, Error::<T>::ReferencedEntityDoesNotMatchItsClass);
            ensure!(is_kept || head.permissions.referenceable, Error::<T>::EntityCanNotBeReferenced);
            if same_controller {
                ensure!(
                    head.permissions.controller == holder.head.permissions.controller
                        && (is_kept || self.may_bind(holder, class_id)?),
                    Error::<T>::SameControllerConstraintViolation
                );
            }
        }
        Ok(())
    }

    pub(super) fn check_value(
        &mut self,
        holder: &Target,
        content: &Content,
        property_id: PropertyId,
        input: &InputPropertyValue,
    ) -> DispatchResult {
        let property = holder.property::<T>(property_id)?;
        if !property.required && *input == InputPropertyValue::Null {
            return Ok(());
        }
        ensure!(input.is_of(property.property_type), Error::<T>::PropertyValueDoNotMatchType);
        let replaced = content.values().get(&property_id).map_or(&[][..], StoredPropertyValue::references);
        self.check_references(holder, property, input.references(), replaced)?;
        ensure!(input.elements() <= property.max_length().unwrap_or(0), Error::<T>::VecPropertyTooLong);
        check_texts::<T>(property, input.texts())
    }
}
