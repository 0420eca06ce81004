import type { Hex } from '../bytes.js'
import {
  bool,
  enumeration,
  map,
  named,
  option,
  set,
  struct,
  text,
  u16,
  u32,
  vec,
  type Codec,
  type VariantsOf,
} from '../scale/index.js'
import {
  Actor,
  ClassId,
  ClassPermissions,
  CuratorGroupId,
  CuratorId,
  EntityController,
  EntityId,
  GeneralLimits,
  Hash,
  Nonce,
  PropertyId,
  SchemaId,
  TakeDownId,
  VecMaxLength,
  type Decoded,
  type Property,
} from './records.js'
import { InputValue, type InputPropertyValue } from './values.js'

const ParameterizedEntity = named(
  'ParameterizedEntity',
  enumeration({ InternalEntityJustAdded: u32, ExistingEntity: EntityId }),
)
export type ParameterizedEntity = Decoded<typeof ParameterizedEntity>

export type ParametrizedValue =
  | { readonly type: 'InputPropertyValue'; readonly value: InputPropertyValue }
  | { readonly type: 'InternalEntityJustAdded'; readonly value: number }
  | { readonly type: 'InternalEntityVec'; readonly value: readonly ParameterizedEntity[] }

export interface OperationValue {
  readonly in_class_index: number
  readonly value: ParametrizedValue
}

/** One step of a batch, as the pallet sees it. */
export type Operation =
  | { readonly type: 'CreateEntity'; readonly value: { readonly class_id: bigint } }
  | {
      readonly type: 'UpdatePropertyValues'
      readonly value: {
        readonly entity_id: ParameterizedEntity
        readonly new_parametrized_property_values: readonly OperationValue[]
      }
    }
  | {
      readonly type: 'AddSchemaSupportToEntity'
      readonly value: {
        readonly entity_id: ParameterizedEntity
        readonly schema_id: number
        readonly parametrized_property_values: readonly OperationValue[]
      }
    }
  | { readonly type: 'RemoveEntity'; readonly value: { readonly entity_id: ParameterizedEntity } }
  | { readonly type: 'EnsureUnchanged'; readonly value: { readonly entity_id: bigint; readonly digest: Hex } }

const addedOperations = {
  RemoveEntity: named('RemoveEntityOperation', struct({ entity_id: ParameterizedEntity })),
  EnsureUnchanged: named('EnsureUnchangedOperation', struct({ entity_id: EntityId, digest: Hash })),
}

export function operationCodec(input: Codec<InputPropertyValue>, hasGuards: boolean): Codec<Operation> {
  const value = named(
    'ParametrizedPropertyValue',
    enumeration({
      InputPropertyValue: input,
      InternalEntityJustAdded: u32,
      InternalEntityVec: vec(ParameterizedEntity),
    }),
  )
  const values = vec(named('ParametrizedClassPropertyValue', struct({ in_class_index: PropertyId, value })))
  return named(
    'OperationType',
    enumeration({
      CreateEntity: named('CreateEntityOperation', struct({ class_id: ClassId })),
      UpdatePropertyValues: named(
        'UpdatePropertyValuesOperation',
        struct({ entity_id: ParameterizedEntity, new_parametrized_property_values: values }),
      ),
      AddSchemaSupportToEntity: named(
        'AddSchemaSupportToEntityOperation',
        struct({ entity_id: ParameterizedEntity, schema_id: SchemaId, parametrized_property_values: values }),
      ),
      ...((hasGuards ? addedOperations : {}) as typeof addedOperations),
    }),
  )
}

export function valuesIn({ value }: Operation): readonly OperationValue[] {
  if ('parametrized_property_values' in value) return value.parametrized_property_values
  return 'new_parametrized_property_values' in value ? value.new_parametrized_property_values : []
}

/** The entity that an operation works on, unless it creates one. */
export function targetOf({ type, value }: Operation): ParameterizedEntity | undefined {
  if (type === 'CreateEntity') return undefined
  return type === 'EnsureUnchanged' ? { type: 'ExistingEntity', value: value.entity_id } : value.entity_id
}

const group = { curator_group_id: CuratorGroupId }
const entity = { actor: Actor, entity_id: EntityId }
const vector = { ...entity, in_class_schema_property_id: PropertyId }

/** The 22 calls of the shipped pallet, in index order. */
export const shippedCalls = (
  input: Codec<InputPropertyValue>,
  operation: Codec<Operation>,
  property: Codec<Property>,
) =>
  ({
    add_curator_group: struct({}),
    remove_curator_group: struct(group),
    set_curator_group_status: struct({ ...group, is_active: bool }),
    add_curator_to_group: struct({ ...group, curator_id: CuratorId }),
    remove_curator_from_group: struct({ ...group, curator_id: CuratorId }),
    update_entity_creation_voucher: struct({
      class_id: ClassId,
      controller: EntityController,
      maximum_entities_count: EntityId,
    }),
    create_class: struct({
      name: text,
      description: text,
      class_permissions: ClassPermissions,
      maximum_entities_count: EntityId,
      default_entity_creation_voucher_upper_bound: EntityId,
    }),
    add_maintainer_to_class: struct({ class_id: ClassId, ...group }),
    remove_maintainer_from_class: struct({ class_id: ClassId, ...group }),
    update_class_permissions: struct({
      class_id: ClassId,
      updated_any_member: option(bool),
      updated_entity_creation_blocked: option(bool),
      updated_all_entity_property_values_locked: option(bool),
      updated_maintainers: option(set(CuratorGroupId)),
    }),
    add_class_schema: struct({
      class_id: ClassId,
      existing_properties: set(PropertyId),
      new_properties: vec(property),
    }),
    update_class_schema_status: struct({ class_id: ClassId, schema_id: SchemaId, schema_status: bool }),
    update_entity_permissions: struct({
      entity_id: EntityId,
      updated_frozen: option(bool),
      updated_referenceable: option(bool),
    }),
    transfer_entity_ownership: struct({
      entity_id: EntityId,
      new_controller: EntityController,
      new_property_value_references_with_same_owner_flag_set: map(PropertyId, input),
    }),
    create_entity: struct({ class_id: ClassId, actor: Actor }),
    remove_entity: struct(entity),
    add_schema_support_to_entity: struct({
      ...entity,
      schema_id: SchemaId,
      new_property_values: map(PropertyId, input),
    }),
    update_entity_property_values: struct({ ...entity, new_property_values: map(PropertyId, input) }),
    clear_entity_property_vector: struct(vector),
    remove_at_entity_property_vector: struct({
      ...vector,
      index_in_property_vector: VecMaxLength,
      nonce: Nonce,
    }),
    insert_at_entity_property_vector: struct({
      ...vector,
      index_in_property_vector: VecMaxLength,
      value: InputValue,
      nonce: Nonce,
    }),
    transaction: struct({ actor: Actor, operations: vec(operation) }),
  }) as const

/** Calls 22 to 24. */
export const addedCalls = {
  add_named_curator_group: struct({ name: text, description: text }),
  update_at_entity_property_vector: struct({
    ...entity,
    property_id: PropertyId,
    index: VecMaxLength,
    value: InputValue,
    nonce: Nonce,
  }),
  update_general_limits: struct({ limits: GeneralLimits }),
}

/** Call 25. */
export const transferCalls = {
  transfer_entities: struct({ entity_ids: set(EntityId), new_controller: EntityController }),
}

const TakeDownStep = named(
  'TakeDownStep',
  enumeration({
    Remove: named(
      'RemoveStep',
      struct({ entity_id: EntityId, parent: option(EntityId), max_references: u16 }),
    ),
    Detach: named('DetachStep', struct({ entity_id: EntityId, targets: set(EntityId) })),
  }),
)
export type TakeDownStep = Decoded<typeof TakeDownStep>

/** Calls 27 to 29. Call 26 is in `weight-limit.ts`. */
export const moderationCalls = {
  take_down: struct({ actor: Actor, take_down_id: TakeDownId, reason: text, steps: vec(TakeDownStep) }),
  force_transfer_entities: struct({ entity_ids: set(EntityId), new_controller: EntityController }),
  update_class_limits: struct({
    class_id: ClassId,
    maximum_entities_count: option(EntityId),
    default_budget: option(EntityId),
  }),
}

export type Call = VariantsOf<
  ReturnType<typeof shippedCalls> & typeof addedCalls & typeof transferCalls & typeof moderationCalls
>
export type CallName = Call['type']
export type ArgsOf<Name extends CallName> = Extract<Call, { type: Name }>['value']
