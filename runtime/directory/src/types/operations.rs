use super::*;
use alloc::vec::Vec;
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
