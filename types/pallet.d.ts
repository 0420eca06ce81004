// Generated from src/codec by `npm run generate`. Do not edit.
import type {
  ApiTypes,
  AugmentedError,
  AugmentedEvent,
  AugmentedQuery,
  AugmentedSubmittable,
  QueryableStorageEntry,
  SubmittableExtrinsic,
} from '@polkadot/api-base/types'
import type {
  BTreeMap,
  BTreeSet,
  Bytes,
  Enum,
  Null,
  Option,
  Struct,
  U8aFixed,
  Vec,
  bool,
  i16,
  i32,
  i64,
  u16,
  u32,
  u64,
} from '@polkadot/types'
import type { AnyNumber, Codec, ITuple, Observable } from '@polkadot/types/types'

export type CuratorGroupId = u64

export type CuratorId = u64

export type ClassId = u64

export type MemberId = u64

export interface EntityController extends Enum {
  readonly isMaintainers: boolean
  readonly isMember: boolean
  readonly asMember: MemberId
  readonly isLead: boolean
  readonly type: 'Maintainers' | 'Member' | 'Lead'
}
export type EntityControllerLike = 'Maintainers' | { Member: MemberId | AnyNumber } | 'Lead'

export type EntityId = u64

export interface ClassPermissions extends Struct {
  readonly any_member: bool
  readonly entity_creation_blocked: bool
  readonly all_entity_property_values_locked: bool
  readonly maintainers: BTreeSet<CuratorGroupId>
}
export type ClassPermissionsLike = {
  any_member: bool | boolean
  entity_creation_blocked: bool | boolean
  all_entity_property_values_locked: bool | boolean
  maintainers: BTreeSet<CuratorGroupId> | readonly (CuratorGroupId | AnyNumber)[]
}

export type PropertyId = u16

export type TextMaxLength = u16

export type HashedTextMaxLength = Option<u16>

export type SameController = bool

export interface PropertyTypeSingle extends Enum {
  readonly isBool: boolean
  readonly isUint16: boolean
  readonly isUint32: boolean
  readonly isUint64: boolean
  readonly isInt16: boolean
  readonly isInt32: boolean
  readonly isInt64: boolean
  readonly isText: boolean
  readonly asText: TextMaxLength
  readonly isHash: boolean
  readonly asHash: HashedTextMaxLength
  readonly isReference: boolean
  readonly asReference: ITuple<[ClassId, SameController]>
  readonly type:
    'Bool' | 'Uint16' | 'Uint32' | 'Uint64' | 'Int16' | 'Int32' | 'Int64' | 'Text' | 'Hash' | 'Reference'
}
export type PropertyTypeSingleLike =
  | 'Bool'
  | 'Uint16'
  | 'Uint32'
  | 'Uint64'
  | 'Int16'
  | 'Int32'
  | 'Int64'
  | { Text: TextMaxLength | AnyNumber }
  | { Hash: HashedTextMaxLength | u16 | AnyNumber | null }
  | {
      Reference: ITuple<[ClassId, SameController]> | readonly [ClassId | AnyNumber, SameController | boolean]
    }

export type VecMaxLength = u16

export interface PropertyTypeVector extends Struct {
  readonly vec_type: PropertyTypeSingle
  readonly max_length: VecMaxLength
}
export type PropertyTypeVectorLike = {
  vec_type: PropertyTypeSingle | PropertyTypeSingleLike
  max_length: VecMaxLength | AnyNumber
}

export interface PropertyType extends Enum {
  readonly isSingle: boolean
  readonly asSingle: PropertyTypeSingle
  readonly isVector: boolean
  readonly asVector: PropertyTypeVector
  readonly type: 'Single' | 'Vector'
}
export type PropertyTypeLike =
  | { Single: PropertyTypeSingle | PropertyTypeSingleLike }
  | { Vector: PropertyTypeVector | PropertyTypeVectorLike }

export interface PropertyLockingPolicy extends Struct {
  readonly is_locked_from_maintainer: bool
  readonly is_locked_from_controller: bool
}
export type PropertyLockingPolicyLike = {
  is_locked_from_maintainer: bool | boolean
  is_locked_from_controller: bool | boolean
}

export interface Property extends Struct {
  readonly property_type: PropertyType
  readonly required: bool
  readonly unique: bool
  readonly name: Bytes
  readonly description: Bytes
  readonly locking_policy: PropertyLockingPolicy
}
export type PropertyLike = {
  property_type: PropertyType | PropertyTypeLike
  required: bool | boolean
  unique: bool | boolean
  name: Bytes | string | Uint8Array
  description: Bytes | string | Uint8Array
  locking_policy: PropertyLockingPolicy | PropertyLockingPolicyLike
}

export type SchemaId = u16

export interface InputValue extends Enum {
  readonly isBool: boolean
  readonly asBool: bool
  readonly isUint16: boolean
  readonly asUint16: u16
  readonly isUint32: boolean
  readonly asUint32: u32
  readonly isUint64: boolean
  readonly asUint64: u64
  readonly isInt16: boolean
  readonly asInt16: i16
  readonly isInt32: boolean
  readonly asInt32: i32
  readonly isInt64: boolean
  readonly asInt64: i64
  readonly isText: boolean
  readonly asText: Bytes
  readonly isTextToHash: boolean
  readonly asTextToHash: Bytes
  readonly isReference: boolean
  readonly asReference: EntityId
  readonly type:
    | 'Bool'
    | 'Uint16'
    | 'Uint32'
    | 'Uint64'
    | 'Int16'
    | 'Int32'
    | 'Int64'
    | 'Text'
    | 'TextToHash'
    | 'Reference'
}
export type InputValueLike =
  | { Bool: bool | boolean }
  | { Uint16: u16 | AnyNumber }
  | { Uint32: u32 | AnyNumber }
  | { Uint64: u64 | AnyNumber }
  | { Int16: i16 | AnyNumber }
  | { Int32: i32 | AnyNumber }
  | { Int64: i64 | AnyNumber }
  | { Text: Bytes | string | Uint8Array }
  | { TextToHash: Bytes | string | Uint8Array }
  | { Reference: EntityId | AnyNumber }

export interface VecInputValue extends Enum {
  readonly isBool: boolean
  readonly asBool: Vec<bool>
  readonly isUint16: boolean
  readonly asUint16: Vec<u16>
  readonly isUint32: boolean
  readonly asUint32: Vec<u32>
  readonly isUint64: boolean
  readonly asUint64: Vec<u64>
  readonly isInt16: boolean
  readonly asInt16: Vec<i16>
  readonly isInt32: boolean
  readonly asInt32: Vec<i32>
  readonly isInt64: boolean
  readonly asInt64: Vec<i64>
  readonly isTextToHash: boolean
  readonly asTextToHash: Vec<Bytes>
  readonly isText: boolean
  readonly asText: Vec<Bytes>
  readonly isReference: boolean
  readonly asReference: Vec<EntityId>
  readonly type:
    | 'Bool'
    | 'Uint16'
    | 'Uint32'
    | 'Uint64'
    | 'Int16'
    | 'Int32'
    | 'Int64'
    | 'TextToHash'
    | 'Text'
    | 'Reference'
}
export type VecInputValueLike =
  | { Bool: Vec<bool> | readonly (bool | boolean)[] }
  | { Uint16: Vec<u16> | readonly (u16 | AnyNumber)[] }
  | { Uint32: Vec<u32> | readonly (u32 | AnyNumber)[] }
  | { Uint64: Vec<u64> | readonly (u64 | AnyNumber)[] }
  | { Int16: Vec<i16> | readonly (i16 | AnyNumber)[] }
  | { Int32: Vec<i32> | readonly (i32 | AnyNumber)[] }
  | { Int64: Vec<i64> | readonly (i64 | AnyNumber)[] }
  | { TextToHash: Vec<Bytes> | readonly (Bytes | string | Uint8Array)[] }
  | { Text: Vec<Bytes> | readonly (Bytes | string | Uint8Array)[] }
  | { Reference: Vec<EntityId> | readonly (EntityId | AnyNumber)[] }

export interface InputPropertyValue extends Enum {
  readonly isSingle: boolean
  readonly asSingle: InputValue
  readonly isVector: boolean
  readonly asVector: VecInputValue
  readonly type: 'Single' | 'Vector'
}
export type InputPropertyValueLike =
  { Single: InputValue | InputValueLike } | { Vector: VecInputValue | VecInputValueLike }

export interface Actor extends Enum {
  readonly isCurator: boolean
  readonly asCurator: ITuple<[CuratorGroupId, CuratorId]>
  readonly isMember: boolean
  readonly asMember: MemberId
  readonly isLead: boolean
  readonly type: 'Curator' | 'Member' | 'Lead'
}
export type ActorLike =
  | {
      Curator:
        ITuple<[CuratorGroupId, CuratorId]> | readonly [CuratorGroupId | AnyNumber, CuratorId | AnyNumber]
    }
  | { Member: MemberId | AnyNumber }
  | 'Lead'

export type Nonce = u64

export interface CreateEntityOperation extends Struct {
  readonly class_id: ClassId
}
export type CreateEntityOperationLike = { class_id: ClassId | AnyNumber }

export interface ParameterizedEntity extends Enum {
  readonly isInternalEntityJustAdded: boolean
  readonly asInternalEntityJustAdded: u32
  readonly isExistingEntity: boolean
  readonly asExistingEntity: EntityId
  readonly type: 'InternalEntityJustAdded' | 'ExistingEntity'
}
export type ParameterizedEntityLike =
  { InternalEntityJustAdded: u32 | AnyNumber } | { ExistingEntity: EntityId | AnyNumber }

export interface ParametrizedPropertyValue extends Enum {
  readonly isInputPropertyValue: boolean
  readonly asInputPropertyValue: InputPropertyValue
  readonly isInternalEntityJustAdded: boolean
  readonly asInternalEntityJustAdded: u32
  readonly isInternalEntityVec: boolean
  readonly asInternalEntityVec: Vec<ParameterizedEntity>
  readonly type: 'InputPropertyValue' | 'InternalEntityJustAdded' | 'InternalEntityVec'
}
export type ParametrizedPropertyValueLike =
  | { InputPropertyValue: InputPropertyValue | InputPropertyValueLike }
  | { InternalEntityJustAdded: u32 | AnyNumber }
  | {
      InternalEntityVec: Vec<ParameterizedEntity> | readonly (ParameterizedEntity | ParameterizedEntityLike)[]
    }

export interface ParametrizedClassPropertyValue extends Struct {
  readonly in_class_index: PropertyId
  readonly value: ParametrizedPropertyValue
}
export type ParametrizedClassPropertyValueLike = {
  in_class_index: PropertyId | AnyNumber
  value: ParametrizedPropertyValue | ParametrizedPropertyValueLike
}

export interface UpdatePropertyValuesOperation extends Struct {
  readonly entity_id: ParameterizedEntity
  readonly new_parametrized_property_values: Vec<ParametrizedClassPropertyValue>
}
export type UpdatePropertyValuesOperationLike = {
  entity_id: ParameterizedEntity | ParameterizedEntityLike
  new_parametrized_property_values:
    | Vec<ParametrizedClassPropertyValue>
    | readonly (ParametrizedClassPropertyValue | ParametrizedClassPropertyValueLike)[]
}

export interface AddSchemaSupportToEntityOperation extends Struct {
  readonly entity_id: ParameterizedEntity
  readonly schema_id: SchemaId
  readonly parametrized_property_values: Vec<ParametrizedClassPropertyValue>
}
export type AddSchemaSupportToEntityOperationLike = {
  entity_id: ParameterizedEntity | ParameterizedEntityLike
  schema_id: SchemaId | AnyNumber
  parametrized_property_values:
    | Vec<ParametrizedClassPropertyValue>
    | readonly (ParametrizedClassPropertyValue | ParametrizedClassPropertyValueLike)[]
}

export interface OperationType extends Enum {
  readonly isCreateEntity: boolean
  readonly asCreateEntity: CreateEntityOperation
  readonly isUpdatePropertyValues: boolean
  readonly asUpdatePropertyValues: UpdatePropertyValuesOperation
  readonly isAddSchemaSupportToEntity: boolean
  readonly asAddSchemaSupportToEntity: AddSchemaSupportToEntityOperation
  readonly type: 'CreateEntity' | 'UpdatePropertyValues' | 'AddSchemaSupportToEntity'
}
export type OperationTypeLike =
  | { CreateEntity: CreateEntityOperation | CreateEntityOperationLike }
  | { UpdatePropertyValues: UpdatePropertyValuesOperation | UpdatePropertyValuesOperationLike }
  | { AddSchemaSupportToEntity: AddSchemaSupportToEntityOperation | AddSchemaSupportToEntityOperationLike }

export type Status = bool

export interface EntityCreationVoucher extends Struct {
  readonly maximum_entities_count: EntityId
  readonly entities_created: EntityId
}
export type EntityCreationVoucherLike = {
  maximum_entities_count: EntityId | AnyNumber
  entities_created: EntityId | AnyNumber
}

export interface EntityReferenceCounterSideEffect extends Struct {
  readonly total: i32
  readonly same_owner: i32
}
export type EntityReferenceCounterSideEffectLike = { total: i32 | AnyNumber; same_owner: i32 | AnyNumber }

export type ReferenceCounterSideEffects = BTreeMap<EntityId, EntityReferenceCounterSideEffect>

export type SideEffects = Option<ReferenceCounterSideEffects>

export type SideEffect = Option<ITuple<[EntityId, EntityReferenceCounterSideEffect]>>

export type FailedAt = u32

export interface Schema extends Struct {
  readonly properties: BTreeSet<PropertyId>
  readonly is_active: bool
}
export type SchemaLike = {
  properties: BTreeSet<PropertyId> | readonly (PropertyId | AnyNumber)[]
  is_active: bool | boolean
}

export interface Class extends Struct {
  readonly class_permissions: ClassPermissions
  readonly properties: Vec<Property>
  readonly schemas: Vec<Schema>
  readonly name: Bytes
  readonly description: Bytes
  readonly maximum_entities_count: EntityId
  readonly current_number_of_entities: EntityId
  readonly default_entity_creation_voucher_upper_bound: EntityId
}
export type ClassLike = {
  class_permissions: ClassPermissions | ClassPermissionsLike
  properties: Vec<Property> | readonly (Property | PropertyLike)[]
  schemas: Vec<Schema> | readonly (Schema | SchemaLike)[]
  name: Bytes | string | Uint8Array
  description: Bytes | string | Uint8Array
  maximum_entities_count: EntityId | AnyNumber
  current_number_of_entities: EntityId | AnyNumber
  default_entity_creation_voucher_upper_bound: EntityId | AnyNumber
}

export interface EntityPermissions extends Struct {
  readonly controller: EntityController
  readonly frozen: bool
  readonly referenceable: bool
}
export type EntityPermissionsLike = {
  controller: EntityController | EntityControllerLike
  frozen: bool | boolean
  referenceable: bool | boolean
}

export type Hash = U8aFixed

export interface StoredValue extends Enum {
  readonly isBool: boolean
  readonly asBool: bool
  readonly isUint16: boolean
  readonly asUint16: u16
  readonly isUint32: boolean
  readonly asUint32: u32
  readonly isUint64: boolean
  readonly asUint64: u64
  readonly isInt16: boolean
  readonly asInt16: i16
  readonly isInt32: boolean
  readonly asInt32: i32
  readonly isInt64: boolean
  readonly asInt64: i64
  readonly isText: boolean
  readonly asText: Bytes
  readonly isHash: boolean
  readonly asHash: Hash
  readonly isReference: boolean
  readonly asReference: EntityId
  readonly type:
    'Bool' | 'Uint16' | 'Uint32' | 'Uint64' | 'Int16' | 'Int32' | 'Int64' | 'Text' | 'Hash' | 'Reference'
}
export type StoredValueLike =
  | { Bool: bool | boolean }
  | { Uint16: u16 | AnyNumber }
  | { Uint32: u32 | AnyNumber }
  | { Uint64: u64 | AnyNumber }
  | { Int16: i16 | AnyNumber }
  | { Int32: i32 | AnyNumber }
  | { Int64: i64 | AnyNumber }
  | { Text: Bytes | string | Uint8Array }
  | { Hash: Hash | string | Uint8Array }
  | { Reference: EntityId | AnyNumber }

export interface VecStoredValue extends Enum {
  readonly isBool: boolean
  readonly asBool: Vec<bool>
  readonly isUint16: boolean
  readonly asUint16: Vec<u16>
  readonly isUint32: boolean
  readonly asUint32: Vec<u32>
  readonly isUint64: boolean
  readonly asUint64: Vec<u64>
  readonly isInt16: boolean
  readonly asInt16: Vec<i16>
  readonly isInt32: boolean
  readonly asInt32: Vec<i32>
  readonly isInt64: boolean
  readonly asInt64: Vec<i64>
  readonly isHash: boolean
  readonly asHash: Vec<Hash>
  readonly isText: boolean
  readonly asText: Vec<Bytes>
  readonly isReference: boolean
  readonly asReference: Vec<EntityId>
  readonly type:
    'Bool' | 'Uint16' | 'Uint32' | 'Uint64' | 'Int16' | 'Int32' | 'Int64' | 'Hash' | 'Text' | 'Reference'
}
export type VecStoredValueLike =
  | { Bool: Vec<bool> | readonly (bool | boolean)[] }
  | { Uint16: Vec<u16> | readonly (u16 | AnyNumber)[] }
  | { Uint32: Vec<u32> | readonly (u32 | AnyNumber)[] }
  | { Uint64: Vec<u64> | readonly (u64 | AnyNumber)[] }
  | { Int16: Vec<i16> | readonly (i16 | AnyNumber)[] }
  | { Int32: Vec<i32> | readonly (i32 | AnyNumber)[] }
  | { Int64: Vec<i64> | readonly (i64 | AnyNumber)[] }
  | { Hash: Vec<Hash> | readonly (Hash | string | Uint8Array)[] }
  | { Text: Vec<Bytes> | readonly (Bytes | string | Uint8Array)[] }
  | { Reference: Vec<EntityId> | readonly (EntityId | AnyNumber)[] }

export interface VecStoredPropertyValue extends Struct {
  readonly vec_value: VecStoredValue
  readonly nonce: Nonce
}
export type VecStoredPropertyValueLike = {
  vec_value: VecStoredValue | VecStoredValueLike
  nonce: Nonce | AnyNumber
}

export interface StoredPropertyValue extends Enum {
  readonly isSingle: boolean
  readonly asSingle: StoredValue
  readonly isVector: boolean
  readonly asVector: VecStoredPropertyValue
  readonly type: 'Single' | 'Vector'
}
export type StoredPropertyValueLike =
  { Single: StoredValue | StoredValueLike } | { Vector: VecStoredPropertyValue | VecStoredPropertyValueLike }

export interface InboundReferenceCounter extends Struct {
  readonly total: u32
  readonly same_owner: u32
}
export type InboundReferenceCounterLike = { total: u32 | AnyNumber; same_owner: u32 | AnyNumber }

export interface Entity extends Struct {
  readonly entity_permissions: EntityPermissions
  readonly class_id: ClassId
  readonly supported_schemas: BTreeSet<SchemaId>
  get(field: 'values'): BTreeMap<PropertyId, StoredPropertyValue>
  get(field: string): Codec | undefined
  readonly reference_counter: InboundReferenceCounter
}
export type EntityLike = {
  entity_permissions: EntityPermissions | EntityPermissionsLike
  class_id: ClassId | AnyNumber
  supported_schemas: BTreeSet<SchemaId> | readonly (SchemaId | AnyNumber)[]
  values:
    | BTreeMap<PropertyId, StoredPropertyValue>
    | Map<AnyNumber, StoredPropertyValue | StoredPropertyValueLike>
    | Record<number, StoredPropertyValue | StoredPropertyValueLike>
  reference_counter: InboundReferenceCounter | InboundReferenceCounterLike
}

export interface CuratorGroup extends Struct {
  readonly curators: BTreeSet<CuratorId>
  readonly active: bool
  readonly number_of_classes_maintained: u32
}
export type CuratorGroupLike = {
  curators: BTreeSet<CuratorId> | readonly (CuratorId | AnyNumber)[]
  active: bool | boolean
  number_of_classes_maintained: u32 | AnyNumber
}

declare module '@polkadot/api-base/types/submittable' {
  interface AugmentedSubmittables<ApiType extends ApiTypes> {
    contentDirectory: {
      addCuratorGroup: AugmentedSubmittable<() => SubmittableExtrinsic<ApiType>, []>
      removeCuratorGroup: AugmentedSubmittable<
        (curatorGroupId: CuratorGroupId | AnyNumber) => SubmittableExtrinsic<ApiType>,
        [CuratorGroupId]
      >
      setCuratorGroupStatus: AugmentedSubmittable<
        (
          curatorGroupId: CuratorGroupId | AnyNumber,
          isActive: bool | boolean,
        ) => SubmittableExtrinsic<ApiType>,
        [CuratorGroupId, bool]
      >
      addCuratorToGroup: AugmentedSubmittable<
        (
          curatorGroupId: CuratorGroupId | AnyNumber,
          curatorId: CuratorId | AnyNumber,
        ) => SubmittableExtrinsic<ApiType>,
        [CuratorGroupId, CuratorId]
      >
      removeCuratorFromGroup: AugmentedSubmittable<
        (
          curatorGroupId: CuratorGroupId | AnyNumber,
          curatorId: CuratorId | AnyNumber,
        ) => SubmittableExtrinsic<ApiType>,
        [CuratorGroupId, CuratorId]
      >
      updateEntityCreationVoucher: AugmentedSubmittable<
        (
          classId: ClassId | AnyNumber,
          controller: EntityController | EntityControllerLike,
          maximumEntitiesCount: EntityId | AnyNumber,
        ) => SubmittableExtrinsic<ApiType>,
        [ClassId, EntityController, EntityId]
      >
      createClass: AugmentedSubmittable<
        (
          name: Bytes | string | Uint8Array,
          description: Bytes | string | Uint8Array,
          classPermissions: ClassPermissions | ClassPermissionsLike,
          maximumEntitiesCount: EntityId | AnyNumber,
          defaultEntityCreationVoucherUpperBound: EntityId | AnyNumber,
        ) => SubmittableExtrinsic<ApiType>,
        [Bytes, Bytes, ClassPermissions, EntityId, EntityId]
      >
      addMaintainerToClass: AugmentedSubmittable<
        (
          classId: ClassId | AnyNumber,
          curatorGroupId: CuratorGroupId | AnyNumber,
        ) => SubmittableExtrinsic<ApiType>,
        [ClassId, CuratorGroupId]
      >
      removeMaintainerFromClass: AugmentedSubmittable<
        (
          classId: ClassId | AnyNumber,
          curatorGroupId: CuratorGroupId | AnyNumber,
        ) => SubmittableExtrinsic<ApiType>,
        [ClassId, CuratorGroupId]
      >
      updateClassPermissions: AugmentedSubmittable<
        (
          classId: ClassId | AnyNumber,
          updatedAnyMember: Option<bool> | bool | boolean | null,
          updatedEntityCreationBlocked: Option<bool> | bool | boolean | null,
          updatedAllEntityPropertyValuesLocked: Option<bool> | bool | boolean | null,
          updatedMaintainers:
            | Option<BTreeSet<CuratorGroupId>>
            | BTreeSet<CuratorGroupId>
            | readonly (CuratorGroupId | AnyNumber)[]
            | null,
        ) => SubmittableExtrinsic<ApiType>,
        [ClassId, Option<bool>, Option<bool>, Option<bool>, Option<BTreeSet<CuratorGroupId>>]
      >
      addClassSchema: AugmentedSubmittable<
        (
          classId: ClassId | AnyNumber,
          existingProperties: BTreeSet<PropertyId> | readonly (PropertyId | AnyNumber)[],
          newProperties: Vec<Property> | readonly (Property | PropertyLike)[],
        ) => SubmittableExtrinsic<ApiType>,
        [ClassId, BTreeSet<PropertyId>, Vec<Property>]
      >
      updateClassSchemaStatus: AugmentedSubmittable<
        (
          classId: ClassId | AnyNumber,
          schemaId: SchemaId | AnyNumber,
          schemaStatus: bool | boolean,
        ) => SubmittableExtrinsic<ApiType>,
        [ClassId, SchemaId, bool]
      >
      updateEntityPermissions: AugmentedSubmittable<
        (
          entityId: EntityId | AnyNumber,
          updatedFrozen: Option<bool> | bool | boolean | null,
          updatedReferenceable: Option<bool> | bool | boolean | null,
        ) => SubmittableExtrinsic<ApiType>,
        [EntityId, Option<bool>, Option<bool>]
      >
      transferEntityOwnership: AugmentedSubmittable<
        (
          entityId: EntityId | AnyNumber,
          newController: EntityController | EntityControllerLike,
          newPropertyValueReferencesWithSameOwnerFlagSet:
            | BTreeMap<PropertyId, InputPropertyValue>
            | Map<AnyNumber, InputPropertyValue | InputPropertyValueLike>
            | Record<number, InputPropertyValue | InputPropertyValueLike>,
        ) => SubmittableExtrinsic<ApiType>,
        [EntityId, EntityController, BTreeMap<PropertyId, InputPropertyValue>]
      >
      createEntity: AugmentedSubmittable<
        (classId: ClassId | AnyNumber, actor: Actor | ActorLike) => SubmittableExtrinsic<ApiType>,
        [ClassId, Actor]
      >
      removeEntity: AugmentedSubmittable<
        (actor: Actor | ActorLike, entityId: EntityId | AnyNumber) => SubmittableExtrinsic<ApiType>,
        [Actor, EntityId]
      >
      addSchemaSupportToEntity: AugmentedSubmittable<
        (
          actor: Actor | ActorLike,
          entityId: EntityId | AnyNumber,
          schemaId: SchemaId | AnyNumber,
          newPropertyValues:
            | BTreeMap<PropertyId, InputPropertyValue>
            | Map<AnyNumber, InputPropertyValue | InputPropertyValueLike>
            | Record<number, InputPropertyValue | InputPropertyValueLike>,
        ) => SubmittableExtrinsic<ApiType>,
        [Actor, EntityId, SchemaId, BTreeMap<PropertyId, InputPropertyValue>]
      >
      updateEntityPropertyValues: AugmentedSubmittable<
        (
          actor: Actor | ActorLike,
          entityId: EntityId | AnyNumber,
          newPropertyValues:
            | BTreeMap<PropertyId, InputPropertyValue>
            | Map<AnyNumber, InputPropertyValue | InputPropertyValueLike>
            | Record<number, InputPropertyValue | InputPropertyValueLike>,
        ) => SubmittableExtrinsic<ApiType>,
        [Actor, EntityId, BTreeMap<PropertyId, InputPropertyValue>]
      >
      clearEntityPropertyVector: AugmentedSubmittable<
        (
          actor: Actor | ActorLike,
          entityId: EntityId | AnyNumber,
          inClassSchemaPropertyId: PropertyId | AnyNumber,
        ) => SubmittableExtrinsic<ApiType>,
        [Actor, EntityId, PropertyId]
      >
      removeAtEntityPropertyVector: AugmentedSubmittable<
        (
          actor: Actor | ActorLike,
          entityId: EntityId | AnyNumber,
          inClassSchemaPropertyId: PropertyId | AnyNumber,
          indexInPropertyVector: VecMaxLength | AnyNumber,
          nonce: Nonce | AnyNumber,
        ) => SubmittableExtrinsic<ApiType>,
        [Actor, EntityId, PropertyId, VecMaxLength, Nonce]
      >
      insertAtEntityPropertyVector: AugmentedSubmittable<
        (
          actor: Actor | ActorLike,
          entityId: EntityId | AnyNumber,
          inClassSchemaPropertyId: PropertyId | AnyNumber,
          indexInPropertyVector: VecMaxLength | AnyNumber,
          value: InputValue | InputValueLike,
          nonce: Nonce | AnyNumber,
        ) => SubmittableExtrinsic<ApiType>,
        [Actor, EntityId, PropertyId, VecMaxLength, InputValue, Nonce]
      >
      transaction: AugmentedSubmittable<
        (
          actor: Actor | ActorLike,
          operations: Vec<OperationType> | readonly (OperationType | OperationTypeLike)[],
        ) => SubmittableExtrinsic<ApiType>,
        [Actor, Vec<OperationType>]
      >
    }
  }
}

declare module '@polkadot/api-base/types/storage' {
  interface AugmentedQueries<ApiType extends ApiTypes> {
    contentDirectory: {
      classById: AugmentedQuery<ApiType, (key1: ClassId | AnyNumber) => Observable<Class>, [ClassId]> &
        QueryableStorageEntry<ApiType, [ClassId]>
      entityById: AugmentedQuery<ApiType, (key1: EntityId | AnyNumber) => Observable<Entity>, [EntityId]> &
        QueryableStorageEntry<ApiType, [EntityId]>
      curatorGroupById: AugmentedQuery<
        ApiType,
        (key1: CuratorGroupId | AnyNumber) => Observable<CuratorGroup>,
        [CuratorGroupId]
      > &
        QueryableStorageEntry<ApiType, [CuratorGroupId]>
      uniquePropertyValueHashes: AugmentedQuery<
        ApiType,
        (
          key1: ITuple<[ClassId, PropertyId]> | readonly [ClassId | AnyNumber, PropertyId | AnyNumber],
          key2: Hash | string | Uint8Array,
        ) => Observable<Null>,
        [ITuple<[ClassId, PropertyId]>, Hash]
      > &
        QueryableStorageEntry<ApiType, [ITuple<[ClassId, PropertyId]>, Hash]>
      nextClassId: AugmentedQuery<ApiType, () => Observable<ClassId>, []> & QueryableStorageEntry<ApiType, []>
      nextEntityId: AugmentedQuery<ApiType, () => Observable<EntityId>, []> &
        QueryableStorageEntry<ApiType, []>
      nextCuratorGroupId: AugmentedQuery<ApiType, () => Observable<CuratorGroupId>, []> &
        QueryableStorageEntry<ApiType, []>
      entityCreationVouchers: AugmentedQuery<
        ApiType,
        (
          key1: ClassId | AnyNumber,
          key2: EntityController | EntityControllerLike,
        ) => Observable<EntityCreationVoucher>,
        [ClassId, EntityController]
      > &
        QueryableStorageEntry<ApiType, [ClassId, EntityController]>
    }
  }
}

declare module '@polkadot/api-base/types/events' {
  interface AugmentedEvents<ApiType extends ApiTypes> {
    contentDirectory: {
      CuratorGroupAdded: AugmentedEvent<ApiType, [CuratorGroupId]>
      CuratorGroupRemoved: AugmentedEvent<ApiType, [CuratorGroupId]>
      CuratorGroupStatusSet: AugmentedEvent<ApiType, [CuratorGroupId, Status]>
      CuratorAdded: AugmentedEvent<ApiType, [CuratorGroupId, CuratorId]>
      CuratorRemoved: AugmentedEvent<ApiType, [CuratorGroupId, CuratorId]>
      MaintainerAdded: AugmentedEvent<ApiType, [ClassId, CuratorGroupId]>
      MaintainerRemoved: AugmentedEvent<ApiType, [ClassId, CuratorGroupId]>
      EntityCreationVoucherUpdated: AugmentedEvent<ApiType, [EntityController, EntityCreationVoucher]>
      EntityCreationVoucherCreated: AugmentedEvent<ApiType, [EntityController, EntityCreationVoucher]>
      ClassCreated: AugmentedEvent<ApiType, [ClassId]>
      ClassPermissionsUpdated: AugmentedEvent<ApiType, [ClassId]>
      ClassSchemaAdded: AugmentedEvent<ApiType, [ClassId, SchemaId]>
      ClassSchemaStatusUpdated: AugmentedEvent<ApiType, [ClassId, SchemaId, Status]>
      EntityPermissionsUpdated: AugmentedEvent<ApiType, [EntityId]>
      EntityCreated: AugmentedEvent<ApiType, [Actor, EntityId]>
      EntityRemoved: AugmentedEvent<ApiType, [Actor, EntityId]>
      EntitySchemaSupportAdded: AugmentedEvent<ApiType, [Actor, EntityId, SchemaId, SideEffects]>
      EntityPropertyValuesUpdated: AugmentedEvent<ApiType, [Actor, EntityId, SideEffects]>
      VectorCleared: AugmentedEvent<ApiType, [Actor, EntityId, PropertyId, SideEffects]>
      RemovedAtVectorIndex: AugmentedEvent<
        ApiType,
        [Actor, EntityId, PropertyId, VecMaxLength, Nonce, SideEffect]
      >
      InsertedAtVectorIndex: AugmentedEvent<
        ApiType,
        [Actor, EntityId, PropertyId, VecMaxLength, Nonce, SideEffect]
      >
      EntityOwnershipTransfered: AugmentedEvent<ApiType, [EntityId, EntityController, SideEffects]>
      TransactionCompleted: AugmentedEvent<ApiType, [Actor]>
      TransactionFailed: AugmentedEvent<ApiType, [Actor, FailedAt]>
    }
  }
}

declare module '@polkadot/api-base/types/errors' {
  interface AugmentedErrors<ApiType extends ApiTypes> {
    contentDirectory: {
      /** a property's name is empty */
      PropertyNameTooShort: AugmentedError<ApiType>
      /** a property's name is longer than 50 bytes */
      PropertyNameTooLong: AugmentedError<ApiType>
      /** a property's description is empty */
      PropertyDescriptionTooShort: AugmentedError<ApiType>
      /** a property's description is longer than 501 bytes */
      PropertyDescriptionTooLong: AugmentedError<ApiType>
      /** the class name is empty */
      ClassNameTooShort: AugmentedError<ApiType>
      /** the class name is longer than 50 bytes */
      ClassNameTooLong: AugmentedError<ApiType>
      /** the class description is empty */
      ClassDescriptionTooShort: AugmentedError<ApiType>
      /** the class description is longer than 501 bytes */
      ClassDescriptionTooLong: AugmentedError<ApiType>
      /** the directory has as many classes as it may */
      ClassLimitReached: AugmentedError<ApiType>
      /** the class has as many schemas as it may */
      ClassSchemasLimitReached: AugmentedError<ApiType>
      /** a class may have at most 40 properties */
      SchemaPropertiesLimitReached: AugmentedError<ApiType>
      /** the default budget exceeds the bound of the class */
      PerControllerEntitiesCreationLimitExceedsOverallLimit: AugmentedError<ApiType>
      /** the bound of the class exceeds what the directory allows */
      EntitiesNumberPerClassConstraintViolated: AugmentedError<ApiType>
      /** the budget exceeds what a controller may be granted */
      NumberOfClassEntitiesPerActorConstraintViolated: AugmentedError<ApiType>
      /** the budget is too large */
      IndividualNumberOfClassEntitiesPerActorIsTooBig: AugmentedError<ApiType>
      /** the batch has too many operations */
      NumberOfOperationsDuringAtomicBatchingLimitReached: AugmentedError<ApiType>
      /** the text is too long */
      TextPropertyTooLong: AugmentedError<ApiType>
      /** the text to hash is too long */
      HashedTextPropertyTooLong: AugmentedError<ApiType>
      /** the vector is too long */
      VecPropertyTooLong: AugmentedError<ApiType>
      /** the vector is full */
      EntityPropertyValueVectorIsTooLong: AugmentedError<ApiType>
      /** the index is outside the vector */
      EntityPropertyValueVectorIndexIsOutOfRange: AugmentedError<ApiType>
      /** the class does not exist */
      ClassNotFound: AugmentedError<ApiType>
      /** the class has no such property */
      ClassPropertyNotFound: AugmentedError<ApiType>
      /** the class has no such schema */
      UnknownClassSchemaId: AugmentedError<ApiType>
      /** the schema is not active */
      ClassSchemaNotActive: AugmentedError<ApiType>
      /** the schema names a property that the class lacks */
      ClassSchemaRefersUnknownPropertyIndex: AugmentedError<ApiType>
      /** a reference property names a class that does not exist */
      ClassSchemaRefersUnknownClass: AugmentedError<ApiType>
      /** a schema needs at least one property */
      NoPropertiesInClassSchema: AugmentedError<ApiType>
      /** the entity does not exist */
      EntityNotFound: AugmentedError<ApiType>
      /** the entity already supports the schema */
      SchemaAlreadyAddedToTheEntity: AugmentedError<ApiType>
      /** the value is not of the property's type */
      PropertyValueDoNotMatchType: AugmentedError<ApiType>
      /** the value is not of the vector's type */
      PropertyValueDoNotMatchVecType: AugmentedError<ApiType>
      /** the value is not a vector */
      PropertyValueUnderGivenIndexIsNotAVector: AugmentedError<ApiType>
      /** the vector has changed since its nonce was read */
      PropertyValueVecNoncesDoesNotMatch: AugmentedError<ApiType>
      /** the class already has a property of that name */
      PropertyNameNotUniqueInAClass: AugmentedError<ApiType>
      /** a required property has no value */
      MissingRequiredProperty: AugmentedError<ApiType>
      /** the property is not in the schema */
      SchemaDoesNotContainProvidedPropertyId: AugmentedError<ApiType>
      /** the entity supports no schema with this property; add the schema first */
      UnknownEntityPropertyId: AugmentedError<ApiType>
      /** the entity already has a value for the property */
      EntityAlreadyContainsGivenPropertyId: AugmentedError<ApiType>
      /** the element is not of the vector's type */
      PropertyValueTypeDoesNotMatchInternalVectorType: AugmentedError<ApiType>
      /** the referenced entity is of another class */
      ReferencedEntityDoesNotMatchItsClass: AugmentedError<ApiType>
      /** other entities still refer to the entity */
      EntityRcDoesNotEqualToZero: AugmentedError<ApiType>
      /** same-controller references still point at the entity */
      EntityInboundSameOwnerRcDoesNotEqualToZero: AugmentedError<ApiType>
      /** the entity already has that controller */
      ProvidedEntityControllerIsEqualToTheCurrentOne: AugmentedError<ApiType>
      /** a transfer takes values for same-controller references only */
      AllProvidedPropertyValueIdsMustBeReferencesWithSameOwnerFlagSet: AugmentedError<ApiType>
      /** the operation refers to one that created no entity */
      EntityNotCreatedByOperation: AugmentedError<ApiType>
      /** the group still maintains a class */
      CuratorGroupRemovalForbidden: AugmentedError<ApiType>
      /** all values of the class are locked */
      AllPropertiesWereLockedOnClassLevel: AugmentedError<ApiType>
      /** the curator is not in the group */
      CuratorIsNotAMemberOfGivenCuratorGroup: AugmentedError<ApiType>
      /** the curator is already in the group */
      CuratorIsAlreadyAMemberOfGivenCuratorGroup: AugmentedError<ApiType>
      /** the curator group does not exist */
      CuratorGroupDoesNotExist: AugmentedError<ApiType>
      /** the referenced entity must have the same controller */
      SameControllerConstraintViolation: AugmentedError<ApiType>
      /** the group does not maintain the class */
      MaintainerDoesNotExist: AugmentedError<ApiType>
      /** the group already maintains the class */
      MaintainerAlreadyExists: AugmentedError<ApiType>
      /** the persona may not create entities of the class */
      ActorCanNotCreateEntities: AugmentedError<ApiType>
      /** the class holds as many entities as it may */
      NumberOfEntitiesPerClassLimitReached: AugmentedError<ApiType>
      /** creating entities of the class is blocked */
      EntitiesCreationBlocked: AugmentedError<ApiType>
      /** the controller's creation budget for the class is used up */
      VoucherLimitReached: AugmentedError<ApiType>
      /** the signer is not the lead */
      LeadAuthFailed: AugmentedError<ApiType>
      /** the signer is not that member */
      MemberAuthFailed: AugmentedError<ApiType>
      /** the signer is not that curator */
      CuratorAuthFailed: AugmentedError<ApiType>
      /** the call is not signed */
      BadOrigin: AugmentedError<ApiType>
      /** only its controller may remove the entity */
      EntityRemovalAccessDenied: AugmentedError<ApiType>
      /** the persona may not add schemas to the entity */
      EntityAddSchemaSupportAccessDenied: AugmentedError<ApiType>
      /** the persona has no access to the class */
      ClassAccessDenied: AugmentedError<ApiType>
      /** the persona is neither the entity's controller nor a maintainer of its class */
      EntityAccessDenied: AugmentedError<ApiType>
      /** the referenced entity takes no new references */
      EntityCanNotBeReferenced: AugmentedError<ApiType>
      /** the property is locked from the persona */
      ClassPropertyTypeLockedForGivenActor: AugmentedError<ApiType>
      /** a class may have at most 10 maintainers */
      ClassMaintainersLimitReached: AugmentedError<ApiType>
      /** a group may have at most 50 curators */
      CuratorsPerGroupLimitReached: AugmentedError<ApiType>
      /** the curator group is disabled or does not exist */
      CuratorGroupIsNotActive: AugmentedError<ApiType>
      /** the origin of the call is of an unknown kind */
      OriginCanNotBeMadeIntoRawOrigin: AugmentedError<ApiType>
      /** the value of a unique property is already taken */
      PropertyValueShouldBeUnique: AugmentedError<ApiType>
    }
  }
}
