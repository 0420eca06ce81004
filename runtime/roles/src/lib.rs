//! # Roles of a content directory
//!
//! Four small pallets. Anyone can become a member, the council appoints the lead, and the lead hires
//! and dismisses curators. The fourth is optional, and adds invitations, allowances, suspensions and
//! changes of key. The SDK finds them by the names `Members`, `ContentDirectoryWorkingGroup`, `Council`
//! and `People`, so a runtime must give them those.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

pub mod council;
pub mod members;
pub mod people;
#[cfg(test)]
mod tests;
pub mod working_group;

use frame_support::weights::Weight;

/// Lets an account sign with no balance, and keeps its nonce for good.
///
/// An account that is removed starts again at nonce 0, and anyone could then send its old transactions again.
pub fn keep_account<T: frame_system::Config>(account: &T::AccountId) {
    if frame_system::Pallet::<T>::sufficients(account) == 0 {
        frame_system::Pallet::<T>::inc_sufficients(account);
    }
}

/// A benchmark estimates the proof of one key, and a call may touch several in maps of millions.
fn with_paths(benchmarked: Weight) -> Weight {
    benchmarked.saturating_add(Weight::from_parts(0, 16 * 1024))
}
