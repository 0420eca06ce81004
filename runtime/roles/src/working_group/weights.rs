//! Written by `npm run weigh`. Do not edit.
//!
//! Measured on AMD EPYC, with 10 steps and 20 repeats.

use core::marker::PhantomData;
use frame_support::{traits::Get, weights::Weight};

/// A validator runs instrumented code on a busy machine, so a benchmark's time is taken one and a half times.
const fn measured(time: u64, proof: u64) -> Weight {
    Weight::from_parts(time.saturating_add(time / 2), proof)
}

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
        measured(58_197_000, 6_052).saturating_add(T::DbWeight::get().reads_writes(7, 6))
    }
    fn hire_curator() -> Weight {
        measured(46_750_000, 6_052).saturating_add(T::DbWeight::get().reads_writes(5, 3))
    }
    fn dismiss_curator() -> Weight {
        measured(64_036_000, 6_052).saturating_add(T::DbWeight::get().reads_writes(4, 2))
    }
}
