import {
  bool,
  enumeration,
  i16,
  i32,
  i64,
  map,
  named,
  set,
  struct,
  text,
  u16,
  u32,
  u64,
  vec,
  type Codec,
  type Layout,
  type VariantsOf,
} from '../scale/index.js'
import {
  ClassId,
  EntityId,
  EntityPermissions,
  Hash,
  InboundReferenceCounter,
  Nonce,
  PropertyId,
  SchemaId,
  type Decoded,
} from './records.js'

const numeric = { Bool: bool, Uint16: u16, Uint32: u32, Uint64: u64, Int16: i16, Int32: i32, Int64: i64 }

type Vectors<L> = { [K in keyof L]: L[K] extends Layout<infer T> ? Codec<readonly T[]> : never }

function vectorsOf<L extends Record<string, Layout<unknown>>>(layouts: L): Vectors<L> {
  return Object.fromEntries(
    Object.entries(layouts).map(([type, layout]) => [type, vec(layout)]),
  ) as Vectors<L>
}

export const InputValue = named(
  'InputValue',
  enumeration({ ...numeric, Text: text, TextToHash: text, Reference: EntityId }),
)
export type InputValue = Decoded<typeof InputValue>

export const StoredValue = named(
  'StoredValue',
  enumeration({ ...numeric, Text: text, Hash, Reference: EntityId }),
)
export type StoredValue = Decoded<typeof StoredValue>

// In both vector enums the pallet puts hashed text before text, the reverse of the single ones.
export const VecInputValue = named(
  'VecInputValue',
  enumeration(vectorsOf({ ...numeric, TextToHash: text, Text: text, Reference: EntityId })),
)
export type VecInputValue = Decoded<typeof VecInputValue>

export const VecStoredValue = named(
  'VecStoredValue',
  enumeration(vectorsOf({ ...numeric, Hash, Text: text, Reference: EntityId })),
)
export type VecStoredValue = Decoded<typeof VecStoredValue>

const StoredVector = named('VecStoredPropertyValue', struct({ vec_value: VecStoredValue, nonce: Nonce }))
export type StoredVector = Decoded<typeof StoredVector>

const input = { Single: InputValue, Vector: VecInputValue }
const stored = { Single: StoredValue, Vector: StoredVector }

export type InputPropertyValue = VariantsOf<typeof input & { Null: null }>
export type StoredPropertyValue = VariantsOf<typeof stored & { Null: null }>

export interface Entity {
  readonly entity_permissions: Decoded<typeof EntityPermissions>
  readonly class_id: bigint
  readonly supported_schemas: readonly number[]
  readonly values: ReadonlyMap<number, StoredPropertyValue>
  readonly reference_counter: Decoded<typeof InboundReferenceCounter>
  /** Only where a reader has left out weak references to entities that are gone: the record as it is stored. */
  readonly stored?: Entity
}

export interface ValueCodecs {
  InputPropertyValue: Codec<InputPropertyValue>
  StoredPropertyValue: Codec<StoredPropertyValue>
  Entity: Codec<Entity>
}

export function valueCodecs(hasNullVariant: boolean): ValueCodecs {
  const nullVariant = (hasNullVariant ? { Null: null } : {}) as { Null: null }
  const StoredPropertyValue = named('StoredPropertyValue', enumeration({ ...stored, ...nullVariant }))
  return {
    InputPropertyValue: named('InputPropertyValue', enumeration({ ...input, ...nullVariant })),
    StoredPropertyValue,
    Entity: named(
      'Entity',
      struct({
        entity_permissions: EntityPermissions,
        class_id: ClassId,
        supported_schemas: set(SchemaId),
        values: map(PropertyId, StoredPropertyValue),
        reference_counter: InboundReferenceCounter,
      }),
    ),
  }
}
