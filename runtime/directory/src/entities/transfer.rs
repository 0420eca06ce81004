use super::{access::Target, values::changes};
use crate::{types::*, work::Work, *};
use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec::Vec,
};
use frame_support::pallet_prelude::*;
use sp_runtime::traits::{EnsureAddAssign, EnsureSubAssign};

impl<T: Config> Work<T> {
    /// Moves an entity and its slot of the budget. The new controller's budget may overflow.
    fn hand_over(&mut self, id: EntityId, controller: EntityController) -> Result<Target, DispatchError> {
        let mut target = self.target(id)?;
        let (class_id, before) = (target.head.class_id, target.head.permissions);
        self.ensure_not_frozen(&target)?;
        ensure!(before.controller != controller, Error::<T>::ProvidedEntityControllerIsEqualToTheCurrentOne);
        self.budget(class_id, before.controller)?.entities_created.ensure_sub_assign(1)?;
        self.budget(class_id, controller)?.entities_created.ensure_add_assign(1)?;
        target.head.permissions.controller = controller;
        *self.head_mut(id)? = target.head;
        Ok(target)
    }

    pub fn transfer_one(
        &mut self,
        entity_id: EntityId,
        controller: EntityController,
        mut inputs: Inputs,
    ) -> DispatchResult {
        self.authenticate()?;
        let target = self.hand_over(entity_id, controller)?;
        ensure!(target.head.counter.same_owner == 0, Error::<T>::EntityInboundSameOwnerRcDoesNotEqualToZero);
        let side_effects = self.with_content(entity_id, |work, content| {
            let is_bound =
                |&id: &PropertyId| target.property::<T>(id).is_ok_and(Property::demands_same_controller);
            let bound: Vec<_> = content.values().keys().copied().filter(is_bound).collect();
            ensure!(
                inputs.keys().all(|id| bound.contains(id)),
                Error::<T>::AllProvidedPropertyValueIdsMustBeReferencesWithSameOwnerFlagSet
            );
            for id in bound {
                ensure!(
                    inputs.contains_key(&id) || !target.property::<T>(id)?.required,
                    Error::<T>::MissingRequiredProperty
                );
                inputs.entry(id).or_insert(InputPropertyValue::Null);
            }
            work.pay_for_inputs(&inputs)?;
            inputs.iter().try_for_each(|(&id, input)| work.check_value(&target, content, id, input))?;
            let changes = changes(content, &inputs);
            work.write_values(&target, content, changes.into_iter().map(|(id, _, after)| (id, after)))
        })?;
        Pallet::<T>::deposit_event(Event::EntityOwnershipTransfered { entity_id, controller, side_effects });
        Ok(())
    }

    pub fn force_transfer(
        &mut self,
        ids: &BTreeSet<EntityId>,
        controller: EntityController,
    ) -> DispatchResult {
        self.authenticate()?;
        Self::ensure_within_hard_bound(ids.len())?;
        for &entity_id in ids {
            if self.find(entity_id)?.is_some_and(|head| head.permissions.controller != controller) {
                self.hand_over(entity_id, controller)?;
                Pallet::<T>::deposit_event(Event::EntityOwnershipTransfered {
                    entity_id,
                    controller,
                    side_effects: None,
                });
            }
        }
        Ok(())
    }

    pub fn transfer_set(&mut self, ids: &BTreeSet<EntityId>, controller: EntityController) -> DispatchResult {
        self.authenticate()?;
        Self::ensure_within_hard_bound(ids.len())?;
        let targets = ids.iter().map(|&id| self.hand_over(id, controller)).collect::<Result<Vec<_>, _>>()?;
        let mut from_within = BTreeMap::<EntityId, u32>::new();
        for target in &targets {
            self.with_content(target.id, |work, content| {
                for (&property_id, value) in content.values() {
                    if !target.property::<T>(property_id)?.demands_same_controller() {
                        continue;
                    }
                    work.pay_for_stored(value)?;
                    for id in value.references().iter().filter(|&&id| id != target.id) {
                        ensure!(ids.contains(id), Error::<T>::SameControllerConstraintViolation);
                        from_within.entry(*id).or_default().ensure_add_assign(1)?;
                    }
                }
                Ok(())
            })?;
        }
        for Target { id: entity_id, head, .. } in targets {
            ensure!(
                head.counter.same_owner == from_within.get(&entity_id).copied().unwrap_or(0),
                Error::<T>::EntityInboundSameOwnerRcDoesNotEqualToZero
            );
            Pallet::<T>::deposit_event(Event::EntityOwnershipTransfered {
                entity_id,
                controller,
                side_effects: None,
            });
        }
        Ok(())
    }
}
