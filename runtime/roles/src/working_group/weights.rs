//! Written by `npm run weigh`. Do not edit.
//!
//! Measured on AMD EPYC, with 10 steps and 20 repeats.

use core::marker::PhantomData;
use frame_support::{traits::Get, weights::Weight};

/// One function for each benchmark.
pub trait WeightInfo {
    fn set_lead() -> Weight;
    fn hire_curator() -> Weight;
    fn dismiss_curator() -> Weight;
}

/// The measured weights, with the runtime's own price for reading and writing its database.
pub struct Benchmarked<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Benchmarked<T> {
    fn set_lead() -> Weight {
        Weight::from_parts(64_992_000, 3_521).saturating_add(T::DbWeight::get().reads_writes(3, 4))
    }
    fn hire_curator() -> Weight {
        Weight::from_parts(86_633_000, 3_521).saturating_add(T::DbWeight::get().reads_writes(4, 3))
    }
    fn dismiss_curator() -> Weight {
        Weight::from_parts(84_288_000, 6_052).saturating_add(T::DbWeight::get().reads_writes(4, 2))
    }
}
