//! Records at their largest, for the benchmarks and the tests.

use crate::{limits::*, types::*, *};
use alloc::{collections::BTreeSet, vec, vec::Vec};
use frame_support::pallet_prelude::*;
use sp_runtime::Saturating;

pub fn name(id: u16) -> Text {
    [&[b'n'; NAME_BYTES - 2][..], &id.to_be_bytes()].concat()
}

pub fn description() -> Text {
    vec![b'd'; DESCRIPTION_BYTES]
}

/// The longest texts, with so many bytes in all.
pub fn texts(bytes: usize) -> Vec<Text> {
    vec![b't'; bytes].chunks(TEXT_BYTES.into()).map(<[u8]>::to_vec).collect()
}

pub fn vector_of(vec_type: PropertyTypeSingle) -> PropertyType {
    PropertyType::Vector { vec_type, max_length: VECTOR_LENGTH }
}

pub fn property(id: PropertyId, property_type: PropertyType) -> Property {
    Property {
        property_type,
        required: false,
        unique: false,
        name: name(id),
        description: description(),
        locking_policy: Default::default(),
    }
}

/// Stores the next class. Each of its schemas has all of its properties.
pub fn store_class<T: Config>(properties: Vec<Property>, schemas: u32) {
    let schema = Schema { properties: (0..).take(properties.len()).collect(), is_active: true };
    let class = Class {
        class_permissions: ClassPermissions { any_member: true, ..Default::default() },
        properties,
        schemas: (0..schemas).map(|_| schema.clone()).collect(),
        name: name(0),
        description: description(),
        maximum_entities_count: u64::MAX,
        current_number_of_entities: 0,
        default_entity_creation_voucher_upper_bound: u64::MAX,
    };
    ClassById::<T>::insert(NextClassId::<T>::get(), class);
    NextClassId::<T>::mutate(|id| id.saturating_inc());
}

pub fn store_largest_class<T: Config>(property_type: PropertyType) {
    let properties = (0..PROPERTIES_PER_CLASS).map(|id| property(id, property_type)).collect();
    store_class::<T>(properties, T::HardBounds::get().schemas_per_class);
}

/// Stores the first groups, each with the first curators, and gives their ids.
pub fn store_full_groups<T: Config>(count: usize) -> BTreeSet<CuratorGroupId> {
    let ids: BTreeSet<_> = (0..).take(count).collect();
    for id in &ids {
        let curators = (0..).take(CURATORS_PER_GROUP).collect();
        CuratorGroupById::<T>::insert(
            id,
            CuratorGroup { curators, active: true, number_of_classes_maintained: 0 },
        );
        CuratorGroupCount::<T>::mutate(|count| count.saturating_inc());
    }
    ids
}

/// Values for the first properties.
pub fn in_order(values: Vec<InputPropertyValue>) -> Vec<ParametrizedClassPropertyValue> {
    let given = |(in_class_index, value)| ParametrizedClassPropertyValue { in_class_index, value };
    (0..).zip(values.into_iter().map(ParametrizedPropertyValue::InputPropertyValue)).map(given).collect()
}

/// The operation that gives an entity its class's first schema.
pub fn support(id: EntityId, values: Vec<InputPropertyValue>) -> OperationType {
    OperationType::AddSchemaSupportToEntity {
        entity_id: ParameterizedEntity::ExistingEntity(id),
        schema_id: 0,
        parametrized_property_values: in_order(values),
    }
}
