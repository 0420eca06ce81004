use super::*;
use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec::Vec,
};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// The persona in which an account acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum Actor {
    Curator(CuratorGroupId, CuratorId),
    Member(MemberId),
    Lead,
}

impl Actor {
    /// The controller of what this persona creates.
    pub fn controller(self) -> EntityController {
        match self {
            Self::Curator(..) => EntityController::Maintainers,
            Self::Member(id) => EntityController::Member(id),
            Self::Lead => EntityController::Lead,
        }
    }
}

/// The owner of an entity.
#[derive(
    Clone,
    Copy,
    PartialOrd,
    Ord,
    MaxEncodedLen,
    Debug,
    PartialEq,
    Eq,
    Encode,
    Decode,
    DecodeWithMemTracking,
    TypeInfo,
)]
pub enum EntityController {
    /// Every group that maintains the entity's class.
    Maintainers,
    Member(MemberId),
    Lead,
}

/// The type of a single value, or of a vector's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum PropertyTypeSingle {
    Bool,
    Uint16,
    Uint32,
    Uint64,
    Int16,
    Int32,
    Int64,
    /// Text of at most so many bytes.
    Text(u16),
    /// Text of which only the hash is stored.
    Hash(Option<u16>),
    /// An entity of a class, and whether it must have the same controller as the holder.
    Reference(ClassId, bool),
    /// A reference that is not counted, and so outlives its entity. Readers leave out those that have.
    WeakReference(ClassId),
}

impl PropertyTypeSingle {
    /// A weak reference is written and checked as an ordinary one.
    pub(crate) fn as_written(self) -> Self {
        match self {
            Self::WeakReference(class_id) => Self::Reference(class_id, false),
            other => other,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum PropertyType {
    Single(PropertyTypeSingle),
    Vector { vec_type: PropertyTypeSingle, max_length: u16 },
}

/// Who may not change a value once it is set.
#[derive(Clone, Copy, Default, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct PropertyLockingPolicy {
    pub is_locked_from_maintainer: bool,
    pub is_locked_from_controller: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Property {
    pub property_type: PropertyType,
    pub required: bool,
    /// No two entities of the class hold the same value. Null does not count.
    pub unique: bool,
    pub name: Text,
    pub description: Text,
    pub locking_policy: PropertyLockingPolicy,
}

impl Property {
    pub(crate) fn element_type(&self) -> PropertyTypeSingle {
        match self.property_type {
            PropertyType::Single(element) | PropertyType::Vector { vec_type: element, .. } => element,
        }
    }

    /// The most elements that the property holds, if it is a vector.
    pub(crate) fn max_length(&self) -> Option<usize> {
        match self.property_type {
            PropertyType::Single(_) => None,
            PropertyType::Vector { max_length, .. } => Some(max_length.into()),
        }
    }

    pub(crate) fn demands_same_controller(&self) -> bool {
        matches!(self.element_type(), PropertyTypeSingle::Reference(_, true))
    }

    pub(crate) fn is_weak(&self) -> bool {
        matches!(self.element_type(), PropertyTypeSingle::WeakReference(_))
    }

    /// The references in a value of this property that their entities count.
    pub(crate) fn counted<'a>(&self, references: &'a [EntityId]) -> &'a [EntityId] {
        if self.is_weak() {
            &[]
        } else {
            references
        }
    }
}

/// A version of a class: the properties that an entity gains by supporting it.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Schema {
    pub properties: BTreeSet<PropertyId>,
    pub is_active: bool,
}

#[derive(Clone, Default, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct ClassPermissions {
    /// Whether members may create entities.
    pub any_member: bool,
    pub entity_creation_blocked: bool,
    pub all_entity_property_values_locked: bool,
    pub maintainers: BTreeSet<CuratorGroupId>,
}

#[derive(Clone, Default, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Class {
    pub class_permissions: ClassPermissions,
    pub properties: Vec<Property>,
    pub schemas: Vec<Schema>,
    pub name: Text,
    pub description: Text,
    pub maximum_entities_count: u64,
    pub current_number_of_entities: u64,
    /// The budget of a controller that was granted none.
    pub default_entity_creation_voucher_upper_bound: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct EntityPermissions {
    pub controller: EntityController,
    /// A frozen entity cannot be changed, moved or removed.
    pub frozen: bool,
    /// Whether it takes new references.
    pub referenceable: bool,
}

/// The references that other entities hold to this one.
#[derive(Clone, Copy, Default, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct InboundReferenceCounter {
    pub total: u32,
    /// Those that demand the same controller.
    pub same_owner: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Entity {
    pub entity_permissions: EntityPermissions,
    pub class_id: ClassId,
    pub supported_schemas: BTreeSet<SchemaId>,
    pub values: BTreeMap<PropertyId, StoredPropertyValue>,
    pub reference_counter: InboundReferenceCounter,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct CuratorGroup {
    pub curators: BTreeSet<CuratorId>,
    pub active: bool,
    pub number_of_classes_maintained: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct CuratorGroupLabel {
    pub name: Text,
    pub description: Text,
}

/// A controller's budget of entities in one class.
#[derive(
    Clone, Copy, MaxEncodedLen, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo,
)]
pub struct EntityCreationVoucher {
    pub maximum_entities_count: u64,
    pub entities_created: u64,
}

/// The limits that the council sets. Lowering one blocks new growth and removes nothing.
#[derive(
    Clone,
    Copy,
    MaxEncodedLen,
    Debug,
    PartialEq,
    Eq,
    Encode,
    Decode,
    DecodeWithMemTracking,
    TypeInfo,
    serde::Serialize,
    serde::Deserialize,
)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct GeneralLimits {
    /// Guards are not counted.
    pub operations_per_batch: u32,
    pub classes: u32,
    pub schemas_per_class: u32,
    pub curator_groups: u32,
    /// The largest budget that a controller may be granted.
    pub entities_per_controller: u64,
}

/// A change to an entity's [`InboundReferenceCounter`].
#[derive(Clone, Copy, Default, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct CounterChange {
    pub total: i32,
    pub same_owner: i32,
}

/// The counters that a call changed, if it touched any reference.
pub type SideEffects = Option<BTreeMap<EntityId, CounterChange>>;
