//! A take-down goes from its target to all that depend on it. It empties each entity as it reaches it, so
//! neither a cycle nor a later reference further down can hold up the ones above.

use super::{access::Target, bookkeeping::ReferenceCounts};
use crate::{limits::DESCRIPTION_BYTES, types::*, work::Work, *};
use alloc::{collections::BTreeSet, vec::Vec};
use frame_support::pallet_prelude::*;

fn needs_its_value(property: &Property) -> bool {
    property.required && property.max_length().is_none()
}

/// A unique vector cannot lose an element if another entity holds what would be left.
fn may_need_its_references(property: &Property) -> bool {
    needs_its_value(property) || (property.unique && property.max_length().is_some())
}

/// What emptying an entity did.
struct Emptied {
    had_values: bool,
    has_references_left: bool,
    side_effects: SideEffects,
}

impl<T: Config> Work<T> {
    pub fn take_down(&mut self, id: TakeDownId, reason: Text, steps: Vec<TakeDownStep>) -> DispatchResult {
        ensure!(!matches!(self.actor, Actor::Member(_)), Error::<T>::TakeDownDenied);
        self.authenticate()?;
        ensure!(reason.len() <= DESCRIPTION_BYTES, Error::<T>::ReasonTooLong);
        Self::ensure_within_hard_bound(steps.len())?;
        for step in steps {
            let (TakeDownStep::Remove { entity_id, .. } | TakeDownStep::Detach { entity_id, .. }) = step;
            self.meter.pay(|prices| prices.value(0, 0))?;
            if self.find(entity_id)?.is_none() {
                continue;
            }
            let target = self.target(entity_id)?;
            match step {
                TakeDownStep::Remove { parent, max_references, .. } => {
                    if self.reach(&target, parent, &reason)? {
                        self.remove_or_mark(&target, id, max_references.into())?;
                    }
                }
                TakeDownStep::Detach { targets, .. } => self.detach(&target, targets)?,
            }
        }
        Ok(())
    }

    /// Tells whether the take-down applies to an entity, and announces it the first time.
    fn reach(
        &mut self,
        target: &Target,
        parent: Option<EntityId>,
        reason: &Text,
    ) -> Result<bool, DispatchError> {
        let is_new = !self.is_marked(target.id)?;
        if let Some(parent) = parent.filter(|_| is_new) {
            if !self.is_marked(parent)? || !self.depends_on(target, parent)? {
                return Ok(false);
            }
        }
        if let Actor::Curator(group_id, _) = self.actor {
            ensure!(
                target.class.class_permissions.maintainers.contains(&group_id),
                Error::<T>::TakeDownDenied
            );
        }
        if is_new {
            self.meter.pay(|prices| prices.edit.saturating_add(prices.value(0, reason.len())))?;
            let (actor, entity_id) = (self.actor, target.id);
            Pallet::<T>::deposit_event(Event::EntityTakenDown { actor, entity_id, reason: reason.clone() });
        }
        Ok(true)
    }

    fn depends_on(&mut self, target: &Target, parent: EntityId) -> Result<bool, DispatchError> {
        self.with_content(target.id, |work, content| {
            for (&property_id, value) in content.values() {
                work.pay_for_stored(value)?;
                if may_need_its_references(target.property::<T>(property_id)?)
                    && value.references().contains(&parent)
                {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    fn remove_or_mark(&mut self, target: &Target, id: TakeDownId, max_references: usize) -> DispatchResult {
        let Emptied { had_values, has_references_left, side_effects } = self.empty(target, max_references)?;
        if !has_references_left && target.head.counter.total == 0 {
            self.unmark(target.id)?;
            return self.erase(target);
        }
        self.mark(target.id, id)?;
        if had_values {
            let (actor, entity_id) = (self.actor, target.id);
            Pallet::<T>::deposit_event(Event::EntityPropertyValuesUpdated { actor, entity_id, side_effects });
        }
        Ok(())
    }

    /// Takes away an entity's schemas and values. It keeps only the references beyond `room`.
    fn empty(&mut self, target: &Target, mut room: usize) -> Result<Emptied, DispatchError> {
        self.with_content(target.id, |work, content| {
            // An earlier step has released the entries of an entity that has values and no schema.
            let (schemas, values) = content.take();
            let mut counts = ReferenceCounts::default();
            for (&property_id, value) in &values {
                let property = target.property::<T>(property_id)?;
                work.pay_for_stored(value)?;
                if !schemas.is_empty() {
                    work.release_entries(target, property_id, value)?;
                }
                let held = property.counted(value.references());
                let (released, kept) = held.split_at(room.min(held.len()));
                room = room.saturating_sub(released.len());
                counts.add(target.id, property, released, -1)?;
                if !kept.is_empty() {
                    content.set(property_id, value.keeping(kept.to_vec()));
                }
            }
            Ok(Emptied {
                had_values: !values.is_empty(),
                has_references_left: !content.values().is_empty(),
                side_effects: counts.apply(work)?,
            })
        })
    }

    fn detach(&mut self, holder: &Target, targets: BTreeSet<EntityId>) -> DispatchResult {
        if self.is_marked(holder.id)? {
            return Ok(());
        }
        let mut marked = BTreeSet::new();
        for id in targets {
            self.meter.pay(|prices| prices.value(1, 0))?;
            if self.is_marked(id)? {
                marked.insert(id);
            }
        }
        self.with_content(holder.id, |work, content| {
            let mut changes = Vec::new();
            for (&property_id, before) in content.values() {
                let property = holder.property::<T>(property_id)?;
                work.pay_for_stored(before)?;
                let held = property.counted(before.references());
                let kept: Vec<_> = held.iter().copied().filter(|id| !marked.contains(id)).collect();
                if kept.len() == held.len() || needs_its_value(property) {
                    continue;
                }
                let after = before.keeping(kept);
                work.pay_for_stored(&after)?;
                if !work.is_taken(holder, property_id, &after)? {
                    changes.push((property_id, after));
                }
            }
            if !changes.is_empty() {
                let side_effects = work.write_values(holder, content, changes)?;
                let (actor, entity_id) = (work.actor, holder.id);
                Pallet::<T>::deposit_event(Event::EntityPropertyValuesUpdated {
                    actor,
                    entity_id,
                    side_effects,
                });
            }
            Ok(())
        })
    }

    fn is_taken(
        &mut self,
        holder: &Target,
        property_id: PropertyId,
        value: &StoredPropertyValue,
    ) -> Result<bool, DispatchError> {
        let is_unique = holder.property::<T>(property_id)?.unique;
        let Some(hash) = value.unique_hash(property_id).filter(|_| is_unique) else { return Ok(false) };
        self.meter
            .touch(&UniquePropertyValueHashes::<T>::hashed_key_for((holder.head.class_id, property_id), hash))
    }
}
