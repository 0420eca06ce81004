use frame_support::pallet_macros::pallet_section;

#[pallet_section]
mod events {
    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// A group was added. It is active and empty.
        CuratorGroupAdded { group_id: CuratorGroupId },
        /// A group was removed.
        CuratorGroupRemoved { group_id: CuratorGroupId },
        /// A group was enabled or disabled.
        CuratorGroupStatusSet { group_id: CuratorGroupId, active: bool },
        /// A curator joined a group.
        CuratorAdded { group_id: CuratorGroupId, curator_id: CuratorId },
        /// A curator left a group.
        CuratorRemoved { group_id: CuratorGroupId, curator_id: CuratorId },
        /// A group now maintains a class.
        MaintainerAdded { class_id: ClassId, group_id: CuratorGroupId },
        /// A group no longer maintains a class.
        MaintainerRemoved { class_id: ClassId, group_id: CuratorGroupId },
        /// The lead changed a controller's budget.
        EntityCreationVoucherUpdated { controller: EntityController, voucher: EntityCreationVoucher },
        /// The lead granted a budget to a controller that had none.
        EntityCreationVoucherCreated { controller: EntityController, voucher: EntityCreationVoucher },
        /// A class was created.
        ClassCreated { class_id: ClassId },
        /// A class's permissions changed.
        ClassPermissionsUpdated { class_id: ClassId },
        /// A class gained a schema.
        ClassSchemaAdded { class_id: ClassId, schema_id: SchemaId },
        /// A schema was enabled or disabled.
        ClassSchemaStatusUpdated { class_id: ClassId, schema_id: SchemaId, active: bool },
        /// An entity's permissions changed.
        EntityPermissionsUpdated { entity_id: EntityId },
        /// An entity was created. It has no values yet.
        EntityCreated { actor: Actor, entity_id: EntityId },
        /// An entity was removed.
        EntityRemoved { actor: Actor, entity_id: EntityId },
        /// An entity gained a schema and its values.
        EntitySchemaSupportAdded {
            actor: Actor,
            entity_id: EntityId,
            schema_id: SchemaId,
            side_effects: SideEffects,
        },
        /// At least one of an entity's values changed.
        EntityPropertyValuesUpdated { actor: Actor, entity_id: EntityId, side_effects: SideEffects },
        /// A vector was emptied.
        VectorCleared {
            actor: Actor,
            entity_id: EntityId,
            property_id: PropertyId,
            side_effects: SideEffects,
        },
        /// A vector lost an element. The nonce is the new one.
        RemovedAtVectorIndex {
            actor: Actor,
            entity_id: EntityId,
            property_id: PropertyId,
            index: u16,
            nonce: Nonce,
            side_effect: Option<(EntityId, CounterChange)>,
        },
        /// A vector gained an element. The nonce is the new one.
        InsertedAtVectorIndex {
            actor: Actor,
            entity_id: EntityId,
            property_id: PropertyId,
            index: u16,
            nonce: Nonce,
            side_effect: Option<(EntityId, CounterChange)>,
        },
        /// An entity has a new controller.
        EntityOwnershipTransfered {
            entity_id: EntityId,
            controller: EntityController,
            side_effects: SideEffects,
        },
        /// Every operation of a batch was applied.
        TransactionCompleted { actor: Actor },
        /// A batch failed at this operation, and left nothing. `ReportFailedBatch` deposits it.
        TransactionFailed { actor: Actor, operation: u32 },
        /// An element of a vector was replaced. The nonce is the new one.
        UpdatedAtVectorIndex {
            actor: Actor,
            entity_id: EntityId,
            property_id: PropertyId,
            index: u16,
            nonce: Nonce,
            side_effects: SideEffects,
        },
        /// The council set the limits.
        GeneralLimitsUpdated { limits: GeneralLimits },
        /// A take-down has reached an entity. It is removed as soon as nothing refers to it.
        EntityTakenDown { actor: Actor, entity_id: EntityId, reason: Text },
        /// The lead set a class's limits.
        ClassLimitsUpdated { class_id: ClassId },
    }
}
