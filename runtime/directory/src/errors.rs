use frame_support::pallet_macros::pallet_section;

#[pallet_section]
mod errors {
    #[pallet::error]
    pub enum Error<T> {
        /// A property's name is empty.
        PropertyNameTooShort,
        /// A property's name is longer than 50 bytes.
        PropertyNameTooLong,
        /// A property's description is empty.
        PropertyDescriptionTooShort,
        /// A property's description is longer than 501 bytes.
        PropertyDescriptionTooLong,
        /// The class name is empty.
        ClassNameTooShort,
        /// The class name is longer than 50 bytes.
        ClassNameTooLong,
        /// The class description is empty.
        ClassDescriptionTooShort,
        /// The class description is longer than 501 bytes.
        ClassDescriptionTooLong,
        /// The directory has as many classes as it may.
        ClassLimitReached,
        /// The class has as many schemas as it may.
        ClassSchemasLimitReached,
        /// A class may have at most 40 properties.
        SchemaPropertiesLimitReached,
        /// The default budget exceeds the bound of the class.
        PerControllerEntitiesCreationLimitExceedsOverallLimit,
        /// Never raised. It keeps the indexes of the others.
        EntitiesNumberPerClassConstraintViolated,
        /// The budget exceeds what a controller may be granted.
        NumberOfClassEntitiesPerActorConstraintViolated,
        /// Never raised. It keeps the indexes of the others.
        IndividualNumberOfClassEntitiesPerActorIsTooBig,
        /// The batch has too many operations.
        NumberOfOperationsDuringAtomicBatchingLimitReached,
        /// The text is too long.
        TextPropertyTooLong,
        /// The text to hash is too long.
        HashedTextPropertyTooLong,
        /// The vector is too long.
        VecPropertyTooLong,
        /// The vector is full.
        EntityPropertyValueVectorIsTooLong,
        /// The index is outside the vector.
        EntityPropertyValueVectorIndexIsOutOfRange,
        /// The class does not exist.
        ClassNotFound,
        /// The class has no such property.
        ClassPropertyNotFound,
        /// The class has no such schema.
        UnknownClassSchemaId,
        /// The schema is not active.
        ClassSchemaNotActive,
        /// The schema names a property that the class lacks.
        ClassSchemaRefersUnknownPropertyIndex,
        /// A reference property names a class that does not exist.
        ClassSchemaRefersUnknownClass,
        /// A schema needs at least one property.
        NoPropertiesInClassSchema,
        /// The entity does not exist.
        EntityNotFound,
        /// The entity already supports the schema.
        SchemaAlreadyAddedToTheEntity,
        /// The value is not of the property's type.
        PropertyValueDoNotMatchType,
        /// Never raised. It keeps the indexes of the others.
        PropertyValueDoNotMatchVecType,
        /// The value is not a vector.
        PropertyValueUnderGivenIndexIsNotAVector,
        /// The vector has changed since its nonce was read.
        PropertyValueVecNoncesDoesNotMatch,
        /// The class already has a property of that name.
        PropertyNameNotUniqueInAClass,
        /// A required property has no value.
        MissingRequiredProperty,
        /// The property is not in the schema.
        SchemaDoesNotContainProvidedPropertyId,
        /// The entity supports no schema with this property; add the schema first.
        UnknownEntityPropertyId,
        /// The entity already has a value for the property.
        EntityAlreadyContainsGivenPropertyId,
        /// The element is not of the vector's type.
        PropertyValueTypeDoesNotMatchInternalVectorType,
        /// The referenced entity is of another class.
        ReferencedEntityDoesNotMatchItsClass,
        /// Other entities still refer to the entity.
        EntityRcDoesNotEqualToZero,
        /// Same-controller references still point at the entity.
        EntityInboundSameOwnerRcDoesNotEqualToZero,
        /// The entity already has that controller.
        ProvidedEntityControllerIsEqualToTheCurrentOne,
        /// A transfer takes values for same-controller references only.
        AllProvidedPropertyValueIdsMustBeReferencesWithSameOwnerFlagSet,
        /// The operation refers to one that created no entity.
        EntityNotCreatedByOperation,
        /// The group still maintains a class.
        CuratorGroupRemovalForbidden,
        /// All values of the class are locked.
        AllPropertiesWereLockedOnClassLevel,
        /// The curator is not in the group.
        CuratorIsNotAMemberOfGivenCuratorGroup,
        /// The curator is already in the group.
        CuratorIsAlreadyAMemberOfGivenCuratorGroup,
        /// The curator group does not exist.
        CuratorGroupDoesNotExist,
        /// The referenced entity must have the same controller.
        SameControllerConstraintViolation,
        /// The group does not maintain the class.
        MaintainerDoesNotExist,
        /// The group already maintains the class.
        MaintainerAlreadyExists,
        /// The persona may not create entities of the class.
        ActorCanNotCreateEntities,
        /// The class holds as many entities as it may.
        NumberOfEntitiesPerClassLimitReached,
        /// Creating entities of the class is blocked.
        EntitiesCreationBlocked,
        /// The controller's creation budget for the class is used up.
        VoucherLimitReached,
        /// The signer is not the lead.
        LeadAuthFailed,
        /// The signer is not that member.
        MemberAuthFailed,
        /// The signer is not that curator.
        CuratorAuthFailed,
        /// Never raised. It keeps the indexes of the others.
        BadOrigin,
        /// Only its controller may remove the entity.
        EntityRemovalAccessDenied,
        /// Never raised. It keeps the indexes of the others.
        EntityAddSchemaSupportAccessDenied,
        /// Never raised. It keeps the indexes of the others.
        ClassAccessDenied,
        /// The persona is neither the entity's controller nor a maintainer of its class.
        EntityAccessDenied,
        /// The referenced entity takes no new references.
        EntityCanNotBeReferenced,
        /// The property is locked from the persona.
        ClassPropertyTypeLockedForGivenActor,
        /// A class may have at most 10 maintainers.
        ClassMaintainersLimitReached,
        /// A group may have at most 50 curators.
        CuratorsPerGroupLimitReached,
        /// The curator group is disabled or does not exist.
        CuratorGroupIsNotActive,
        /// Never raised. It keeps the indexes of the others.
        OriginCanNotBeMadeIntoRawOrigin,
        /// The value of a unique property is already taken.
        PropertyValueShouldBeUnique,
        /// The entity is frozen.
        EntityFrozen,
        /// A class of that name exists.
        ClassNameNotUnique,
        /// The directory has as many curator groups as it may.
        CuratorGroupLimitReached,
        /// The group name is empty.
        CuratorGroupNameTooShort,
        /// The group name is longer than 50 bytes.
        CuratorGroupNameTooLong,
        /// The group description is empty.
        CuratorGroupDescriptionTooShort,
        /// The group description is longer than 501 bytes.
        CuratorGroupDescriptionTooLong,
        /// The signer is not the council's account.
        CouncilAuthFailed,
        /// A limit exceeds its hard bound.
        LimitExceedsHardBound,
        /// The entity has changed since it was read.
        EntityChanged,
        /// The entity's values take more bytes than the chain allows.
        EntityTooLarge,
        /// The call touches more than one transaction may; do it in smaller steps.
        CallTooHeavy,
        /// There is no such curator.
        CuratorNotFound,
        /// The call needs more weight than its sender allowed.
        WeightLimitExceeded,
        /// Only a call on entities takes a limit of weight.
        CallTakesNoLimit,
        /// The member is suspended.
        MemberSuspended,
        /// The entity is being taken down.
        EntityTakenDown,
        /// Only the lead, or a maintainer of its class, may take an entity down.
        TakeDownDenied,
        /// The reason is longer than 501 bytes.
        ReasonTooLong,
        /// A weak reference cannot be required, and a vector of them cannot be unique.
        InvalidWeakReference,
    }
}
