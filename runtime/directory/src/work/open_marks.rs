use super::Work;
use crate::{types::*, *};
use frame_support::pallet_prelude::*;

impl<T: Config> Work<T> {
    /// It reads a mark once at most, and only that of a frozen entity.
    pub fn is_marked(&mut self, id: EntityId) -> Result<bool, DispatchError> {
        if !self.find(id)?.is_some_and(|head| head.permissions.frozen) {
            return Ok(false);
        }
        if let Some(&is_marked) = self.marks.get(&id) {
            return Ok(is_marked);
        }
        let is_marked = self.meter.touch(&TakeDownMarks::<T>::hashed_key_for(id))?;
        self.marks.insert(id, is_marked);
        Ok(is_marked)
    }

    /// An entity that is marked already stays with its first take-down.
    pub fn mark(&mut self, id: EntityId, take_down_id: TakeDownId) -> DispatchResult {
        if self.is_marked(id)? {
            return Ok(());
        }
        let permissions = &mut self.head_mut(id)?.permissions;
        permissions.frozen = true;
        permissions.referenceable = false;
        self.marks.insert(id, true);
        self.meter.touch(&TakeDownMarks::<T>::hashed_key_for(id))?;
        self.meter.overwrite(|| TakeDownMarks::<T>::insert(id, take_down_id))
    }

    /// For an entity that is about to be removed.
    pub fn unmark(&mut self, id: EntityId) -> DispatchResult {
        if self.is_marked(id)? {
            self.meter.remove_known(&TakeDownMarks::<T>::hashed_key_for(id))?;
        }
        Ok(())
    }
}
