//! # Roles of a content directory
//!
//! Three small pallets. Anyone can become a member, the council appoints the lead, and the lead hires
//! and dismisses curators. The SDK finds them by the names `Members`, `ContentDirectoryWorkingGroup`
//! and `Council`, so a runtime must give them those.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

pub mod council;
pub mod members;
#[cfg(test)]
mod tests;
pub mod working_group;
