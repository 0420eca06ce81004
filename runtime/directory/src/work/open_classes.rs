use super::{prices::max_class_size, Prices, Work};
use crate::{types::*, *};
use alloc::{collections::btree_map::Entry, rc::Rc};
use core::mem;
use frame_support::pallet_prelude::*;

pub(super) struct OpenClass {
    /// As it is stored. Calls on entities change nothing of a class but its count.
    stored: Rc<Class>,
    size: usize,
    entity_count: u64,
    has_new_entities: bool,
    /// Read when a budget first needs it.
    first_default_budget: Option<u64>,
}

pub(super) struct OpenBudget {
    voucher: EntityCreationVoucher,
    limit: u64,
}

impl<T: Config> Work<T> {
    fn open_class(&mut self, class_id: ClassId) -> Result<&mut OpenClass, DispatchError> {
        let vacant = match self.classes.entry(class_id) {
            Entry::Occupied(open) => return Ok(open.into_mut()),
            Entry::Vacant(vacant) => vacant,
        };
        let key = ClassById::<T>::hashed_key_for(class_id);
        let bytes = self
            .meter
            .read_record(&key, max_class_size::<T>(), Prices::class_read)?
            .ok_or(Error::<T>::ClassNotFound)?;
        let class = Class::decode(&mut bytes.as_slice()).map_err(|_| DispatchError::Corruption)?;
        let entity_count = class.current_number_of_entities;
        Ok(vacant.insert(OpenClass {
            stored: Rc::new(class),
            size: bytes.len(),
            entity_count,
            has_new_entities: false,
            first_default_budget: None,
        }))
    }

    /// Its count of entities is the one from before this call; see [`Self::entity_count`].
    pub fn class(&mut self, class_id: ClassId) -> Result<Rc<Class>, DispatchError> {
        Ok(Rc::clone(&self.open_class(class_id)?.stored))
    }

    pub fn entity_count(&mut self, class_id: ClassId) -> Result<&mut u64, DispatchError> {
        Ok(&mut self.open_class(class_id)?.entity_count)
    }

    /// The write is part of a creation's price.
    pub fn index_new_entity(&mut self, class_id: ClassId, id: EntityId) -> DispatchResult {
        // New ids all lie beyond the index's last key, so they share one path.
        if !mem::replace(&mut self.open_class(class_id)?.has_new_entities, true) {
            self.meter.touch(&EntitiesByClass::<T>::hashed_key_for(class_id, id.to_be_bytes()))?;
        }
        EntitiesByClass::<T>::insert(class_id, id.to_be_bytes(), id);
        Ok(())
    }

    fn first_default_budget(&mut self, class_id: ClassId) -> Result<u64, DispatchError> {
        if let Some(known) = self.open_class(class_id)?.first_default_budget {
            return Ok(known);
        }
        let stored = self.meter.read(|| FirstDefaultBudgets::<T>::get(class_id))?;
        let open = self.open_class(class_id)?;
        let first = stored.unwrap_or(open.stored.default_entity_creation_voucher_upper_bound);
        open.first_default_budget = Some(first);
        Ok(first)
    }

    fn open_budget(
        &mut self,
        class_id: ClassId,
        controller: EntityController,
    ) -> Result<&mut OpenBudget, DispatchError> {
        let first = self.first_default_budget(class_id)?;
        let current = self.open_class(class_id)?.stored.default_entity_creation_voucher_upper_bound;
        let vacant = match self.budgets.entry((class_id, controller)) {
            Entry::Occupied(open) => return Ok(open.into_mut()),
            Entry::Vacant(vacant) => vacant,
        };
        let stored = self.meter.read(|| EntityCreationVouchers::<T>::get(class_id, controller))?;
        let voucher =
            stored.unwrap_or(EntityCreationVoucher { maximum_entities_count: first, entities_created: 0 });
        let follows_change = voucher.maximum_entities_count == first
            && current != first
            && !self.meter.touch(&PinnedBudgets::<T>::hashed_key_for(class_id, controller))?;
        let limit = if follows_change { current } else { voucher.maximum_entities_count };
        Ok(vacant.insert(OpenBudget { voucher, limit }))
    }

    /// A controller's stored budget, for its count.
    pub fn budget(
        &mut self,
        class_id: ClassId,
        controller: EntityController,
    ) -> Result<&mut EntityCreationVoucher, DispatchError> {
        Ok(&mut self.open_budget(class_id, controller)?.voucher)
    }

    /// What the lead has granted a controller, or else the class's default.
    pub fn budget_limit(
        &mut self,
        class_id: ClassId,
        controller: EntityController,
    ) -> Result<u64, DispatchError> {
        Ok(self.open_budget(class_id, controller)?.limit)
    }

    pub(super) fn store_classes(&mut self) -> DispatchResult {
        for ((class_id, controller), OpenBudget { voucher, .. }) in mem::take(&mut self.budgets) {
            self.meter.overwrite(|| EntityCreationVouchers::<T>::insert(class_id, controller, voucher))?;
        }
        for (class_id, open) in mem::take(&mut self.classes) {
            if open.entity_count != open.stored.current_number_of_entities {
                self.meter.pay(|prices| prices.class_write(open.size))?;
                let class = Class {
                    current_number_of_entities: open.entity_count,
                    ..Rc::unwrap_or_clone(open.stored)
                };
                ClassById::<T>::insert(class_id, class);
            }
        }
        Ok(())
    }
}
