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
    fn set_joining() -> Weight;
    fn set_inviter() -> Weight;
    fn invite() -> Weight;
    fn set_allowance() -> Weight;
    fn suspend() -> Weight;
    fn reinstate() -> Weight;
    fn offer_key() -> Weight;
    fn accept_key() -> Weight;
    fn set_member_key() -> Weight;
    fn sponsor_fee() -> Weight;
}

/// The measured weights, with the runtime's own price for reading and writing its database.
pub struct Benchmarked<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Benchmarked<T> {
    fn set_joining() -> Weight {
        measured(47_822_000, 3_521).saturating_add(T::DbWeight::get().reads_writes(3, 1))
    }
    fn set_inviter() -> Weight {
        measured(53_219_000, 3_521).saturating_add(T::DbWeight::get().reads_writes(5, 3))
    }
    fn invite() -> Weight {
        measured(78_067_000, 3_593).saturating_add(T::DbWeight::get().reads_writes(8, 5))
    }
    fn set_allowance() -> Weight {
        measured(63_004_000, 3_593).saturating_add(T::DbWeight::get().reads_writes(6, 2))
    }
    fn suspend() -> Weight {
        measured(55_743_000, 3_550).saturating_add(T::DbWeight::get().reads_writes(5, 1))
    }
    fn reinstate() -> Weight {
        measured(76_225_000, 3_550).saturating_add(T::DbWeight::get().reads_writes(5, 1))
    }
    fn offer_key() -> Weight {
        measured(92_599_000, 6_052).saturating_add(T::DbWeight::get().reads_writes(8, 2))
    }
    fn accept_key() -> Weight {
        measured(156_615_000, 6_052).saturating_add(T::DbWeight::get().reads_writes(11, 10))
    }
    fn set_member_key() -> Weight {
        measured(126_810_000, 6_052).saturating_add(T::DbWeight::get().reads_writes(9, 5))
    }
    fn sponsor_fee() -> Weight {
        measured(67_982_000, 3_593).saturating_add(T::DbWeight::get().reads_writes(7, 1))
    }
}
