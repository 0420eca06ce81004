//! What each step of a call on entities weighs. Times are those of the benchmarks. Proof sizes follow
//! from the trie's shape, because a benchmark's nearly empty trie would show too little.

use crate::{limits::*, Config, WeightInfo};
use frame_support::{traits::Get, weights::Weight};
use sp_runtime::SaturatedConversion;

/// The nodes that one more key adds to a proof: five full branches and a leaf. With [`SHARED_PROOF`]
/// that covers maps of tens of millions of entries. Writing a key needs them as reading it does.
const PATH_PROOF: Weight = Weight::from_parts(0, 2_700);

/// Removing a key can leave a branch with one child, which is then read and merged. This is a full branch.
pub(super) const SIBLING_PROOF: Weight = Weight::from_parts(0, 600);

/// The upper levels of the trie, which all keys of a call share.
const SHARED_PROOF: Weight = Weight::from_parts(0, 16 * 1024);

/// More than a full curator group, or the record of a role.
const SMALL_RECORD_BYTES: usize = 512;

/// A benchmark's estimate leaves out the upper levels of a large trie.
pub(crate) fn with_shared_proof(benchmarked: Weight) -> Weight {
    benchmarked.saturating_add(SHARED_PROOF)
}

pub(crate) fn times(weight: Weight, count: usize) -> Weight {
    weight.saturating_mul(count.saturated_into())
}

pub(crate) fn sum<const N: usize>(parts: [Weight; N]) -> Weight {
    parts.into_iter().fold(Weight::zero(), Weight::saturating_add)
}

pub(super) fn proof(bytes: usize) -> Weight {
    Weight::from_parts(0, bytes.saturated_into())
}

/// The time of one more of what a benchmark counts.
fn each(benchmark: fn(u32) -> Weight) -> Weight {
    benchmark(1).saturating_sub(benchmark(0)).set_proof_size(0)
}

/// The most bytes that a stored class takes.
pub(crate) fn max_class_size<T: Config>() -> usize {
    const LABEL: usize = NAME_BYTES + DESCRIPTION_BYTES + 3;
    const PROPERTIES: usize = PROPERTIES_PER_CLASS as usize;
    const FIXED: usize = LABEL + 8 * MAINTAINERS_PER_CLASS + 40 + PROPERTIES * (LABEL + 17);
    schemas::<T>().saturating_mul(2 * PROPERTIES + 2).saturating_add(FIXED)
}

/// The most bytes that a stored entity takes.
pub(crate) fn max_entity_size<T: Config>() -> usize {
    let values: usize = T::MaxEntitySize::get().saturated_into();
    schemas::<T>().saturating_mul(2).saturating_add(values).saturating_add(32)
}

fn schemas<T: Config>() -> usize {
    T::HardBounds::get().schemas_per_class.saturated_into()
}

pub(crate) struct Prices {
    /// Once for a call: the limits, authentication and the last event.
    pub call: Weight,
    /// An operation that creates an entity and indexes it, without storing it.
    pub creation: Weight,
    /// Any other operation, without its storage and its values.
    pub edit: Weight,
    pub read: Weight,
    pub overwrite: Weight,
    value: Weight,
    element: Weight,
    value_byte: Weight,
    entity_read: Weight,
    entity_write: Weight,
    entity_byte: Weight,
    stored_element: Weight,
    class_read: fn(u32) -> Weight,
    class_write: fn(u32) -> Weight,
}

impl Prices {
    pub fn of<T: Config>() -> Self {
        let authentication = times(PATH_PROOF.saturating_add(proof(SMALL_RECORD_BYTES)), 3);
        Self {
            call: sum([
                T::WeightInfo::entity_call().set_proof_size(0),
                SHARED_PROOF,
                PATH_PROOF,
                authentication,
            ]),
            // New keys of the index lie side by side, so writing one changes hardly more than its leaf. It is
            // priced as the read that the benchmark counts, which the meter charges for again.
            creation: each(T::WeightInfo::creations).saturating_sub(T::DbWeight::get().writes(1)),
            edit: each(T::WeightInfo::edits),
            read: each(T::WeightInfo::small_reads).saturating_add(PATH_PROOF),
            overwrite: each(T::WeightInfo::small_writes),
            value: each(T::WeightInfo::single_values),
            element: each(T::WeightInfo::text_elements).max(each(T::WeightInfo::reference_elements)),
            value_byte: each(T::WeightInfo::value_bytes),
            entity_read: each(T::WeightInfo::entity_reads).saturating_add(PATH_PROOF),
            entity_write: each(T::WeightInfo::entity_writes),
            entity_byte: each(T::WeightInfo::entity_bytes),
            stored_element: each(T::WeightInfo::stored_elements),
            class_read: T::WeightInfo::class_read,
            class_write: T::WeightInfo::class_write,
        }
    }

    pub fn largest_read<T: Config>() -> Weight {
        let prices = Self::of::<T>();
        prices.entity_read(max_entity_size::<T>()).max(prices.class_read(max_class_size::<T>()))
    }

    /// Removing a key that was read, and reading its sibling.
    pub fn removal(&self) -> Weight {
        sum([self.overwrite, self.read.set_proof_size(0), SIBLING_PROOF])
    }

    /// Checking, hashing and counting one value, given or stored.
    pub fn value(&self, elements: usize, bytes: usize) -> Weight {
        sum([self.value, times(self.element, elements), times(self.value_byte, bytes)])
    }

    pub fn entity_read(&self, bytes: usize) -> Weight {
        sum([self.entity_read, times(self.entity_byte, bytes), proof(bytes)])
    }

    /// The node hashes a written record for the trie, which no benchmark of the runtime sees.
    pub fn entity_write(&self, bytes: usize) -> Weight {
        sum([self.entity_write, times(self.entity_byte.saturating_add(self.value_byte), bytes)])
    }

    /// Decoding an entity's values and encoding them again. An element takes at least a byte.
    pub fn recoding(&self, bytes: usize) -> Weight {
        sum([times(self.stored_element, bytes.min(ELEMENTS_PER_ENTITY)), times(self.entity_byte, bytes)])
    }

    pub fn digest(&self, bytes: usize) -> Weight {
        self.recoding(bytes).saturating_add(self.value(0, bytes))
    }

    pub fn class_read(&self, bytes: usize) -> Weight {
        sum([(self.class_read)(bytes.saturated_into()).set_proof_size(0), PATH_PROOF, proof(bytes)])
    }

    pub fn class_write(&self, bytes: usize) -> Weight {
        sum([(self.class_write)(bytes.saturated_into()).set_proof_size(0), times(self.value_byte, bytes)])
    }
}
