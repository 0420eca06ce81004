//! The limits that no runtime or council changes, and the usual values of the others.

use crate::types::GeneralLimits;

pub const NAME_BYTES: usize = 50;
pub const DESCRIPTION_BYTES: usize = 501;
pub const PROPERTIES_PER_CLASS: u16 = 40;
pub const MAINTAINERS_PER_CLASS: usize = 10;
pub const CURATORS_PER_GROUP: usize = 50;
pub const VECTOR_LENGTH: u16 = 200;
pub const TEXT_BYTES: u16 = 5_000;
pub const HASHED_TEXT_BYTES: u16 = 25_000;

/// The most elements that all vectors of one entity hold.
pub(crate) const ELEMENTS_PER_ENTITY: usize = PROPERTIES_PER_CLASS as usize * VECTOR_LENGTH as usize;

/// The hard bounds of the standard rules, for [`Config::HardBounds`](crate::Config::HardBounds).
pub const STANDARD_HARD_BOUNDS: GeneralLimits = GeneralLimits {
    operations_per_batch: 10_000,
    classes: 10_000,
    schemas_per_class: 200,
    curator_groups: 10_000,
    entities_per_controller: 1_000_000_000,
};

impl Default for GeneralLimits {
    fn default() -> Self {
        Self {
            operations_per_batch: 500,
            classes: 100,
            schemas_per_class: 20,
            curator_groups: 100,
            entities_per_controller: 10_000_000,
        }
    }
}

impl GeneralLimits {
    pub(crate) fn are_within(&self, bounds: &Self) -> bool {
        self.operations_per_batch <= bounds.operations_per_batch
            && self.classes <= bounds.classes
            && self.schemas_per_class <= bounds.schemas_per_class
            && self.curator_groups <= bounds.curator_groups
            && self.entities_per_controller <= bounds.entities_per_controller
    }
}
