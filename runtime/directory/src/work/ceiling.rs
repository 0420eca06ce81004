//! The weight that a call on entities declares.
//!
//! What follows from the arguments is declared at its worst: every value may be unique, and every class
//! as large as can be. What only storage can tell gets an allowance, because its worst case would fill
//! the block for a call that changes one number. It all goes into one sum, so what a call saves on one
//! part it may spend on another.

use super::prices::{max_class_size, max_entity_size, proof, sum, times, Prices};
use crate::{limits::*, types::*, Config};
use alloc::collections::BTreeSet;
use frame_support::pallet_prelude::*;
use sp_runtime::SaturatedConversion;

/// The stored references and unique values that any call may give up, and more for each operation.
const RELEASES: usize = 512;
const RELEASES_PER_OPERATION: usize = 8;
/// The bytes of stored entities that any call may read, and more for each entity that it names.
const STORED_BYTES: usize = 1280 * 1024;
const STORED_BYTES_PER_ENTITY: usize = 8 * 1024;
/// So many of the largest classes are allowed for the entities that a call changes.
const UNNAMED_CLASSES: usize = 8;
/// With more entities than this the ceiling is reached anyway, so counting them would only take time.
const COUNTED_ENTITIES: usize = 16 * 1024;

const PROPERTIES: usize = PROPERTIES_PER_CLASS as usize;
const LENGTH: usize = VECTOR_LENGTH as usize;
/// An entity's references, and for each property a unique value and a nonce.
const RELEASES_PER_ENTITY: usize = ELEMENTS_PER_ENTITY + 2 * PROPERTIES;

pub(crate) struct Ceiling<T> {
    prices: Prices,
    known: Weight,
    operations: usize,
    releases: usize,
    created_classes: BTreeSet<ClassId>,
    /// Stored entities whose values are needed.
    edited: BTreeSet<EntityId>,
    /// All stored entities that the arguments name.
    named: BTreeSet<EntityId>,
    runtime: PhantomData<T>,
}

impl<T: Config> Ceiling<T> {
    pub fn of_creation(class_id: ClassId) -> Weight {
        Self::of(class_id, |call| call.create(class_id))
    }

    pub fn of_removal(id: EntityId) -> Weight {
        Self::of(id, |call| call.remove(ParameterizedEntity::ExistingEntity(id)))
    }

    pub fn of_permissions(id: EntityId) -> Weight {
        Self::of(id, |call| {
            call.add(call.prices.edit.saturating_add(call.prices.read));
            call.name(&[id]);
        })
    }

    pub fn of_schema_support(id: EntityId, inputs: &Inputs) -> Weight {
        Self::of(inputs, |call| {
            call.add_schema(ParameterizedEntity::ExistingEntity(id));
            inputs.values().for_each(|input| call.give(input, false));
        })
    }

    pub fn of_update(id: EntityId, inputs: &Inputs) -> Weight {
        Self::of(inputs, |call| {
            call.edit(ParameterizedEntity::ExistingEntity(id));
            inputs.values().for_each(|input| call.give(input, true));
        })
    }

    pub fn of_clearing(id: EntityId) -> Weight {
        Self::of(id, |call| {
            call.edit(ParameterizedEntity::ExistingEntity(id));
            call.give(&InputPropertyValue::Null, true);
        })
    }

    pub fn of_element(id: EntityId, element: Option<&InputValue>) -> Weight {
        Self::of(element, |call| {
            call.edit(ParameterizedEntity::ExistingEntity(id));
            call.value(LENGTH, element.encoded_size(), Some(1));
            call.name(element.map_or(&[], InputValue::references));
        })
    }

    pub fn of_transfer(id: EntityId, inputs: &Inputs) -> Weight {
        Self::of(inputs, |call| {
            // It may give up all that a removal does, and it touches a second budget.
            call.remove(ParameterizedEntity::ExistingEntity(id));
            call.add(call.budget());
            inputs.values().for_each(|input| call.give(input, true));
        })
    }

    pub fn of_set_transfer(ids: &BTreeSet<EntityId>) -> Weight {
        Self::of(ids, |call| {
            for &id in ids.iter().take(COUNTED_ENTITIES) {
                call.edit(ParameterizedEntity::ExistingEntity(id));
                call.add(times(call.budget(), 2));
            }
        })
    }

    pub fn of_batch(operations: &[OperationType]) -> Weight {
        Self::of(operations, |call| {
            for operation in operations {
                if call.is_at_cap() {
                    break;
                }
                call.operation(operation);
            }
        })
    }

    /// The most that any call declares. A call that is sent in full batches always declares it.
    pub fn cap(arguments: impl Encode) -> Weight {
        // An extrinsic's own bytes count towards its proof size.
        let longest = *T::BlockLength::get().max.get(DispatchClass::Normal);
        let length = arguments.encoded_size().min(longest.saturated_into());
        T::MaxCallWeight::get().saturating_sub(proof(length))
    }

    fn of(arguments: impl Encode, describe: impl FnOnce(&mut Self)) -> Weight {
        let prices = Prices::of::<T>();
        let mut call = Self {
            known: prices.call,
            prices,
            operations: 0,
            releases: 0,
            created_classes: BTreeSet::new(),
            edited: BTreeSet::new(),
            named: BTreeSet::new(),
            runtime: PhantomData,
        };
        describe(&mut call);
        let cap = Self::cap(arguments);
        if call.is_at_cap() {
            return cap;
        }
        sum([call.known, call.classes(), call.entities()]).min(cap)
    }

    /// From here on, looking at more of the arguments would only take time.
    fn is_at_cap(&self) -> bool {
        self.known.ref_time() >= T::MaxCallWeight::get().ref_time()
    }

    fn add(&mut self, weight: Weight) {
        self.known.saturating_accrue(weight);
    }

    fn budget(&self) -> Weight {
        self.prices.read.saturating_add(self.prices.overwrite)
    }

    fn name(&mut self, ids: &[EntityId]) {
        if self.named.len() < COUNTED_ENTITIES {
            self.named.extend(ids.iter().take(LENGTH));
        }
    }

    fn operation(&mut self, operation: &OperationType) {
        match operation {
            OperationType::CreateEntity { class_id } => self.create(*class_id),
            OperationType::UpdatePropertyValues { entity_id, new_parametrized_property_values: values } => {
                self.edit(*entity_id);
                values.iter().for_each(|given| self.give_in_batch(&given.value, true));
            }
            OperationType::AddSchemaSupportToEntity {
                entity_id,
                parametrized_property_values: values,
                ..
            } => {
                self.add_schema(*entity_id);
                values.iter().for_each(|given| self.give_in_batch(&given.value, false));
            }
            OperationType::RemoveEntity { entity_id } => self.remove(*entity_id),
            OperationType::EnsureUnchanged { entity_id, .. } => {
                self.edit(ParameterizedEntity::ExistingEntity(*entity_id))
            }
        }
    }

    fn create(&mut self, class_id: ClassId) {
        let prices = &self.prices;
        self.add(sum([prices.creation, prices.read, prices.entity_write(2)]));
        if self.created_classes.len() < COUNTED_ENTITIES {
            self.created_classes.insert(class_id);
        }
    }

    fn edit(&mut self, entity: ParameterizedEntity) {
        self.add(self.prices.edit);
        self.operations = self.operations.saturating_add(1);
        if let (ParameterizedEntity::ExistingEntity(id), true) =
            (entity, self.edited.len() < COUNTED_ENTITIES)
        {
            self.edited.insert(id);
            self.name(&[id]);
        }
    }

    fn add_schema(&mut self, entity: ParameterizedEntity) {
        self.edit(entity);
        // Each property that is left out becomes null.
        self.add(times(self.prices.value(0, 3), PROPERTIES));
    }

    fn remove(&mut self, entity: ParameterizedEntity) {
        self.edit(entity);
        self.add(sum([
            self.prices.read,
            times(self.prices.removal(), 2),
            self.budget(),
            times(self.prices.value(0, 0), PROPERTIES),
        ]));
        self.releases = self.releases.saturating_add(RELEASES_PER_ENTITY);
    }

    /// `replaces` is the number of references that the old value may hold, if there is an old value.
    fn value(&mut self, elements: usize, bytes: usize, replaces: Option<usize>) {
        let prices = &self.prices;
        // A hashed text grows to 32 bytes.
        let stored = elements.max(1).saturating_mul(32).saturating_add(bytes).saturating_add(12);
        let growth = prices.entity_write(stored).saturating_sub(prices.entity_write(0));
        self.add(sum([prices.value(elements, bytes), growth, prices.read, prices.overwrite]));
        if let Some(references) = replaces {
            // The old value's unique entry, or the nonce of a vector that was null.
            let prices = &self.prices;
            self.add(sum([prices.value(references, 0), prices.read, prices.removal()]));
            self.releases = self.releases.saturating_add(references);
        }
    }

    fn give(&mut self, input: &InputPropertyValue, replaces: bool) {
        let references = match input {
            InputPropertyValue::Null | InputPropertyValue::Vector(VecInputValue::Reference(_)) => LENGTH,
            other => other.references().len(),
        };
        self.value(input.elements(), input.encoded_size(), replaces.then_some(references));
        self.name(input.references());
    }

    fn give_in_batch(&mut self, value: &ParametrizedPropertyValue, replaces: bool) {
        match value {
            ParametrizedPropertyValue::InputPropertyValue(input) => self.give(input, replaces),
            ParametrizedPropertyValue::InternalEntityJustAdded(_) => self.value(0, 10, replaces.then_some(1)),
            ParametrizedPropertyValue::InternalEntityVec(entities) => {
                let bytes = entities.len().saturating_add(1).saturating_mul(8);
                self.value(entities.len(), bytes, replaces.then_some(LENGTH));
                for entity in entities {
                    if let ParameterizedEntity::ExistingEntity(id) = entity {
                        self.name(&[*id]);
                    }
                }
            }
        }
    }

    fn classes(&self) -> Weight {
        let size = max_class_size::<T>();
        let class = self.prices.class_read(size).saturating_add(self.prices.class_write(size));
        let created = self.created_classes.len();
        let classes = created.saturating_add(self.edited.len().min(UNNAMED_CLASSES));
        sum([
            times(class, classes),
            times(self.budget().saturating_add(self.prices.read), created),
            // The first default budget, and whether the controller's is pinned.
            times(self.prices.read, classes.saturating_mul(2)),
            // The next entity's id.
            times(self.budget(), created.min(1)),
        ])
    }

    fn entities(&self) -> Weight {
        let prices = &self.prices;
        let allowed_releases =
            self.operations.saturating_mul(RELEASES_PER_OPERATION).saturating_add(RELEASES);
        let touched = self.releases.min(allowed_releases).saturating_add(self.named.len());
        let Some(others) = touched.checked_sub(1) else { return Weight::zero() };
        let stored_bytes = |count: usize, named: usize| {
            let allowed = named.saturating_mul(STORED_BYTES_PER_ENTITY).saturating_add(STORED_BYTES);
            count.saturating_mul(max_entity_size::<T>()).min(allowed)
        };
        let read_and_write = |bytes| prices.entity_read(bytes).saturating_add(prices.entity_write(bytes));
        // The last one read must be affordable at the largest size.
        let bytes = stored_bytes(others, self.named.len()).saturating_add(max_entity_size::<T>());
        // An edited entity is decoded, may be hashed for a guard, and has its old values hashed.
        let edited_bytes = stored_bytes(self.edited.len(), self.edited.len());
        let decoded = prices
            .digest(edited_bytes)
            .saturating_add(prices.value(edited_bytes.min(ELEMENTS_PER_ENTITY), 0));
        sum([times(read_and_write(0), others), read_and_write(bytes), times(decoded, 2)])
    }
}
