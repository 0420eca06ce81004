use super::*;
use alloc::{collections::BTreeMap, vec::Vec};
use codec::{Decode, DecodeWithMemTracking, Encode};
use core::{ops::Range, slice};
use scale_info::TypeInfo;
use sp_io::hashing::blake2_256;

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum InputValue {
    Bool(bool),
    Uint16(u16),
    Uint32(u32),
    Uint64(u64),
    Int16(i16),
    Int32(i32),
    Int64(i64),
    Text(Text),
    TextToHash(Text),
    Reference(EntityId),
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum StoredValue {
    Bool(bool),
    Uint16(u16),
    Uint32(u32),
    Uint64(u64),
    Int16(i16),
    Int32(i32),
    Int64(i64),
    Text(Text),
    /// The hash of the text with its length prefix.
    Hash(Digest),
    Reference(EntityId),
}

// In both vector enums hashed text comes before text, the reverse of the single ones.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum VecInputValue {
    Bool(Vec<bool>),
    Uint16(Vec<u16>),
    Uint32(Vec<u32>),
    Uint64(Vec<u64>),
    Int16(Vec<i16>),
    Int32(Vec<i32>),
    Int64(Vec<i64>),
    TextToHash(Vec<Text>),
    Text(Vec<Text>),
    Reference(Vec<EntityId>),
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum VecStoredValue {
    Bool(Vec<bool>),
    Uint16(Vec<u16>),
    Uint32(Vec<u32>),
    Uint64(Vec<u64>),
    Int16(Vec<i16>),
    Int32(Vec<i32>),
    Int64(Vec<i64>),
    Hash(Vec<Digest>),
    Text(Vec<Text>),
    Reference(Vec<EntityId>),
}

/// A property's value, as a call gives it.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum InputPropertyValue {
    Single(InputValue),
    Vector(VecInputValue),
    Null,
}

/// A property's value, as an entity holds it.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum StoredPropertyValue {
    Single(StoredValue),
    Vector { vec_value: VecStoredValue, nonce: Nonce },
    Null,
}

/// The values that a call gives, by property.
pub type Inputs = BTreeMap<PropertyId, InputPropertyValue>;

/// Gives a macro the variants that the four enums of values and `PropertyTypeSingle` name alike.
macro_rules! with_alike_variants {
    ($then:ident) => {
        $then!(Bool, Uint16, Uint32, Uint64, Int16, Int32, Int64, Text, Reference)
    };
}

fn hash_text(text: &Text) -> Digest {
    text.using_encoded(blake2_256)
}

impl InputValue {
    pub(crate) fn to_stored(&self) -> StoredValue {
        macro_rules! convert {
            ($($variant:ident),*) => { match self {
                $(Self::$variant(value) => StoredValue::$variant(Clone::clone(value)),)*
                Self::TextToHash(text) => StoredValue::Hash(hash_text(text)),
            }};
        }
        with_alike_variants!(convert)
    }

    pub(crate) fn is_of(&self, declared: PropertyTypeSingle) -> bool {
        macro_rules! compare {
            ($($variant:ident),*) => { match self {
                $(Self::$variant(_) => matches!(declared.as_written(), PropertyTypeSingle::$variant { .. }),)*
                Self::TextToHash(_) => matches!(declared, PropertyTypeSingle::Hash(_)),
            }};
        }
        with_alike_variants!(compare)
    }

    pub(crate) fn texts(&self) -> &[Text] {
        match self {
            Self::Text(text) | Self::TextToHash(text) => slice::from_ref(text),
            _ => &[],
        }
    }

    pub(crate) fn references(&self) -> &[EntityId] {
        match self {
            Self::Reference(id) => slice::from_ref(id),
            _ => &[],
        }
    }
}

impl VecInputValue {
    fn to_stored(&self) -> VecStoredValue {
        macro_rules! convert {
            ($($variant:ident),*) => { match self {
                $(Self::$variant(values) => VecStoredValue::$variant(values.clone()),)*
                Self::TextToHash(texts) => VecStoredValue::Hash(texts.iter().map(hash_text).collect()),
            }};
        }
        with_alike_variants!(convert)
    }

    fn is_of(&self, declared: PropertyTypeSingle) -> bool {
        macro_rules! compare {
            ($($variant:ident),*) => { match self {
                $(Self::$variant(_) => matches!(declared.as_written(), PropertyTypeSingle::$variant { .. }),)*
                Self::TextToHash(_) => matches!(declared, PropertyTypeSingle::Hash(_)),
            }};
        }
        with_alike_variants!(compare)
    }

    fn len(&self) -> usize {
        macro_rules! count {
            ($($variant:ident),*) => { match self {
                $(Self::$variant(values) => values.len(),)*
                Self::TextToHash(texts) => texts.len(),
            }};
        }
        with_alike_variants!(count)
    }
}

impl VecStoredValue {
    pub(crate) fn len(&self) -> usize {
        macro_rules! count {
            ($($variant:ident),*) => { match self {
                $(Self::$variant(values) => values.len(),)*
                Self::Hash(hashes) => hashes.len(),
            }};
        }
        with_alike_variants!(count)
    }

    /// A copy in which `element`, or nothing, stands in place of `range`. `None` if the range lies
    /// outside the vector, or the element is of another type.
    pub(crate) fn spliced(&self, range: Range<usize>, element: Option<StoredValue>) -> Option<Self> {
        fn join<V: Clone>(values: &[V], range: Range<usize>, middle: &[V]) -> Option<Vec<V>> {
            Some([values.get(..range.start)?, middle, values.get(range.end..)?].concat())
        }
        macro_rules! splice {
            ($($variant:ident),*) => { splice!(@ $($variant,)* Hash) };
            (@ $($variant:ident),*) => { match (self, element) {
                $((Self::$variant(values), None) => join(values, range, &[]).map(Self::$variant),
                (Self::$variant(values), Some(StoredValue::$variant(value))) =>
                    join(values, range, &[value]).map(Self::$variant),)*
                _ => None,
            }};
        }
        with_alike_variants!(splice)
    }
}

impl InputPropertyValue {
    /// What is stored for this value, with a nonce of zero if it is a vector.
    pub(crate) fn to_stored(&self) -> StoredPropertyValue {
        match self {
            Self::Single(value) => StoredPropertyValue::Single(value.to_stored()),
            Self::Vector(values) => StoredPropertyValue::Vector { vec_value: values.to_stored(), nonce: 0 },
            Self::Null => StoredPropertyValue::Null,
        }
    }

    pub(crate) fn is_of(&self, declared: PropertyType) -> bool {
        match (self, declared) {
            (Self::Single(value), PropertyType::Single(declared)) => value.is_of(declared),
            (Self::Vector(values), PropertyType::Vector { vec_type, .. }) => values.is_of(vec_type),
            _ => false,
        }
    }

    /// The length of a vector, and otherwise zero.
    pub(crate) fn elements(&self) -> usize {
        match self {
            Self::Vector(values) => values.len(),
            _ => 0,
        }
    }

    pub(crate) fn texts(&self) -> &[Text] {
        match self {
            Self::Single(value) => value.texts(),
            Self::Vector(VecInputValue::Text(texts) | VecInputValue::TextToHash(texts)) => texts,
            _ => &[],
        }
    }

    pub(crate) fn references(&self) -> &[EntityId] {
        match self {
            Self::Single(value) => value.references(),
            Self::Vector(VecInputValue::Reference(ids)) => ids,
            _ => &[],
        }
    }
}

impl StoredPropertyValue {
    /// The length of a vector, and otherwise zero.
    pub(crate) fn elements(&self) -> usize {
        match self {
            Self::Vector { vec_value, .. } => vec_value.len(),
            _ => 0,
        }
    }

    pub(crate) fn references(&self) -> &[EntityId] {
        match self {
            Self::Single(StoredValue::Reference(id)) => slice::from_ref(id),
            Self::Vector { vec_value: VecStoredValue::Reference(ids), .. } => ids,
            _ => &[],
        }
    }

    /// This value with only some of its references. A single one becomes null without it.
    pub(crate) fn keeping(&self, references: Vec<EntityId>) -> Self {
        match *self {
            Self::Vector { nonce, .. } => {
                Self::Vector { vec_value: VecStoredValue::Reference(references), nonce }
            }
            _ => references.first().map_or(Self::Null, |&id| Self::Single(StoredValue::Reference(id))),
        }
    }

    /// Whether two values are equal, nonces aside.
    pub(crate) fn has_content_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Vector { vec_value: ours, .. }, Self::Vector { vec_value: theirs, .. }) => ours == theirs,
            _ => self == other,
        }
    }

    /// The hash under which a unique property indexes this value. Null has none.
    pub(crate) fn unique_hash(&self, property_id: PropertyId) -> Option<Digest> {
        match self {
            Self::Single(value) => Some((property_id, value).using_encoded(blake2_256)),
            Self::Vector { vec_value, .. } => Some((property_id, vec_value).using_encoded(blake2_256)),
            Self::Null => None,
        }
    }
}
