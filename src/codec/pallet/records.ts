import {
  bool,
  enumeration,
  fixedBytes,
  i32,
  map,
  named,
  option,
  set,
  struct,
  text,
  tuple,
  u16,
  u32,
  u64,
  vec,
  type Codec,
} from '../scale/index.js'

/** What a codec decodes to. */
export type Decoded<C> = C extends Codec<infer T> ? T : never

export const MemberId = named('MemberId', u64)
export const CuratorId = named('CuratorId', u64)
export const CuratorGroupId = named('CuratorGroupId', u64)
export const ClassId = named('ClassId', u64)
export const EntityId = named('EntityId', u64)
export const PropertyId = named('PropertyId', u16)
export const SchemaId = named('SchemaId', u16)
export const Nonce = named('Nonce', u64)
export const TakeDownId = named('TakeDownId', u64)
export const Hash = named('Hash', fixedBytes(32))
export const AccountId = named('AccountId', fixedBytes(32))
export const VecMaxLength = named('VecMaxLength', u16)

export const Actor = named(
  'Actor',
  enumeration({ Curator: tuple(CuratorGroupId, CuratorId), Member: MemberId, Lead: null }),
)
export type Actor = Decoded<typeof Actor>

export const EntityController = named(
  'EntityController',
  enumeration({ Maintainers: null, Member: MemberId, Lead: null }),
)
export type EntityController = Decoded<typeof EntityController>

const shippedTypes = {
  Bool: null,
  Uint16: null,
  Uint32: null,
  Uint64: null,
  Int16: null,
  Int32: null,
  Int64: null,
  Text: named('TextMaxLength', u16),
  Hash: named('HashedTextMaxLength', option(u16)),
  Reference: tuple(ClassId, named('SameController', bool)),
}

export const PropertyTypeSingle = named(
  'PropertyTypeSingle',
  enumeration({ ...shippedTypes, WeakReference: ClassId }),
)
export type PropertyTypeSingle = Decoded<typeof PropertyTypeSingle>

export type PropertyType =
  | { readonly type: 'Single'; readonly value: PropertyTypeSingle }
  | {
      readonly type: 'Vector'
      readonly value: { readonly vec_type: PropertyTypeSingle; readonly max_length: number }
    }

function propertyTypeOf(element: Codec<PropertyTypeSingle>): Codec<PropertyType> {
  const Vector = named('PropertyTypeVector', struct({ vec_type: element, max_length: VecMaxLength }))
  return named('PropertyType', enumeration({ Single: element, Vector }))
}

export const PropertyType = propertyTypeOf(PropertyTypeSingle)

const propertyFields = {
  property_type: PropertyType,
  required: bool,
  unique: bool,
  name: text,
  description: text,
  locking_policy: named(
    'PropertyLockingPolicy',
    struct({ is_locked_from_maintainer: bool, is_locked_from_controller: bool }),
  ),
}

export const Property = named('Property', struct(propertyFields))
export type Property = Decoded<typeof Property>

export const Schema = named('Schema', struct({ properties: set(PropertyId), is_active: bool }))
export type Schema = Decoded<typeof Schema>

export const ClassPermissions = named(
  'ClassPermissions',
  struct({
    any_member: bool,
    entity_creation_blocked: bool,
    all_entity_property_values_locked: bool,
    maintainers: set(CuratorGroupId),
  }),
)

const classFields = {
  class_permissions: ClassPermissions,
  properties: vec(Property),
  schemas: vec(Schema),
  name: text,
  description: text,
  maximum_entities_count: EntityId,
  current_number_of_entities: EntityId,
  default_entity_creation_voucher_upper_bound: EntityId,
}

export const Class = named('Class', struct(classFields))
export type Class = Decoded<typeof Class>

export interface ClassCodecs {
  readonly PropertyType: Codec<PropertyType>
  readonly Property: Codec<Property>
  readonly Class: Codec<Class>
}

export function classCodecs(hasWeakReferences: boolean): ClassCodecs {
  if (hasWeakReferences) return { PropertyType, Property, Class }
  const type = propertyTypeOf(
    named('PropertyTypeSingle', enumeration(shippedTypes)) as typeof PropertyTypeSingle,
  )
  const property = named('Property', struct({ ...propertyFields, property_type: type }))
  return {
    PropertyType: type,
    Property: property,
    Class: named('Class', struct({ ...classFields, properties: vec(property) })),
  }
}

export const EntityPermissions = named(
  'EntityPermissions',
  struct({ controller: EntityController, frozen: bool, referenceable: bool }),
)

export const InboundReferenceCounter = named(
  'InboundReferenceCounter',
  struct({ total: u32, same_owner: u32 }),
)

export const CuratorGroup = named(
  'CuratorGroup',
  struct({ curators: set(CuratorId), active: bool, number_of_classes_maintained: u32 }),
)
export type CuratorGroup = Decoded<typeof CuratorGroup>

export const CuratorGroupLabel = named('CuratorGroupLabel', struct({ name: text, description: text }))

export const EntityCreationVoucher = named(
  'EntityCreationVoucher',
  struct({ maximum_entities_count: EntityId, entities_created: EntityId }),
)
export type EntityCreationVoucher = Decoded<typeof EntityCreationVoucher>

export const GeneralLimits = named(
  'GeneralLimits',
  struct({
    operations_per_batch: u32,
    classes: u32,
    schemas_per_class: u32,
    curator_groups: u32,
    entities_per_controller: EntityId,
  }),
)
export type GeneralLimits = Decoded<typeof GeneralLimits>

const CounterChange = named('EntityReferenceCounterSideEffect', struct({ total: i32, same_owner: i32 }))
export type CounterChange = Decoded<typeof CounterChange>

export const SideEffects = named(
  'SideEffects',
  option(named('ReferenceCounterSideEffects', map(EntityId, CounterChange))),
)
export type SideEffects = Decoded<typeof SideEffects>

export const SideEffect = named('SideEffect', option(tuple(EntityId, CounterChange)))
