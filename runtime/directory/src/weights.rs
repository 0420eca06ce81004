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
    fn update_class_limits() -> Weight;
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
        measured(54_492_000, 3_646).saturating_add(T::DbWeight::get().reads_writes(7, 4))
    }
    fn remove_curator_group() -> Weight {
        measured(62_844_000, 4_719).saturating_add(T::DbWeight::get().reads_writes(5, 3))
    }
    fn change_curator_group() -> Weight {
        measured(40_550_000, 4_109).saturating_add(T::DbWeight::get().reads_writes(3, 1))
    }
    fn update_entity_creation_voucher() -> Weight {
        measured(47_261_000, 3_530).saturating_add(T::DbWeight::get().reads_writes(7, 2))
    }
    fn create_class() -> Weight {
        measured(161_382_000, 26_950).saturating_add(T::DbWeight::get().reads_writes(16, 13))
    }
    fn change_maintainer() -> Weight {
        measured(285_058_000, 43_579).saturating_add(T::DbWeight::get().reads_writes(4, 2))
    }
    fn update_class_permissions() -> Weight {
        measured(524_767_000, 92_219).saturating_add(T::DbWeight::get().reads_writes(23, 21))
    }
    fn add_class_schema() -> Weight {
        measured(386_350_000, 42_501).saturating_add(T::DbWeight::get().reads_writes(5, 1))
    }
    fn update_class_schema_status() -> Weight {
        measured(350_215_000, 43_102).saturating_add(T::DbWeight::get().reads_writes(3, 1))
    }
    fn update_class_limits() -> Weight {
        measured(399_729_000, 43_112).saturating_add(T::DbWeight::get().reads_writes(5, 2))
    }
    fn update_general_limits() -> Weight {
        measured(19_189_000, 1_517).saturating_add(T::DbWeight::get().reads_writes(2, 1))
    }
    fn entity_call() -> Weight {
        measured(32_559_000, 4_127).saturating_add(T::DbWeight::get().reads_writes(3, 0))
    }
    fn creations(n: u32) -> Weight {
        measured(22_734_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(measured(10_886_702, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().reads(1).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().writes(1).saturating_mul(n.into()))
    }
    fn edits(n: u32) -> Weight {
        measured(20_321_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(measured(6_858_906, 0).saturating_mul(n.into()))
    }
    fn single_values(n: u32) -> Weight {
        measured(37_236_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(2, 0))
            .saturating_add(measured(1_784_475, 0).saturating_mul(n.into()))
    }
    fn text_elements(n: u32) -> Weight {
        measured(24_590_641, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(measured(645_360, 0).saturating_mul(n.into()))
    }
    fn reference_elements(n: u32) -> Weight {
        measured(16_824_812, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(measured(619_619, 0).saturating_mul(n.into()))
    }
    fn value_bytes(n: u32) -> Weight {
        measured(25_645_880, 0)
            .saturating_add(T::DbWeight::get().reads_writes(2, 1))
            .saturating_add(measured(3_532, 0).saturating_mul(n.into()))
    }
    fn small_reads(n: u32) -> Weight {
        measured(240_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 0))
            .saturating_add(measured(4_057_265, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().reads(1).saturating_mul(n.into()))
    }
    fn small_writes(n: u32) -> Weight {
        measured(270_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 0))
            .saturating_add(measured(5_691_209, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().writes(1).saturating_mul(n.into()))
    }
    fn entity_reads(n: u32) -> Weight {
        measured(261_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 0))
            .saturating_add(measured(12_236_551, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().reads(1).saturating_mul(n.into()))
    }
    fn entity_writes(n: u32) -> Weight {
        measured(22_153_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 3))
            .saturating_add(measured(4_648_362, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().writes(1).saturating_mul(n.into()))
    }
    fn entity_bytes(n: u32) -> Weight {
        measured(27_273_405, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 1))
            .saturating_add(measured(2_938, 0).saturating_mul(n.into()))
    }
    fn stored_elements(n: u32) -> Weight {
        measured(24_438_105, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 1))
            .saturating_add(measured(49_176, 0).saturating_mul(n.into()))
    }
    fn class_read(n: u32) -> Weight {
        measured(21_864_974, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(measured(8_684, 0).saturating_mul(n.into()))
    }
    fn class_write(n: u32) -> Weight {
        measured(7_093_210, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 1))
            .saturating_add(measured(2_739, 0).saturating_mul(n.into()))
    }
}
