use super::*;
use alloc::{collections::BTreeSet, vec::Vec};
use codec::{Decode, DecodeWithMemTracking, Encode};
use scale_info::TypeInfo;

/// An entity as a batch names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum ParameterizedEntity {
    /// The one that the batch's operation at this position created.
    InternalEntityJustAdded(u32),
    ExistingEntity(EntityId),
}

/// A value that may refer to entities of the same batch.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum ParametrizedPropertyValue {
    InputPropertyValue(InputPropertyValue),
    InternalEntityJustAdded(u32),
    InternalEntityVec(Vec<ParameterizedEntity>),
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct ParametrizedClassPropertyValue {
    pub in_class_index: PropertyId,
    pub value: ParametrizedPropertyValue,
}

/// One step of a batch. Where a property is given twice, the last value counts.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum OperationType {
    CreateEntity {
        class_id: ClassId,
    },
    UpdatePropertyValues {
        entity_id: ParameterizedEntity,
        new_parametrized_property_values: Vec<ParametrizedClassPropertyValue>,
    },
    AddSchemaSupportToEntity {
        entity_id: ParameterizedEntity,
        schema_id: SchemaId,
        parametrized_property_values: Vec<ParametrizedClassPropertyValue>,
    },
    RemoveEntity {
        entity_id: ParameterizedEntity,
    },
    /// A guard. It fails the batch unless `digest` is the hash of the entity's encoded controller,
    /// followed by its encoded values.
    EnsureUnchanged {
        entity_id: EntityId,
        digest: Digest,
    },
}

/// One step of a take-down. A step whose entity is gone, or has changed so that the step no longer applies,
/// does nothing. So no writer can make a take-down fail by being faster.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum TakeDownStep {
    /// Empties an entity, and removes it if nothing refers to it. Otherwise it stays, marked.
    Remove {
        entity_id: EntityId,
        /// If given, the step applies only while the entity depends on this one, which must be marked.
        parent: Option<EntityId>,
        /// The most references to give up in this step. The entity keeps the rest, and stays.
        max_references: u16,
    },
    /// Takes the references to those of `targets` that are marked out of an entity that can do without them.
    Detach { entity_id: EntityId, targets: BTreeSet<EntityId> },
}
