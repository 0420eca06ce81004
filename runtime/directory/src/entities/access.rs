use crate::{
    types::*,
    work::{Head, Work},
    *,
};
use alloc::rc::Rc;
use frame_support::pallet_prelude::*;

/// An entity and its class, opened for a write.
pub(super) struct Target {
    pub id: EntityId,
    pub head: Head,
    pub class: Rc<Class>,
}

impl Target {
    pub fn property<T: Config>(&self, property_id: PropertyId) -> Result<&Property, Error<T>> {
        self.class.properties.get(usize::from(property_id)).ok_or(Error::ClassPropertyNotFound)
    }

    pub fn is_controlled_by(&self, actor: Actor) -> bool {
        self.head.permissions.controller == actor.controller()
    }
}

impl<T: Config> Work<T> {
    /// Its reads are part of every call's price.
    pub fn authenticate(&mut self) -> DispatchResult {
        if self.is_authenticated {
            return Ok(());
        }
        let is_signer = |account: Option<T::AccountId>| account.as_ref() == Some(&self.signer);
        match self.actor {
            Actor::Lead => ensure!(is_signer(T::Roles::lead()), Error::<T>::LeadAuthFailed),
            Actor::Member(id) => {
                ensure!(is_signer(T::Roles::member(id)), Error::<T>::MemberAuthFailed);
                ensure!(!T::Roles::is_suspended(id), Error::<T>::MemberSuspended);
            }
            Actor::Curator(group_id, id) => {
                ensure!(is_signer(T::Roles::curator(id)), Error::<T>::CuratorAuthFailed);
                let group = CuratorGroupById::<T>::get(group_id).filter(|group| group.active);
                let curators = group.ok_or(Error::<T>::CuratorGroupIsNotActive)?.curators;
                ensure!(curators.contains(&id), Error::<T>::CuratorIsNotAMemberOfGivenCuratorGroup);
            }
        }
        self.is_authenticated = true;
        Ok(())
    }

    pub(super) fn target(&mut self, id: EntityId) -> Result<Target, DispatchError> {
        self.meter.pay(|prices| prices.edit)?;
        let head = self.head(id)?;
        Ok(Target { id, head, class: self.class(head.class_id)? })
    }

    /// Opens an entity for its controller, or for a maintainer of its class.
    pub(super) fn access(&mut self, id: EntityId) -> Result<Target, DispatchError> {
        let target = self.target(id)?;
        if let Actor::Curator(group_id, _) = self.actor {
            self.authenticate()?;
            ensure!(
                target.class.class_permissions.maintainers.contains(&group_id),
                Error::<T>::EntityAccessDenied
            );
        } else {
            ensure!(target.is_controlled_by(self.actor), Error::<T>::EntityAccessDenied);
            self.authenticate()?;
        }
        self.ensure_not_frozen(&target)?;
        Ok(target)
    }

    pub(super) fn ensure_not_frozen(&mut self, target: &Target) -> DispatchResult {
        ensure!(!self.is_marked(target.id)?, Error::<T>::EntityTakenDown);
        ensure!(!target.head.permissions.frozen, Error::<T>::EntityFrozen);
        Ok(())
    }

    /// Opens an entity for changing values that it already has.
    pub(super) fn access_values(&mut self, id: EntityId) -> Result<Target, DispatchError> {
        let target = self.access(id)?;
        let is_locked = target.class.class_permissions.all_entity_property_values_locked;
        ensure!(!is_locked, Error::<T>::AllPropertiesWereLockedOnClassLevel);
        Ok(target)
    }

    /// One who is both controller and maintainer is locked out only by both locks.
    pub(super) fn ensure_unlocked(&self, target: &Target, property_id: PropertyId) -> DispatchResult {
        let locks = target.property::<T>(property_id)?.locking_policy;
        let as_controller = target.is_controlled_by(self.actor) && !locks.is_locked_from_controller;
        let as_maintainer = matches!(self.actor, Actor::Curator(..)) && !locks.is_locked_from_maintainer;
        ensure!(as_controller || as_maintainer, Error::<T>::ClassPropertyTypeLockedForGivenActor);
        Ok(())
    }
}
