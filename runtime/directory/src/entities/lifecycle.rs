use super::bookkeeping::ReferenceCounts;
use crate::{
    types::*,
    work::{Head, Work},
    *,
};
use frame_support::pallet_prelude::*;
use sp_runtime::traits::{EnsureAddAssign, EnsureSubAssign};

fn may_create(actor: Actor, permissions: &ClassPermissions) -> bool {
    match actor {
        Actor::Curator(group_id, _) => permissions.maintainers.contains(&group_id),
        Actor::Member(_) => permissions.any_member,
        Actor::Lead => true,
    }
}

impl<T: Config> Work<T> {
    pub fn create(&mut self, class_id: ClassId) -> Result<EntityId, DispatchError> {
        self.meter.pay(|prices| prices.creation)?;
        let actor = self.actor;
        let class = self.class(class_id)?;
        let count = self.entity_count(class_id)?;
        ensure!(*count < class.maximum_entities_count, Error::<T>::NumberOfEntitiesPerClassLimitReached);
        count.ensure_add_assign(1)?;
        ensure!(!class.class_permissions.entity_creation_blocked, Error::<T>::EntitiesCreationBlocked);
        ensure!(may_create(actor, &class.class_permissions), Error::<T>::ActorCanNotCreateEntities);
        self.authenticate()?;
        let budget = self.budget(class_id, actor.controller())?;
        ensure!(budget.entities_created < budget.maximum_entities_count, Error::<T>::VoucherLimitReached);
        budget.entities_created.ensure_add_assign(1)?;

        let permissions =
            EntityPermissions { controller: actor.controller(), frozen: false, referenceable: true };
        let entity_id = self.add_entity(Head { permissions, class_id, counter: Default::default() })?;
        self.index_new_entity(class_id, entity_id)?;
        Pallet::<T>::deposit_event(Event::EntityCreated { actor, entity_id });
        Ok(entity_id)
    }

    pub fn remove(&mut self, entity_id: EntityId) -> DispatchResult {
        let actor = self.actor;
        let target = self.access(entity_id)?;
        let class_id = target.head.class_id;
        ensure!(target.is_controlled_by(actor), Error::<T>::EntityRemovalAccessDenied);
        ensure!(target.head.counter.total == 0, Error::<T>::EntityRcDoesNotEqualToZero);

        self.with_content(entity_id, |work, content| {
            let mut counts = ReferenceCounts::default();
            for (&property_id, value) in content.values() {
                let property = target.property::<T>(property_id)?;
                work.pay_for_stored(value)?;
                work.move_unique_entry(&target, property_id, value, &StoredPropertyValue::Null)?;
                counts.add(entity_id, property, value.references(), -1)?;
                if *value == StoredPropertyValue::Null && property.max_length().is_some() {
                    work.meter.remove(&NulledVectorNonces::<T>::hashed_key_for(entity_id, property_id))?;
                }
            }
            counts.apply(work)
        })?;
        self.drop_entity(entity_id);
        self.meter.remove(&EntitiesByClass::<T>::hashed_key_for(class_id, entity_id.to_be_bytes()))?;
        self.entity_count(class_id)?.ensure_sub_assign(1)?;
        self.budget(class_id, actor.controller())?.entities_created.ensure_sub_assign(1)?;
        Pallet::<T>::deposit_event(Event::EntityRemoved { actor, entity_id });
        Ok(())
    }

    pub fn set_permissions(
        &mut self,
        entity_id: EntityId,
        frozen: Option<bool>,
        referenceable: Option<bool>,
    ) -> DispatchResult {
        self.authenticate()?;
        self.meter.pay(|prices| prices.edit)?;
        let before = self.head(entity_id)?.permissions;
        let after = EntityPermissions {
            frozen: frozen.unwrap_or(before.frozen),
            referenceable: referenceable.unwrap_or(before.referenceable),
            ..before
        };
        if after != before {
            self.head_mut(entity_id)?.permissions = after;
            Pallet::<T>::deposit_event(Event::EntityPermissionsUpdated { entity_id });
        }
        Ok(())
    }
}
