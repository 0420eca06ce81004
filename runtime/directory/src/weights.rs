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
    fn add_curator_group() -> Weight;
    fn remove_curator_group() -> Weight;
    fn change_curator_group() -> Weight;
    fn update_entity_creation_voucher() -> Weight;
    fn create_class() -> Weight;
    fn change_maintainer() -> Weight;
    fn update_class_permissions() -> Weight;
    fn add_class_schema() -> Weight;
    fn update_class_schema_status() -> Weight;
    fn update_general_limits() -> Weight;
    fn entity_call() -> Weight;
    fn creations(n: u32) -> Weight;
    fn edits(n: u32) -> Weight;
    fn single_values(n: u32) -> Weight;
    fn text_elements(n: u32) -> Weight;
    fn reference_elements(n: u32) -> Weight;
    fn value_bytes(n: u32) -> Weight;
    fn small_reads(n: u32) -> Weight;
    fn small_writes(n: u32) -> Weight;
    fn entity_reads(n: u32) -> Weight;
    fn entity_writes(n: u32) -> Weight;
    fn entity_bytes(n: u32) -> Weight;
    fn stored_elements(n: u32) -> Weight;
    fn class_read(n: u32) -> Weight;
    fn class_write(n: u32) -> Weight;
}

/// The measured weights, with the runtime's own price for reading and writing its database.
pub struct Benchmarked<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Benchmarked<T> {
    fn add_curator_group() -> Weight {
        measured(35_914_000, 3_646).saturating_add(T::DbWeight::get().reads_writes(7, 4))
    }
    fn remove_curator_group() -> Weight {
        measured(43_756_000, 4_719).saturating_add(T::DbWeight::get().reads_writes(5, 3))
    }
    fn change_curator_group() -> Weight {
        measured(37_596_000, 4_109).saturating_add(T::DbWeight::get().reads_writes(3, 1))
    }
    fn update_entity_creation_voucher() -> Weight {
        measured(35_664_000, 3_530).saturating_add(T::DbWeight::get().reads_writes(5, 1))
    }
    fn create_class() -> Weight {
        measured(141_842_000, 26_950).saturating_add(T::DbWeight::get().reads_writes(16, 13))
    }
    fn change_maintainer() -> Weight {
        measured(228_583_000, 43_579).saturating_add(T::DbWeight::get().reads_writes(4, 2))
    }
    fn update_class_permissions() -> Weight {
        measured(428_563_000, 92_219).saturating_add(T::DbWeight::get().reads_writes(23, 21))
    }
    fn add_class_schema() -> Weight {
        measured(239_950_000, 42_501).saturating_add(T::DbWeight::get().reads_writes(5, 1))
    }
    fn update_class_schema_status() -> Weight {
        measured(216_635_000, 43_102).saturating_add(T::DbWeight::get().reads_writes(3, 1))
    }
    fn update_general_limits() -> Weight {
        measured(14_652_000, 1_517).saturating_add(T::DbWeight::get().reads_writes(2, 1))
    }
    fn entity_call() -> Weight {
        measured(32_499_000, 4_127).saturating_add(T::DbWeight::get().reads_writes(3, 0))
    }
    fn creations(n: u32) -> Weight {
        measured(24_167_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(measured(12_279_662, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().reads(1).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().writes(1).saturating_mul(n.into()))
    }
    fn edits(n: u32) -> Weight {
        measured(62_065_478, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(measured(5_188_242, 0).saturating_mul(n.into()))
    }
    fn single_values(n: u32) -> Weight {
        measured(26_049_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(2, 0))
            .saturating_add(measured(1_519_294, 0).saturating_mul(n.into()))
    }
    fn text_elements(n: u32) -> Weight {
        measured(112_521_821, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(measured(640_450, 0).saturating_mul(n.into()))
    }
    fn reference_elements(n: u32) -> Weight {
        measured(22_734_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(measured(533_362, 0).saturating_mul(n.into()))
    }
    fn value_bytes(n: u32) -> Weight {
        measured(30_127_900, 0)
            .saturating_add(T::DbWeight::get().reads_writes(2, 1))
            .saturating_add(measured(3_619, 0).saturating_mul(n.into()))
    }
    fn small_reads(n: u32) -> Weight {
        measured(221_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 0))
            .saturating_add(measured(3_411_152, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().reads(1).saturating_mul(n.into()))
    }
    fn small_writes(n: u32) -> Weight {
        measured(220_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 0))
            .saturating_add(measured(3_427_937, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().writes(1).saturating_mul(n.into()))
    }
    fn entity_reads(n: u32) -> Weight {
        measured(260_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 0))
            .saturating_add(measured(8_214_392, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().reads(1).saturating_mul(n.into()))
    }
    fn entity_writes(n: u32) -> Weight {
        measured(20_541_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 3))
            .saturating_add(measured(4_241_476, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().writes(1).saturating_mul(n.into()))
    }
    fn entity_bytes(n: u32) -> Weight {
        measured(4_847_741, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 1))
            .saturating_add(measured(2_177, 0).saturating_mul(n.into()))
    }
    fn stored_elements(n: u32) -> Weight {
        measured(18_837_255, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 1))
            .saturating_add(measured(40_297, 0).saturating_mul(n.into()))
    }
    fn class_read(n: u32) -> Weight {
        measured(17_569_675, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(measured(5_285, 0).saturating_mul(n.into()))
    }
    fn class_write(n: u32) -> Weight {
        measured(5_628_824, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 1))
            .saturating_add(measured(2_002, 0).saturating_mul(n.into()))
    }
}
