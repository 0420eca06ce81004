//! The calls that shape the directory. Their worst case is small, so each declares its benchmark's weight.
//!
//! They write a new key with `mutate`, which reads it first, so that a node measures its part of the proof.

mod budgets;
mod classes;
mod groups;
mod schemas;

use crate::{limits::*, Config, Error, Pallet, Roles};
use frame_support::pallet_prelude::*;
use frame_system::pallet_prelude::*;

impl<T: Config> Pallet<T> {
    pub(crate) fn ensure_lead(origin: OriginFor<T>) -> DispatchResult {
        let signer = ensure_signed(origin)?;
        ensure!(T::Roles::lead() == Some(signer), Error::<T>::LeadAuthFailed);
        Ok(())
    }
}

/// The errors are those for an empty name, a long name, an empty description and a long description.
fn check_label<T: Config>(name: &[u8], description: &[u8], errors: [Error<T>; 4]) -> DispatchResult {
    let [no_name, long_name, no_description, long_description] = errors;
    ensure!(!name.is_empty(), no_name);
    ensure!(name.len() <= NAME_BYTES, long_name);
    ensure!(!description.is_empty(), no_description);
    ensure!(description.len() <= DESCRIPTION_BYTES, long_description);
    Ok(())
}
