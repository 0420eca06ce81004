//! One call on entities in progress: what it may spend, and the records that it has open.
//!
//! Each class, entity and budget is read at most once and written at most once, however many
//! operations touch it.

mod ceiling;
mod meter;
mod open_classes;
mod open_entities;
mod open_marks;
mod prices;

pub(crate) use ceiling::Ceiling;
pub(crate) use meter::Meter;
pub(crate) use open_entities::{Content, Head};
#[cfg(test)]
pub(crate) use prices::max_class_size;
pub(crate) use prices::{with_shared_proof, Prices};

use crate::{types::*, Config};
use alloc::collections::BTreeMap;
use frame_support::pallet_prelude::*;

pub(crate) struct Work<T: Config> {
    pub signer: T::AccountId,
    pub actor: Actor,
    /// No call changes a role, so the first success holds for the rest of it.
    pub is_authenticated: bool,
    pub meter: Meter<T>,
    classes: BTreeMap<ClassId, open_classes::OpenClass>,
    budgets: BTreeMap<(ClassId, EntityController), open_classes::OpenBudget>,
    entities: BTreeMap<EntityId, open_entities::OpenEntity>,
    marks: BTreeMap<EntityId, bool>,
    next_entity_id: Option<EntityId>,
}

impl<T: Config> Work<T> {
    pub fn new(signer: T::AccountId, actor: Actor, meter: Meter<T>) -> Self {
        Self {
            signer,
            actor,
            is_authenticated: false,
            meter,
            classes: BTreeMap::new(),
            budgets: BTreeMap::new(),
            entities: BTreeMap::new(),
            marks: BTreeMap::new(),
            next_entity_id: None,
        }
    }

    pub fn store(&mut self) -> DispatchResult {
        self.store_entities()?;
        self.store_classes()?;
        self.meter.report_unmeasured();
        Ok(())
    }
}
