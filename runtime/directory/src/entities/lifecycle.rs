use super::{access::Target, bookkeeping::ReferenceCounts};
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
        let limit = self.budget_limit(class_id, actor.controller())?;
        let budget = self.budget(class_id, actor.controller())?;
        ensure!(budget.entities_created < limit, Error::<T>::VoucherLimitReached);
        budget.entities_created.ensure_add_assign(1)?;

        let permissions =
            EntityPermissions { controller: actor.controller(), frozen: false, referenceable: true };
        let entity_id = self.add_entity(Head { permissions, class_id, counter: Default::default() })?;
        self.index_new_entity(class_id, entity_id)?;
        Pallet::<T>::deposit_event(Event::EntityCreated { actor, entity_id });
        Ok(entity_id)
    }

    pub fn remove(&mut self, entity_id: EntityId) -> DispatchResult {
        let target = self.access(entity_id)?;
        ensure!(target.is_controlled_by(self.actor), Error::<T>::EntityRemovalAccessDenied);
        ensure!(target.head.counter.total == 0, Error::<T>::EntityRcDoesNotEqualToZero);

        self.with_content(entity_id, |work, content| {
            let mut counts = ReferenceCounts::default();
            for (&property_id, value) in content.values() {
                work.pay_for_stored(value)?;
                work.release_entries(&target, property_id, value)?;
                counts.add(entity_id, target.property::<T>(property_id)?, value.references(), -1)?;
            }
            counts.apply(work)
        })?;
        self.erase(&target)
    }

    /// Removes an entity that nothing refers to, and whose values have been released.
    pub(super) fn erase(&mut self, target: &Target) -> DispatchResult {
        let (entity_id, class_id) = (target.id, target.head.class_id);
        self.drop_entity(entity_id);
        self.meter.remove(&EntitiesByClass::<T>::hashed_key_for(class_id, entity_id.to_be_bytes()))?;
        self.entity_count(class_id)?.ensure_sub_assign(1)?;
        self.budget(class_id, target.head.permissions.controller)?.entities_created.ensure_sub_assign(1)?;
        Pallet::<T>::deposit_event(Event::EntityRemoved { actor: self.actor, entity_id });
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
        ensure!(!self.is_marked(entity_id)?, Error::<T>::EntityTakenDown);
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
