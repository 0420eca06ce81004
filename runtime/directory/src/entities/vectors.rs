use super::{access::Target, bookkeeping::ReferenceCounts, checks::check_texts};
use crate::{types::*, work::Work, *};
use core::ops::Range;
use frame_support::pallet_prelude::*;
use sp_runtime::traits::EnsureAdd;

/// What a call does to a vector: `element`, or nothing, takes the place of a range.
struct Splice<'a> {
    /// The whole vector if `None`.
    range: Option<Range<usize>>,
    element: Option<&'a InputValue>,
    expected_nonce: Option<Nonce>,
}

impl<'a> Splice<'a> {
    fn at(index: u16, removed: usize, element: Option<&'a InputValue>, nonce: Nonce) -> Self {
        let start = usize::from(index);
        Self { range: Some(start..start.saturating_add(removed)), element, expected_nonce: Some(nonce) }
    }
}

fn only(effects: SideEffects) -> Option<(EntityId, CounterChange)> {
    effects?.pop_first()
}

impl<T: Config> Work<T> {
    fn check_element(
        &mut self,
        target: &Target,
        property: &Property,
        element: &InputValue,
        replaced: &[EntityId],
    ) -> DispatchResult {
        self.meter.pay(|prices| prices.value(0, element.encoded_size()))?;
        ensure!(
            element.is_of(property.element_type()),
            Error::<T>::PropertyValueTypeDoesNotMatchInternalVectorType
        );
        check_texts::<T>(property, element.texts())?;
        self.check_references(target, property, element.references(), replaced)
    }

    /// Gives the vector's new nonce.
    fn splice(
        &mut self,
        entity_id: EntityId,
        property_id: PropertyId,
        splice: Splice,
    ) -> Result<(Nonce, SideEffects), DispatchError> {
        let target = self.access_values(entity_id)?;
        let property = target.property::<T>(property_id)?;
        self.ensure_unlocked(&target, property_id)?;
        self.with_content(entity_id, |work, content| {
            let before = content.values().get(&property_id).ok_or(Error::<T>::UnknownEntityPropertyId)?;
            let StoredPropertyValue::Vector { vec_value, nonce } = before else {
                return Err(Error::<T>::PropertyValueUnderGivenIndexIsNotAVector.into());
            };
            ensure!(
                splice.expected_nonce.is_none_or(|expected| expected == *nonce),
                Error::<T>::PropertyValueVecNoncesDoesNotMatch
            );
            let range = splice.range.unwrap_or(0..vec_value.len());
            ensure!(range.end <= vec_value.len(), Error::<T>::EntityPropertyValueVectorIndexIsOutOfRange);
            let replaced = before.references().get(range.clone()).unwrap_or_default();
            splice
                .element
                .map_or(Ok(()), |element| work.check_element(&target, property, element, replaced))?;
            // Once for the old vector, and once for its copy.
            work.pay_for_stored(before)?;
            work.pay_for_stored(before)?;

            let spliced = vec_value.spliced(range, splice.element.map(InputValue::to_stored));
            let vec_value = spliced.ok_or(Error::<T>::PropertyValueTypeDoesNotMatchInternalVectorType)?;
            ensure!(
                Some(vec_value.len()) <= property.max_length(),
                Error::<T>::EntityPropertyValueVectorIsTooLong
            );
            let nonce = nonce.ensure_add(1)?;
            let after = StoredPropertyValue::Vector { vec_value, nonce };
            work.move_unique_entry(&target, property_id, before, &after)?;
            let mut counts = ReferenceCounts::default();
            counts.add(entity_id, property, splice.element.map_or(&[], InputValue::references), 1)?;
            counts.add(entity_id, property, replaced, -1)?;
            content.set(property_id, after);
            Ok((nonce, counts.apply(work)?))
        })
    }

    pub fn clear_vector(&mut self, entity_id: EntityId, property_id: PropertyId) -> DispatchResult {
        let everything = Splice { range: None, element: None, expected_nonce: None };
        let (_, side_effects) = self.splice(entity_id, property_id, everything)?;
        Pallet::<T>::deposit_event(Event::VectorCleared {
            actor: self.actor,
            entity_id,
            property_id,
            side_effects,
        });
        Ok(())
    }

    pub fn remove_element(
        &mut self,
        entity_id: EntityId,
        property_id: PropertyId,
        index: u16,
        nonce: Nonce,
    ) -> DispatchResult {
        let (nonce, effects) = self.splice(entity_id, property_id, Splice::at(index, 1, None, nonce))?;
        let (actor, side_effect) = (self.actor, only(effects));
        Pallet::<T>::deposit_event(Event::RemovedAtVectorIndex {
            actor,
            entity_id,
            property_id,
            index,
            nonce,
            side_effect,
        });
        Ok(())
    }

    pub fn insert_element(
        &mut self,
        entity_id: EntityId,
        property_id: PropertyId,
        index: u16,
        nonce: Nonce,
        element: &InputValue,
    ) -> DispatchResult {
        let (nonce, effects) =
            self.splice(entity_id, property_id, Splice::at(index, 0, Some(element), nonce))?;
        let (actor, side_effect) = (self.actor, only(effects));
        Pallet::<T>::deposit_event(Event::InsertedAtVectorIndex {
            actor,
            entity_id,
            property_id,
            index,
            nonce,
            side_effect,
        });
        Ok(())
    }

    pub fn update_element(
        &mut self,
        entity_id: EntityId,
        property_id: PropertyId,
        index: u16,
        nonce: Nonce,
        element: &InputValue,
    ) -> DispatchResult {
        let (nonce, side_effects) =
            self.splice(entity_id, property_id, Splice::at(index, 1, Some(element), nonce))?;
        let actor = self.actor;
        Pallet::<T>::deposit_event(Event::UpdatedAtVectorIndex {
            actor,
            entity_id,
            property_id,
            index,
            nonce,
            side_effects,
        });
        Ok(())
    }
}
