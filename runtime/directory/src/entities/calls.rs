//! Runs any call on entities, under its own ceiling or its sender's limit.

use crate::{
    types::*,
    work::{Meter, Work},
    *,
};
use frame_support::{
    dispatch::{DispatchErrorWithPostInfo, GetDispatchInfo},
    pallet_prelude::*,
    traits::IsSubType,
};
use frame_system::pallet_prelude::*;

impl<T: Config> Call<T> {
    /// The call that a limit of weight stands around, or else this one.
    pub fn without_limit(&self) -> &Self {
        match self {
            Self::with_weight_limit { call, .. } => call.is_sub_type().unwrap_or(self),
            _ => self,
        }
    }

    /// The persona that the call names, if it names one.
    pub fn actor(&self) -> Option<Actor> {
        match *self {
            Self::create_entity { actor, .. }
            | Self::remove_entity { actor, .. }
            | Self::add_schema_support_to_entity { actor, .. }
            | Self::update_entity_property_values { actor, .. }
            | Self::clear_entity_property_vector { actor, .. }
            | Self::remove_at_entity_property_vector { actor, .. }
            | Self::insert_at_entity_property_vector { actor, .. }
            | Self::update_at_entity_property_vector { actor, .. }
            | Self::transaction { actor, .. }
            | Self::take_down { actor, .. } => Some(actor),
            _ => None,
        }
    }
}

impl<T: Config> Work<T> {
    /// Whether the call succeeds or fails, it pays for what it used.
    pub fn run(origin: OriginFor<T>, call: Call<T>, limit: Option<Weight>) -> DispatchResultWithPostInfo {
        let signer = ensure_signed(origin)?;
        let meter = match limit {
            Some(limit) => Meter::with_limit(limit),
            None => Meter::with_ceiling(call.get_dispatch_info().call_weight),
        };
        let mut work = Self::new(signer, call.actor().unwrap_or(Actor::Lead), meter);
        let result = work.meter.start().and_then(|()| work.apply(call)).and_then(|()| work.store());
        let post_info = Some(work.meter.used()).into();
        result.map(|()| post_info).map_err(|error| DispatchErrorWithPostInfo { post_info, error })
    }

    fn apply(&mut self, call: Call<T>) -> DispatchResult {
        match call {
            Call::update_entity_permissions { entity_id, updated_frozen, updated_referenceable } => {
                self.set_permissions(entity_id, updated_frozen, updated_referenceable)
            }
            Call::transfer_entity_ownership {
                entity_id,
                new_controller,
                new_property_value_references_with_same_owner_flag_set: inputs,
            } => self.transfer_one(entity_id, new_controller, inputs),
            Call::transfer_entities { entity_ids, new_controller } => {
                self.transfer_set(&entity_ids, new_controller)
            }
            Call::create_entity { class_id, .. } => self.create(class_id).map(drop),
            Call::remove_entity { entity_id, .. } => self.remove(entity_id),
            Call::add_schema_support_to_entity { entity_id, schema_id, new_property_values, .. } => {
                self.add_schema_support(entity_id, schema_id, new_property_values)
            }
            Call::update_entity_property_values { entity_id, new_property_values, .. } => {
                self.update_values(entity_id, new_property_values)
            }
            Call::clear_entity_property_vector { entity_id, in_class_schema_property_id, .. } => {
                self.clear_vector(entity_id, in_class_schema_property_id)
            }
            Call::remove_at_entity_property_vector {
                entity_id,
                in_class_schema_property_id: property_id,
                index_in_property_vector: index,
                nonce,
                ..
            } => self.remove_element(entity_id, property_id, index, nonce),
            Call::insert_at_entity_property_vector {
                entity_id,
                in_class_schema_property_id: property_id,
                index_in_property_vector: index,
                value,
                nonce,
                ..
            } => self.insert_element(entity_id, property_id, index, nonce, &value),
            Call::update_at_entity_property_vector {
                entity_id, property_id, index, value, nonce, ..
            } => self.update_element(entity_id, property_id, index, nonce, &value),
            Call::transaction { operations, .. } => self.batch(operations),
            Call::take_down { take_down_id, reason, steps, .. } => {
                self.take_down(take_down_id, reason, steps)
            }
            Call::force_transfer_entities { entity_ids, new_controller } => {
                self.force_transfer(&entity_ids, new_controller)
            }
            _ => Err(Error::<T>::CallTakesNoLimit.into()),
        }
    }
}
