//! Written by `npm run weigh`. Do not edit.
//!
//! Measured on AMD EPYC, with 10 steps and 20 repeats.

use core::marker::PhantomData;
use frame_support::{traits::Get, weights::Weight};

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
        Weight::from_parts(132_909_000, 3_521).saturating_add(T::DbWeight::get().reads_writes(5, 4))
    }
    fn remove_curator_group() -> Weight {
        Weight::from_parts(140_854_000, 4_117).saturating_add(T::DbWeight::get().reads_writes(4, 3))
    }
    fn change_curator_group() -> Weight {
        Weight::from_parts(105_718_000, 4_117).saturating_add(T::DbWeight::get().reads_writes(3, 1))
    }
    fn update_entity_creation_voucher() -> Weight {
        Weight::from_parts(98_415_000, 3_530).saturating_add(T::DbWeight::get().reads_writes(5, 1))
    }
    fn create_class() -> Weight {
        Weight::from_parts(363_222_000, 26_950).saturating_add(T::DbWeight::get().reads_writes(15, 13))
    }
    fn change_maintainer() -> Weight {
        Weight::from_parts(1_632_452_000, 43_579).saturating_add(T::DbWeight::get().reads_writes(4, 2))
    }
    fn update_class_permissions() -> Weight {
        Weight::from_parts(1_597_767_000, 92_219).saturating_add(T::DbWeight::get().reads_writes(23, 21))
    }
    fn add_class_schema() -> Weight {
        Weight::from_parts(1_133_546_000, 42_501).saturating_add(T::DbWeight::get().reads_writes(5, 1))
    }
    fn update_class_schema_status() -> Weight {
        Weight::from_parts(1_044_990_000, 43_102).saturating_add(T::DbWeight::get().reads_writes(3, 1))
    }
    fn update_general_limits() -> Weight {
        Weight::from_parts(35_266_000, 1_517).saturating_add(T::DbWeight::get().reads_writes(1, 1))
    }
    fn entity_call() -> Weight {
        Weight::from_parts(69_480_000, 4_127).saturating_add(T::DbWeight::get().reads_writes(3, 0))
    }
    fn creations(n: u32) -> Weight {
        Weight::from_parts(50_134_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(Weight::from_parts(15_067_888, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().writes(1).saturating_mul(n.into()))
    }
    fn edits(n: u32) -> Weight {
        Weight::from_parts(309_755_264, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(Weight::from_parts(10_413_484, 0).saturating_mul(n.into()))
    }
    fn single_values(n: u32) -> Weight {
        Weight::from_parts(569_388_378, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(Weight::from_parts(2_761_469, 0).saturating_mul(n.into()))
    }
    fn text_elements(n: u32) -> Weight {
        Weight::from_parts(54_388_059, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(Weight::from_parts(1_213_209, 0).saturating_mul(n.into()))
    }
    fn reference_elements(n: u32) -> Weight {
        Weight::from_parts(58_290_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(Weight::from_parts(798_405, 0).saturating_mul(n.into()))
    }
    fn value_bytes(n: u32) -> Weight {
        Weight::from_parts(110_475_196, 0)
            .saturating_add(T::DbWeight::get().reads_writes(2, 1))
            .saturating_add(Weight::from_parts(3_697, 0).saturating_mul(n.into()))
    }
    fn small_reads(n: u32) -> Weight {
        Weight::from_parts(451_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 0))
            .saturating_add(Weight::from_parts(7_624_445, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().reads(1).saturating_mul(n.into()))
    }
    fn small_writes(n: u32) -> Weight {
        Weight::from_parts(7_766_244, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 0))
            .saturating_add(Weight::from_parts(8_222_486, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().writes(1).saturating_mul(n.into()))
    }
    fn entity_reads(n: u32) -> Weight {
        Weight::from_parts(561_000, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 0))
            .saturating_add(Weight::from_parts(16_907_152, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().reads(1).saturating_mul(n.into()))
    }
    fn entity_writes(n: u32) -> Weight {
        Weight::from_parts(247_280_049, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 3))
            .saturating_add(Weight::from_parts(14_265_032, 0).saturating_mul(n.into()))
            .saturating_add(T::DbWeight::get().writes(1).saturating_mul(n.into()))
    }
    fn entity_bytes(n: u32) -> Weight {
        Weight::from_parts(62_951_684, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 1))
            .saturating_add(Weight::from_parts(2_741, 0).saturating_mul(n.into()))
    }
    fn stored_elements(n: u32) -> Weight {
        Weight::from_parts(29_532_260, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 1))
            .saturating_add(Weight::from_parts(313_773, 0).saturating_mul(n.into()))
    }
    fn class_read(n: u32) -> Weight {
        Weight::from_parts(90_361_149, 0)
            .saturating_add(T::DbWeight::get().reads_writes(1, 0))
            .saturating_add(Weight::from_parts(53_897, 0).saturating_mul(n.into()))
    }
    fn class_write(n: u32) -> Weight {
        Weight::from_parts(26_743_776, 0)
            .saturating_add(T::DbWeight::get().reads_writes(0, 1))
            .saturating_add(Weight::from_parts(14_525, 0).saturating_mul(n.into()))
    }
}
