//! What follows a value when it changes: its unique entry, its nonce, and others' reference counts.

use super::access::Target;
use crate::{
    types::*,
    work::{Content, Work},
    *,
};
use alloc::collections::BTreeMap;
use frame_support::{pallet_prelude::*, storage::unhashed};
use sp_runtime::{
    traits::{EnsureAdd, EnsureAddAssign},
    ArithmeticError,
};

/// The changes that one operation makes to inbound reference counts.
#[derive(Default)]
pub(super) struct ReferenceCounts(BTreeMap<EntityId, CounterChange>);

impl ReferenceCounts {
    /// An entity's references to itself are never counted.
    pub fn add(
        &mut self,
        holder: EntityId,
        property: &Property,
        ids: &[EntityId],
        step: i32,
    ) -> DispatchResult {
        for &id in property.counted(ids).iter().filter(|&&id| id != holder) {
            let change = self.0.entry(id).or_default();
            change.total.ensure_add_assign(step)?;
            if property.demands_same_controller() {
                change.same_owner.ensure_add_assign(step)?;
            }
        }
        Ok(())
    }

    pub fn apply<T: Config>(self, work: &mut Work<T>) -> Result<SideEffects, DispatchError> {
        let moved = |count: u32, by| count.checked_add_signed(by).ok_or(ArithmeticError::Overflow);
        for (&id, change) in self.0.iter().filter(|(_, change)| **change != CounterChange::default()) {
            let counter = &mut work.head_mut(id)?.counter;
            counter.total = moved(counter.total, change.total)?;
            counter.same_owner = moved(counter.same_owner, change.same_owner)?;
        }
        Ok(Some(self.0).filter(|changes| !changes.is_empty()))
    }
}

impl<T: Config> Work<T> {
    pub(super) fn pay_for_stored(&mut self, value: &StoredPropertyValue) -> DispatchResult {
        self.meter.pay(|prices| prices.value(value.elements(), value.encoded_size()))
    }

    /// Refuses `after` if another entity holds it.
    pub(super) fn move_unique_entry(
        &mut self,
        target: &Target,
        property_id: PropertyId,
        before: &StoredPropertyValue,
        after: &StoredPropertyValue,
    ) -> DispatchResult {
        if !target.property::<T>(property_id)?.unique || before.has_content_of(after) {
            return Ok(());
        }
        let property = (target.head.class_id, property_id);
        if let Some(hash) = after.unique_hash(property_id) {
            let key = UniquePropertyValueHashes::<T>::hashed_key_for(property, hash);
            ensure!(!self.meter.touch(&key)?, Error::<T>::PropertyValueShouldBeUnique);
            self.meter.overwrite(|| unhashed::put(&key, &target.id))?;
        }
        if let Some(hash) = before.unique_hash(property_id) {
            self.meter.remove(&UniquePropertyValueHashes::<T>::hashed_key_for(property, hash))?;
        }
        Ok(())
    }

    /// Removes the unique entry or the nonce that is kept for a value which is about to go.
    pub(super) fn release_entries(
        &mut self,
        target: &Target,
        property_id: PropertyId,
        value: &StoredPropertyValue,
    ) -> DispatchResult {
        self.move_unique_entry(target, property_id, value, &StoredPropertyValue::Null)?;
        if *value == StoredPropertyValue::Null && target.property::<T>(property_id)?.max_length().is_some() {
            self.meter.remove(&NulledVectorNonces::<T>::hashed_key_for(target.id, property_id))?;
        }
        Ok(())
    }

    /// A vector's nonce goes on rising through null and back, so that no stale edit ever matches it.
    fn carry_nonce(
        &mut self,
        id: EntityId,
        property_id: PropertyId,
        before: &StoredPropertyValue,
        after: &mut StoredPropertyValue,
    ) -> DispatchResult {
        match (before, after) {
            (StoredPropertyValue::Vector { nonce: old, .. }, StoredPropertyValue::Vector { nonce, .. }) => {
                *nonce = old.ensure_add(1)?;
            }
            (StoredPropertyValue::Vector { nonce: old, .. }, _) => {
                let nonce = old.ensure_add(1)?;
                let key = NulledVectorNonces::<T>::hashed_key_for(id, property_id);
                self.meter.touch(&key)?;
                self.meter.overwrite(|| unhashed::put(&key, &nonce))?;
            }
            (_, StoredPropertyValue::Vector { nonce, .. }) => {
                if let Some(old) = self.meter.read(|| NulledVectorNonces::<T>::get(id, property_id))? {
                    self.meter.remove_known(&NulledVectorNonces::<T>::hashed_key_for(id, property_id))?;
                    *nonce = old.ensure_add(1)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Stores values that are checked and paid for, and that differ from those which they replace.
    pub(super) fn write_values(
        &mut self,
        target: &Target,
        content: &mut Content,
        values: impl IntoIterator<Item = (PropertyId, StoredPropertyValue)>,
    ) -> Result<SideEffects, DispatchError> {
        let mut counts = ReferenceCounts::default();
        for (property_id, mut after) in values {
            let property = target.property::<T>(property_id)?;
            let before = content.values().get(&property_id);
            if let Some(before) = before {
                self.pay_for_stored(before)?;
                self.carry_nonce(target.id, property_id, before, &mut after)?;
                counts.add(target.id, property, before.references(), -1)?;
            }
            self.move_unique_entry(
                target,
                property_id,
                before.unwrap_or(&StoredPropertyValue::Null),
                &after,
            )?;
            counts.add(target.id, property, after.references(), 1)?;
            content.set(property_id, after);
        }
        counts.apply(self)
    }
}
