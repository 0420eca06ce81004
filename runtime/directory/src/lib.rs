//! # Content directory
//!
//! A store of classes, versioned schemas and linked, owned entities.
//!
//! - The **lead** defines classes and their schemas, puts curators into groups, and grants budgets.
//! - **Members** and **curators** create entities and write their values, one call at a time or in an
//!   atomic batch whose entities refer to each other.
//! - The lead, and curators in the classes that they maintain, can take down what others control.
//! - The **council** sets the general limits.
//!
//! The runtime says who they are, through [`Config::Roles`] and [`Config::CouncilOrigin`]. It should
//! also add [`ReportFailedBatch`] to its transaction extensions, and offer [`api::ContentDirectoryApi`].
//!
//! ## Weights
//!
//! The cost of a call on entities depends on what is stored, and its worst case fits no block. So such
//! a call declares a ceiling from its arguments, pays for each step before it takes it, and is refunded
//! the rest. One that would pass its ceiling fails with [`Error::CallTooHeavy`]. A sender who has tried
//! the call can name a closer limit, with [`Pallet::with_weight_limit`].

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod admin;
pub mod api;
#[cfg(feature = "runtime-benchmarks")]
mod benchmarking;
mod entities;
mod errors;
mod events;
mod extension;
#[cfg(any(test, feature = "runtime-benchmarks"))]
mod fixtures;
pub mod limits;
mod roles;
mod storage;
#[cfg(test)]
mod tests;
pub mod types;
pub mod weights;
mod work;

pub use extension::{failed_operation, ReportFailedBatch};
pub use pallet::*;
pub use roles::Roles;
pub use weights::WeightInfo;

use frame_support::pallet_macros::import_section;

#[import_section(errors::errors)]
#[import_section(events::events)]
#[import_section(storage::storage)]
#[frame_support::pallet]
pub mod pallet {
    use crate::{
        types::*,
        work::{with_shared_proof, Ceiling, Prices, Work},
        Roles, WeightInfo,
    };
    use alloc::{boxed::Box, collections::BTreeSet, vec::Vec};
    use frame_support::{
        pallet_prelude::*,
        traits::{IsSubType, OriginTrait},
        DefaultNoBound,
    };
    use frame_system::pallet_prelude::*;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config:
        frame_system::Config<RuntimeEvent: From<Event<Self>>, RuntimeCall: IsSubType<Call<Self>>>
    {
        /// The accounts of the lead, the curators and the members.
        type Roles: Roles<Self::AccountId>;

        /// Who may set the general limits.
        type CouncilOrigin: EnsureOrigin<Self::RuntimeOrigin>;

        /// The most that the council may set.
        #[pallet::constant]
        type HardBounds: Get<GeneralLimits>;

        /// The most bytes that one entity's encoded values may take. Never lower it on a live chain:
        /// a call counts on it before it reads an entity.
        #[pallet::constant]
        type MaxEntitySize: Get<u32>;

        /// The most that a call on entities declares, with its length counted as proof. It must fit an
        /// extrinsic, with its extensions.
        #[pallet::constant]
        type MaxCallWeight: Get<Weight>;

        type WeightInfo: WeightInfo;
    }

    #[pallet::genesis_config]
    #[derive(DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        pub limits: GeneralLimits,
        #[serde(skip)]
        pub runtime: PhantomData<T>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            assert!(self.limits.are_within(&T::HardBounds::get()), "a limit exceeds its hard bound");
            Limits::<T>::put(self.limits);
            NextClassId::<T>::put(0);
            NextEntityId::<T>::put(0);
            NextCuratorGroupId::<T>::put(0);
        }
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn integrity_test() {
            let bounds = T::HardBounds::get();
            assert!(GeneralLimits::default().are_within(&bounds), "the default limits must be allowed");
            assert!(
                bounds.operations_per_batch <= u32::from(u16::MAX / 2),
                "the position of an operation among as many guards must fit an error's two bytes"
            );
            assert!(u16::try_from(bounds.schemas_per_class).is_ok(), "a schema's id has 16 bits");
            let room = T::BlockWeights::get().get(DispatchClass::Normal).max_extrinsic;
            assert!(
                room.is_none_or(|room| T::MaxCallWeight::get().all_lt(room)),
                "MaxCallWeight must fit an extrinsic"
            );
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Adds an active, empty group with no name. By the lead.
        #[pallet::call_index(0)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::add_curator_group()))]
        pub fn add_curator_group(origin: OriginFor<T>) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::add_group(None)
        }

        /// Removes a group that maintains no class. By the lead.
        #[pallet::call_index(1)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::remove_curator_group()))]
        pub fn remove_curator_group(
            origin: OriginFor<T>,
            curator_group_id: CuratorGroupId,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::remove_group(curator_group_id)
        }

        /// Enables or disables a group. Nobody acts for a disabled one. By the lead.
        #[pallet::call_index(2)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::change_curator_group()))]
        pub fn set_curator_group_status(
            origin: OriginFor<T>,
            curator_group_id: CuratorGroupId,
            is_active: bool,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::set_group_status(curator_group_id, is_active)
        }

        /// Puts a curator into a group. By the lead.
        #[pallet::call_index(3)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::change_curator_group()))]
        pub fn add_curator_to_group(
            origin: OriginFor<T>,
            curator_group_id: CuratorGroupId,
            curator_id: CuratorId,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::add_curator(curator_group_id, curator_id)
        }

        /// Takes a curator out of a group. By the lead.
        #[pallet::call_index(4)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::change_curator_group()))]
        pub fn remove_curator_from_group(
            origin: OriginFor<T>,
            curator_group_id: CuratorGroupId,
            curator_id: CuratorId,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::remove_curator(curator_group_id, curator_id)
        }

        /// Sets how many entities of a class a controller may have. By the lead.
        #[pallet::call_index(5)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::update_entity_creation_voucher()))]
        pub fn update_entity_creation_voucher(
            origin: OriginFor<T>,
            class_id: ClassId,
            controller: EntityController,
            maximum_entities_count: u64,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::set_budget(class_id, controller, maximum_entities_count)
        }

        /// Creates a class with no schemas, under a name that no other has. By the lead.
        #[pallet::call_index(6)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::create_class()))]
        pub fn create_class(
            origin: OriginFor<T>,
            name: Text,
            description: Text,
            class_permissions: ClassPermissions,
            maximum_entities_count: u64,
            default_entity_creation_voucher_upper_bound: u64,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::add_class(Class {
                class_permissions,
                name,
                description,
                maximum_entities_count,
                default_entity_creation_voucher_upper_bound,
                ..Default::default()
            })
        }

        /// Lets a group maintain a class. By the lead.
        #[pallet::call_index(7)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::change_maintainer()))]
        pub fn add_maintainer_to_class(
            origin: OriginFor<T>,
            class_id: ClassId,
            curator_group_id: CuratorGroupId,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::add_maintainer(class_id, curator_group_id)
        }

        /// Stops a group from maintaining a class. By the lead.
        #[pallet::call_index(8)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::change_maintainer()))]
        pub fn remove_maintainer_from_class(
            origin: OriginFor<T>,
            class_id: ClassId,
            curator_group_id: CuratorGroupId,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::remove_maintainer(class_id, curator_group_id)
        }

        /// Changes those of a class's permissions that are given. By the lead.
        #[pallet::call_index(9)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::update_class_permissions()))]
        pub fn update_class_permissions(
            origin: OriginFor<T>,
            class_id: ClassId,
            updated_any_member: Option<bool>,
            updated_entity_creation_blocked: Option<bool>,
            updated_all_entity_property_values_locked: Option<bool>,
            updated_maintainers: Option<BTreeSet<CuratorGroupId>>,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::change_permissions(class_id, |before| ClassPermissions {
                any_member: updated_any_member.unwrap_or(before.any_member),
                entity_creation_blocked: updated_entity_creation_blocked
                    .unwrap_or(before.entity_creation_blocked),
                all_entity_property_values_locked: updated_all_entity_property_values_locked
                    .unwrap_or(before.all_entity_property_values_locked),
                maintainers: updated_maintainers.unwrap_or_else(|| before.maintainers.clone()),
            })
        }

        /// Adds a schema of some of the class's properties and of new ones. By the lead.
        #[pallet::call_index(10)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::add_class_schema()))]
        pub fn add_class_schema(
            origin: OriginFor<T>,
            class_id: ClassId,
            existing_properties: BTreeSet<PropertyId>,
            new_properties: Vec<Property>,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::add_schema(class_id, existing_properties, new_properties)
        }

        /// Sets whether entities may still take on a schema. By the lead.
        #[pallet::call_index(11)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::update_class_schema_status()))]
        pub fn update_class_schema_status(
            origin: OriginFor<T>,
            class_id: ClassId,
            schema_id: SchemaId,
            schema_status: bool,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::set_schema_status(class_id, schema_id, schema_status)
        }

        /// Sets whether an entity is frozen, and whether it takes new references. By the lead.
        #[pallet::call_index(12)]
        #[pallet::weight(Ceiling::<T>::of_permissions(*entity_id))]
        pub fn update_entity_permissions(
            origin: OriginFor<T>,
            entity_id: EntityId,
            updated_frozen: Option<bool>,
            updated_referenceable: Option<bool>,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(
                origin,
                Call::update_entity_permissions { entity_id, updated_frozen, updated_referenceable },
                None,
            )
        }

        /// Hands one entity to a new controller. Its same-controller references take the given values,
        /// and become null where none is given. None may point at it. By the lead.
        #[pallet::call_index(13)]
        #[pallet::weight(Ceiling::<T>::of_transfer(*entity_id, new_property_value_references_with_same_owner_flag_set))]
        pub fn transfer_entity_ownership(
            origin: OriginFor<T>,
            entity_id: EntityId,
            new_controller: EntityController,
            new_property_value_references_with_same_owner_flag_set: Inputs,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(
                origin,
                Call::transfer_entity_ownership {
                    entity_id,
                    new_controller,
                    new_property_value_references_with_same_owner_flag_set,
                },
                None,
            )
        }

        /// Creates an entity with no values, out of the persona's budget.
        #[pallet::call_index(14)]
        #[pallet::weight(Ceiling::<T>::of_creation(*class_id))]
        pub fn create_entity(
            origin: OriginFor<T>,
            class_id: ClassId,
            actor: Actor,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(origin, Call::create_entity { class_id, actor }, None)
        }

        /// Removes an entity that no other refers to. By its controller.
        #[pallet::call_index(15)]
        #[pallet::weight(Ceiling::<T>::of_removal(*entity_id))]
        pub fn remove_entity(
            origin: OriginFor<T>,
            actor: Actor,
            entity_id: EntityId,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(origin, Call::remove_entity { actor, entity_id }, None)
        }

        /// Gives an entity a schema, and values for the properties that are new to it. Those left out
        /// become null. By its controller or a maintainer.
        #[pallet::call_index(16)]
        #[pallet::weight(Ceiling::<T>::of_schema_support(*entity_id, new_property_values))]
        pub fn add_schema_support_to_entity(
            origin: OriginFor<T>,
            actor: Actor,
            entity_id: EntityId,
            schema_id: SchemaId,
            new_property_values: Inputs,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(
                origin,
                Call::add_schema_support_to_entity { actor, entity_id, schema_id, new_property_values },
                None,
            )
        }

        /// Replaces values of an entity. By its controller or a maintainer.
        #[pallet::call_index(17)]
        #[pallet::weight(Ceiling::<T>::of_update(*entity_id, new_property_values))]
        pub fn update_entity_property_values(
            origin: OriginFor<T>,
            actor: Actor,
            entity_id: EntityId,
            new_property_values: Inputs,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(
                origin,
                Call::update_entity_property_values { actor, entity_id, new_property_values },
                None,
            )
        }

        /// Empties a vector. By the entity's controller or a maintainer.
        #[pallet::call_index(18)]
        #[pallet::weight(Ceiling::<T>::of_clearing(*entity_id))]
        pub fn clear_entity_property_vector(
            origin: OriginFor<T>,
            actor: Actor,
            entity_id: EntityId,
            in_class_schema_property_id: PropertyId,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(
                origin,
                Call::clear_entity_property_vector { actor, entity_id, in_class_schema_property_id },
                None,
            )
        }

        /// Removes an element of a vector that still has this nonce. By the entity's controller or a
        /// maintainer.
        #[pallet::call_index(19)]
        #[pallet::weight(Ceiling::<T>::of_element(*entity_id, None))]
        pub fn remove_at_entity_property_vector(
            origin: OriginFor<T>,
            actor: Actor,
            entity_id: EntityId,
            in_class_schema_property_id: PropertyId,
            index_in_property_vector: u16,
            nonce: Nonce,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(
                origin,
                Call::remove_at_entity_property_vector {
                    actor,
                    entity_id,
                    in_class_schema_property_id,
                    index_in_property_vector,
                    nonce,
                },
                None,
            )
        }

        /// Inserts an element into a vector that still has this nonce, or appends one at its length. By
        /// the entity's controller or a maintainer.
        #[pallet::call_index(20)]
        #[pallet::weight(Ceiling::<T>::of_element(*entity_id, Some(value)))]
        pub fn insert_at_entity_property_vector(
            origin: OriginFor<T>,
            actor: Actor,
            entity_id: EntityId,
            in_class_schema_property_id: PropertyId,
            index_in_property_vector: u16,
            value: InputValue,
            nonce: Nonce,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(
                origin,
                Call::insert_at_entity_property_vector {
                    actor,
                    entity_id,
                    in_class_schema_property_id,
                    index_in_property_vector,
                    value,
                    nonce,
                },
                None,
            )
        }

        /// Applies all of the operations in order, or none. If one fails, the last three bytes of the
        /// module error are 1 and its position, in little-endian order.
        #[pallet::call_index(21)]
        #[pallet::weight(Ceiling::<T>::of_batch(operations))]
        pub fn transaction(
            origin: OriginFor<T>,
            actor: Actor,
            operations: Vec<OperationType>,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(origin, Call::transaction { actor, operations }, None)
        }

        /// Adds an active, empty group with a name. By the lead.
        #[pallet::call_index(22)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::add_curator_group()))]
        pub fn add_named_curator_group(
            origin: OriginFor<T>,
            name: Text,
            description: Text,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::add_group(Some(CuratorGroupLabel { name, description }))
        }

        /// Replaces an element of a vector that still has this nonce. By the entity's controller or a
        /// maintainer.
        #[pallet::call_index(23)]
        #[pallet::weight(Ceiling::<T>::of_element(*entity_id, Some(value)))]
        pub fn update_at_entity_property_vector(
            origin: OriginFor<T>,
            actor: Actor,
            entity_id: EntityId,
            property_id: PropertyId,
            index: u16,
            value: InputValue,
            nonce: Nonce,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(
                origin,
                Call::update_at_entity_property_vector { actor, entity_id, property_id, index, value, nonce },
                None,
            )
        }

        /// Sets the general limits, within their hard bounds. By the council.
        #[pallet::call_index(24)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::update_general_limits()))]
        pub fn update_general_limits(origin: OriginFor<T>, limits: GeneralLimits) -> DispatchResult {
            T::CouncilOrigin::ensure_origin(origin).map_err(|_| Error::<T>::CouncilAuthFailed)?;
            Self::set_limits(limits)
        }

        /// Hands a set of entities to a new controller with their values as they are, if no
        /// same-controller reference leaves or enters the set. By the lead.
        #[pallet::call_index(25)]
        #[pallet::weight(Ceiling::<T>::of_set_transfer(entity_ids))]
        pub fn transfer_entities(
            origin: OriginFor<T>,
            entity_ids: BTreeSet<EntityId>,
            new_controller: EntityController,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(origin, Call::transfer_entities { entity_ids, new_controller }, None)
        }

        /// Runs a call on entities with `limit` in place of its ceiling, and fails beyond it. It declares
        /// [`Pallet::read_reserve`] on top.
        #[pallet::call_index(26)]
        #[pallet::weight(limit.saturating_add(Pallet::<T>::read_reserve()))]
        pub fn with_weight_limit(
            origin: OriginFor<T>,
            limit: Weight,
            call: Box<<T as frame_system::Config>::RuntimeCall>,
        ) -> DispatchResultWithPostInfo {
            ensure!(origin.filter_call(&call), frame_system::Error::<T>::CallFiltered);
            let call = call.is_sub_type().ok_or(Error::<T>::CallTakesNoLimit)?;
            Work::<T>::run(origin, call.clone(), Some(limit))
        }

        /// Applies steps of a take-down in order, whatever controls, locks or freezes their entities. By the
        /// lead, or by a curator whose group maintains the class of each entity that is removed.
        #[pallet::call_index(27)]
        #[pallet::weight(Ceiling::<T>::cap((reason, steps)))]
        pub fn take_down(
            origin: OriginFor<T>,
            actor: Actor,
            take_down_id: TakeDownId,
            reason: Text,
            steps: Vec<TakeDownStep>,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(origin, Call::take_down { actor, take_down_id, reason, steps }, None)
        }

        /// Hands over a part of a set that is too large for `transfer_entities`, and does not look at its
        /// same-controller references. It skips entities that are gone or have moved already. By the lead.
        #[pallet::call_index(28)]
        #[pallet::weight(Ceiling::<T>::cap(entity_ids))]
        pub fn force_transfer_entities(
            origin: OriginFor<T>,
            entity_ids: BTreeSet<EntityId>,
            new_controller: EntityController,
        ) -> DispatchResultWithPostInfo {
            Work::<T>::run(origin, Call::force_transfer_entities { entity_ids, new_controller }, None)
        }

        /// Changes those of a class's limits that are given. Lowering one removes nothing. By the lead.
        #[pallet::call_index(29)]
        #[pallet::weight(with_shared_proof(T::WeightInfo::update_class_limits()))]
        pub fn update_class_limits(
            origin: OriginFor<T>,
            class_id: ClassId,
            maximum_entities_count: Option<u64>,
            default_budget: Option<u64>,
        ) -> DispatchResult {
            Self::ensure_lead(origin)?;
            Self::set_class_limits(class_id, maximum_entities_count, default_budget)
        }
    }

    impl<T: Config> Pallet<T> {
        /// What reading the largest record weighs. A record's size is known only once it is in the proof,
        /// so one read can take a call this far beyond its limit before it fails.
        pub fn read_reserve() -> Weight {
            Prices::largest_read::<T>()
        }
    }
}
