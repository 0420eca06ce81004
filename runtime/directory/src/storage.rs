use frame_support::pallet_macros::pallet_section;

#[pallet_section]
mod storage {
    /// Classes are never removed.
    #[pallet::storage]
    #[pallet::unbounded]
    pub type ClassById<T> = StorageMap<_, Blake2_128Concat, ClassId, Class>;

    /// An entity's values take at most `MaxEntitySize` bytes.
    #[pallet::storage]
    #[pallet::unbounded]
    pub type EntityById<T> = StorageMap<_, Blake2_128Concat, EntityId, Entity>;

    /// The groups in which curators act.
    #[pallet::storage]
    #[pallet::unbounded]
    pub type CuratorGroupById<T> = StorageMap<_, Blake2_128Concat, CuratorGroupId, CuratorGroup>;

    /// The entity that holds each value of a unique property, by the value's hash.
    #[pallet::storage]
    pub type UniquePropertyValueHashes<T> =
        StorageDoubleMap<_, Blake2_128Concat, (ClassId, PropertyId), Blake2_128Concat, Digest, EntityId>;

    /// The id of the next class, which is also the number of classes.
    #[pallet::storage]
    pub type NextClassId<T> = StorageValue<_, ClassId, ValueQuery>;

    /// The id of the next entity. No id is given twice.
    #[pallet::storage]
    pub type NextEntityId<T> = StorageValue<_, EntityId, ValueQuery>;

    /// The id of the next group. No id is given twice.
    #[pallet::storage]
    pub type NextCuratorGroupId<T> = StorageValue<_, CuratorGroupId, ValueQuery>;

    /// Each controller's budget of entities in a class, and how much of it is used.
    #[pallet::storage]
    pub type EntityCreationVouchers<T> = StorageDoubleMap<
        _,
        Blake2_128Concat,
        ClassId,
        Blake2_128Concat,
        EntityController,
        EntityCreationVoucher,
    >;

    /// The names of the groups that have one.
    #[pallet::storage]
    #[pallet::unbounded]
    pub type CuratorGroupLabels<T> = StorageMap<_, Blake2_128Concat, CuratorGroupId, CuratorGroupLabel>;

    /// The number of groups.
    #[pallet::storage]
    pub type CuratorGroupCount<T> = StorageValue<_, u32, ValueQuery>;

    /// The limits that the council sets.
    #[pallet::storage]
    pub type Limits<T> = StorageValue<_, GeneralLimits, ValueQuery>;

    /// No two classes have one name.
    #[pallet::storage]
    #[pallet::unbounded]
    pub type ClassIdByName<T> = StorageMap<_, Blake2_128Concat, Text, ClassId>;

    /// The entities of each class. The second key is the id in big-endian order, so that pages come
    /// in id order. It is safe unhashed, because the chain gives out the ids.
    #[pallet::storage]
    pub type EntitiesByClass<T> = StorageDoubleMap<_, Blake2_128Concat, ClassId, Identity, [u8; 8], EntityId>;

    /// The nonce of each vector that was set to null, which has no room for one.
    #[pallet::storage]
    pub type NulledVectorNonces<T> =
        StorageDoubleMap<_, Blake2_128Concat, EntityId, Blake2_128Concat, PropertyId, Nonce>;

    /// The entities that a take-down has emptied, and cannot remove yet. Each is also frozen and takes no
    /// new references, so ordinary calls need not look here.
    #[pallet::storage]
    pub type TakeDownMarks<T> = StorageMap<_, Blake2_128Concat, EntityId, TakeDownId>;

    /// The default budget that a class was created with, if it has had another since. A stored budget of this
    /// size stands for the current default, so a change of the default rewrites no budget.
    #[pallet::storage]
    pub type FirstDefaultBudgets<T> = StorageMap<_, Blake2_128Concat, ClassId, u64>;

    /// The exceptions to that: budgets of the first default's size that the lead has granted since.
    #[pallet::storage]
    pub type PinnedBudgets<T> =
        StorageDoubleMap<_, Blake2_128Concat, ClassId, Blake2_128Concat, EntityController, ()>;
}
