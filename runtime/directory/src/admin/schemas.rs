use super::check_label;
use crate::{limits::*, types::*, *};
use alloc::{collections::BTreeSet, vec::Vec};
use frame_support::pallet_prelude::*;
use sp_runtime::traits::EnsureInto;

impl<T: Config> Pallet<T> {
    fn check_property(property: &Property) -> DispatchResult {
        let errors = [
            Error::PropertyNameTooShort,
            Error::PropertyNameTooLong,
            Error::PropertyDescriptionTooShort,
            Error::PropertyDescriptionTooLong,
        ];
        check_label::<T>(&property.name, &property.description, errors)?;
        match property.element_type() {
            PropertyTypeSingle::Text(bytes) => ensure!(bytes <= TEXT_BYTES, Error::<T>::TextPropertyTooLong),
            PropertyTypeSingle::Hash(Some(bytes)) => {
                ensure!(bytes <= HASHED_TEXT_BYTES, Error::<T>::HashedTextPropertyTooLong)
            }
            _ => {}
        }
        ensure!(property.max_length() <= Some(VECTOR_LENGTH.into()), Error::<T>::VecPropertyTooLong);
        if let PropertyTypeSingle::Reference(class_id, _) = property.element_type().as_written() {
            ensure!(Self::class_exists(class_id), Error::<T>::ClassSchemaRefersUnknownClass);
        }
        // Either would stop being true when an entity goes.
        let is_binding = property.required || (property.unique && property.max_length().is_some());
        ensure!(!(property.is_weak() && is_binding), Error::<T>::InvalidWeakReference);
        Ok(())
    }

    pub(crate) fn add_schema(
        class_id: ClassId,
        mut properties: BTreeSet<PropertyId>,
        added: Vec<Property>,
    ) -> DispatchResult {
        let mut class = Self::class(class_id)?;
        let schema_id: SchemaId = class.schemas.len().ensure_into()?;
        ensure!(
            u32::from(schema_id) < Limits::<T>::get().schemas_per_class,
            Error::<T>::ClassSchemasLimitReached
        );
        ensure!(!properties.is_empty() || !added.is_empty(), Error::<T>::NoPropertiesInClassSchema);
        let total = class.properties.len().saturating_add(added.len());
        ensure!(total <= PROPERTIES_PER_CLASS.into(), Error::<T>::SchemaPropertiesLimitReached);
        added.iter().try_for_each(Self::check_property)?;
        let names: BTreeSet<_> =
            class.properties.iter().chain(&added).map(|property| &property.name).collect();
        ensure!(names.len() == total, Error::<T>::PropertyNameNotUniqueInAClass);
        let first_added: PropertyId = class.properties.len().ensure_into()?;
        ensure!(properties.last() < Some(&first_added), Error::<T>::ClassSchemaRefersUnknownPropertyIndex);

        properties.extend(first_added..total.ensure_into()?);
        class.properties.extend(added);
        class.schemas.push(Schema { properties, is_active: true });
        ClassById::<T>::insert(class_id, class);
        Self::deposit_event(Event::ClassSchemaAdded { class_id, schema_id });
        Ok(())
    }

    pub(crate) fn set_schema_status(class_id: ClassId, schema_id: SchemaId, active: bool) -> DispatchResult {
        let mut class = Self::class(class_id)?;
        class.schemas.get_mut(usize::from(schema_id)).ok_or(Error::<T>::UnknownClassSchemaId)?.is_active =
            active;
        ClassById::<T>::insert(class_id, class);
        Self::deposit_event(Event::ClassSchemaStatusUpdated { class_id, schema_id, active });
        Ok(())
    }
}
