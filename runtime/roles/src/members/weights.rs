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
    fn join() -> Weight;
}

/// The measured weights, with the runtime's own price for reading and writing its database.
pub struct Benchmarked<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Benchmarked<T> {
    fn join() -> Weight {
        measured(43_806_000, 3_593).saturating_add(T::DbWeight::get().reads_writes(5, 4))
    }
}
