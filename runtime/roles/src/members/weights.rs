//! Written by `npm run weigh`. Do not edit.
//!
//! Measured on AMD EPYC, with 10 steps and 20 repeats.

use core::marker::PhantomData;
use frame_support::{traits::Get, weights::Weight};

/// One function for each benchmark.
pub trait WeightInfo {
    fn join() -> Weight;
}

/// The measured weights, with the runtime's own price for reading and writing its database.
pub struct Benchmarked<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Benchmarked<T> {
    fn join() -> Weight {
        Weight::from_parts(43_893_000, 3_521).saturating_add(T::DbWeight::get().reads_writes(2, 3))
    }
}
