use crate::{
    types::*,
    work::{Content, Work},
    *,
};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;

/// The inputs that would change the entity, each with what would be stored for it.
pub(super) fn changes<'a>(
    content: &Content,
    inputs: &'a Inputs,
) -> Vec<(PropertyId, &'a InputPropertyValue, StoredPropertyValue)> {
    let stored = inputs.iter().map(|(&id, input)| (id, input, input.to_stored()));
    stored
        .filter(|(id, _, after)| !content.values().get(id).is_some_and(|before| before.has_content_of(after)))
        .collect()
}

impl<T: Config> Work<T> {
    pub fn add_schema_support(
        &mut self,
        entity_id: EntityId,
        schema_id: SchemaId,
        inputs: Inputs,
    ) -> DispatchResult {
        let target = self.access(entity_id)?;
        let schema =
            target.class.schemas.get(usize::from(schema_id)).ok_or(Error::<T>::UnknownClassSchemaId)?;
        inputs.keys().try_for_each(|&id| target.property::<T>(id).map(drop))?;
        self.pay_for_inputs(&inputs)?;
        let left_out = schema.properties.len().saturating_sub(inputs.len());
        (0..left_out).try_for_each(|_| self.pay_for_stored(&StoredPropertyValue::Null))?;

        let side_effects = self.with_content(entity_id, |work, content| {
            ensure!(content.add_schema(schema_id), Error::<T>::SchemaAlreadyAddedToTheEntity);
            let is_held = |id: &PropertyId| content.values().contains_key(id);
            ensure!(!inputs.keys().any(is_held), Error::<T>::EntityAlreadyContainsGivenPropertyId);
            ensure!(schema.is_active, Error::<T>::ClassSchemaNotActive);
            ensure!(
                inputs.keys().all(|id| schema.properties.contains(id)),
                Error::<T>::SchemaDoesNotContainProvidedPropertyId
            );
            let gained: Vec<_> = schema.properties.iter().copied().filter(|id| !is_held(id)).collect();
            for &id in &gained {
                ensure!(
                    inputs.contains_key(&id) || !target.property::<T>(id)?.required,
                    Error::<T>::MissingRequiredProperty
                );
            }
            inputs.iter().try_for_each(|(&id, input)| work.check_value(&target, content, id, input))?;
            let stored =
                |id| inputs.get(&id).map_or(StoredPropertyValue::Null, InputPropertyValue::to_stored);
            work.write_values(&target, content, gained.into_iter().map(|id| (id, stored(id))))
        })?;
        Pallet::<T>::deposit_event(Event::EntitySchemaSupportAdded {
            actor: self.actor,
            entity_id,
            schema_id,
            side_effects,
        });
        Ok(())
    }

    /// A value that is given as it already is passes every check, and changes nothing.
    pub fn update_values(&mut self, entity_id: EntityId, inputs: Inputs) -> DispatchResult {
        let target = self.access_values(entity_id)?;
        self.pay_for_inputs(&inputs)?;
        self.with_content(entity_id, |work, content| {
            let changes = changes(content, &inputs);
            if changes.is_empty() {
                return Ok(());
            }
            ensure!(
                changes.iter().all(|(id, ..)| content.values().contains_key(id)),
                Error::<T>::UnknownEntityPropertyId
            );
            changes.iter().try_for_each(|(id, ..)| work.ensure_unlocked(&target, *id))?;
            changes.iter().try_for_each(|(id, input, _)| work.check_value(&target, content, *id, input))?;
            let side_effects =
                work.write_values(&target, content, changes.into_iter().map(|(id, _, after)| (id, after)))?;
            Pallet::<T>::deposit_event(Event::EntityPropertyValuesUpdated {
                actor: work.actor,
                entity_id,
                side_effects,
            });
            Ok(())
        })
    }
}
