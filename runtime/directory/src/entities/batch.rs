use crate::{extension::at_operation, types::*, work::Work, *};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use sp_io::hashing::blake2_256;
use sp_runtime::SaturatedConversion;

/// The id that each earlier operation created, by its position.
type Created = [Option<EntityId>];

fn resolve<T: Config>(entity: ParameterizedEntity, created: &Created) -> Result<EntityId, Error<T>> {
    match entity {
        ParameterizedEntity::ExistingEntity(id) => Ok(id),
        ParameterizedEntity::InternalEntityJustAdded(position) => {
            let id = created.get(position.saturated_into::<usize>()).copied().flatten();
            id.ok_or(Error::EntityNotCreatedByOperation)
        }
    }
}

fn resolve_value<T: Config>(
    value: ParametrizedPropertyValue,
    created: &Created,
) -> Result<InputPropertyValue, Error<T>> {
    Ok(match value {
        ParametrizedPropertyValue::InputPropertyValue(input) => input,
        ParametrizedPropertyValue::InternalEntityJustAdded(position) => {
            let id = resolve(ParameterizedEntity::InternalEntityJustAdded(position), created)?;
            InputPropertyValue::Single(InputValue::Reference(id))
        }
        ParametrizedPropertyValue::InternalEntityVec(entities) => {
            let ids = entities
                .into_iter()
                .map(|entity| resolve(entity, created))
                .collect::<Result<_, Error<T>>>()?;
            InputPropertyValue::Vector(VecInputValue::Reference(ids))
        }
    })
}

impl<T: Config> Work<T> {
    fn resolve_values(
        &mut self,
        values: Vec<ParametrizedClassPropertyValue>,
        created: &Created,
    ) -> Result<Inputs, DispatchError> {
        let mut inputs = Inputs::new();
        for given in values {
            // The operation pays for the values that it gets, and so not for one that is given again.
            if let Some(repeated) =
                inputs.insert(given.in_class_index, resolve_value::<T>(given.value, created)?)
            {
                self.meter.pay(|prices| prices.value(repeated.elements(), 0))?;
            }
        }
        Ok(inputs)
    }

    fn ensure_unchanged(&mut self, id: EntityId, digest: Digest) -> DispatchResult {
        self.meter.pay(|prices| prices.edit)?;
        let controller = self.head(id)?.permissions.controller;
        self.with_content(id, |work, content| {
            work.meter.pay(|prices| prices.digest(content.size()))?;
            ensure!(
                (controller, content.values()).using_encoded(blake2_256) == digest,
                Error::<T>::EntityChanged
            );
            Ok(())
        })
    }

    fn perform(
        &mut self,
        operation: OperationType,
        created: &Created,
    ) -> Result<Option<EntityId>, DispatchError> {
        match operation {
            OperationType::CreateEntity { class_id } => return self.create(class_id).map(Some),
            OperationType::UpdatePropertyValues { entity_id, new_parametrized_property_values: values } => {
                let id = resolve::<T>(entity_id, created)?;
                let inputs = self.resolve_values(values, created)?;
                self.update_values(id, inputs)?
            }
            OperationType::AddSchemaSupportToEntity {
                entity_id,
                schema_id,
                parametrized_property_values: values,
            } => {
                let id = resolve::<T>(entity_id, created)?;
                let inputs = self.resolve_values(values, created)?;
                self.add_schema_support(id, schema_id, inputs)?
            }
            OperationType::RemoveEntity { entity_id } => self.remove(resolve::<T>(entity_id, created)?)?,
            OperationType::EnsureUnchanged { entity_id, digest } => {
                self.ensure_unchanged(entity_id, digest)?
            }
        }
        Ok(None)
    }

    pub(super) fn ensure_within_hard_bound(operations: usize) -> DispatchResult {
        ensure!(
            operations <= T::HardBounds::get().operations_per_batch.saturated_into(),
            Error::<T>::NumberOfOperationsDuringAtomicBatchingLimitReached
        );
        Ok(())
    }

    pub fn batch(&mut self, operations: Vec<OperationType>) -> DispatchResult {
        let is_guard =
            |operation: &&OperationType| matches!(operation, OperationType::EnsureUnchanged { .. });
        let guards = operations.iter().filter(is_guard).count();
        ensure!(
            operations.len().saturating_sub(guards)
                <= Limits::<T>::get().operations_per_batch.saturated_into(),
            Error::<T>::NumberOfOperationsDuringAtomicBatchingLimitReached
        );
        Self::ensure_within_hard_bound(guards)?;
        let mut created = Vec::with_capacity(operations.len());
        for operation in operations {
            let id = self.perform(operation, &created).map_err(|error| at_operation(error, created.len()))?;
            created.push(id);
        }
        // Anyone may send a batch that writes nothing, to use up a nonce, but not in another's name.
        if self.authenticate().is_ok() {
            Pallet::<T>::deposit_event(Event::TransactionCompleted { actor: self.actor });
        }
        Ok(())
    }
}
