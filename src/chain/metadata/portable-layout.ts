import {
  codec,
  compactU32,
  enumeration,
  fixedBytes,
  option,
  struct,
  text,
  tuple,
  u32,
  u8,
  unit,
  vec,
  type Codec,
} from '../../codec/scale/index.js'
import type { Decoded } from '../../codec/pallet/records.js'

// The wire format of metadata from V14 on, as far as the extrinsic's description.
// polkadot.js reads it too, but brings 280 KB into a page, and polkadot-api's reader has no CommonJS build.

const Id = compactU32
const Name = codec<string>({ ...text, read: (reader) => String(text.read(reader)) })
const Bytes = codec<Uint8Array>({ ...text, read: (reader) => reader.take(reader.compact()) })
const Docs = vec(Bytes)

const namesOnly = (names: string): Codec<{ readonly type: string }> =>
  enumeration(Object.fromEntries(names.split(' ').map((name) => [name, null])))

const Primitive = namesOnly('bool char str u8 u16 u32 u64 u128 u256 i8 i16 i32 i64 i128 i256')
const Hasher = namesOnly('Blake2_128 Blake2_256 Blake2_128Concat Twox128 Twox256 Twox64Concat Identity')

const Fields = vec(struct({ name: option(Name), type: Id, typeName: option(Bytes), docs: Docs }))

const PortableType = struct({
  id: Id,
  path: vec(Name),
  params: vec(struct({ name: Name, type: option(Id) })),
  def: enumeration({
    Composite: Fields,
    Variant: vec(struct({ name: Name, fields: Fields, index: u8, docs: Docs })),
    Sequence: Id,
    Array: struct({ length: u32, item: Id }),
    Tuple: vec(Id),
    Primitive,
    Compact: Id,
    BitSequence: struct({ store: Id, order: Id }),
  }),
  docs: Docs,
})
export type PortableType = Decoded<typeof PortableType>

const Deprecation = enumeration({ No: null, WithoutNote: null, WithNote: tuple(Bytes, option(Bytes)) })
const AssociatedType = tuple(Bytes, Id, Docs)
const ViewFunction = tuple(fixedBytes(32), Bytes, vec(tuple(Bytes, Id)), Id, Docs, Deprecation)

export interface PortablePallet {
  readonly name: string
  readonly storage: { readonly prefix: string; readonly entries: readonly PortableEntry[] } | null
  readonly calls: { readonly type: number } | null
  readonly events: { readonly type: number } | null
  readonly constants: readonly { readonly name: string; readonly type: number; readonly value: Uint8Array }[]
  readonly errors: { readonly type: number } | null
  readonly index: number
}

const EntryType = enumeration({ Plain: Id, Map: struct({ hashers: vec(Hasher), key: Id, value: Id }) })

export interface PortableEntry {
  readonly name: string
  readonly type: Decoded<typeof EntryType>
}

function palletOf(version: number): Codec<PortablePallet> {
  const since = (first: number, layout: Codec<unknown>): Codec<unknown> => (version >= first ? layout : unit)
  const deprecation = since(16, Deprecation)
  const members = option(struct({ type: Id, deprecations: since(16, vec(tuple(u8, Deprecation))) }))
  const entry = struct({
    name: Name,
    modifier: u8,
    type: EntryType,
    fallback: Bytes,
    docs: Docs,
    deprecation,
  })
  return struct({
    name: Name,
    storage: option(struct({ prefix: Name, entries: vec(entry) })),
    calls: members,
    events: members,
    constants: vec(struct({ name: Name, type: Id, value: Bytes, docs: Docs, deprecation })),
    errors: members,
    associatedTypes: since(16, vec(AssociatedType)),
    viewFunctions: since(16, vec(ViewFunction)),
    index: u8,
    docs: since(15, Docs),
    deprecation,
  })
}

const Extensions = vec(struct({ name: Name, extra: Id, additional: Id }))

export const PortableTypes = vec(PortableType)
export const palletsOf = (version: number): Codec<readonly PortablePallet[]> => vec(palletOf(version))
export const ExtrinsicV14 = struct({ type: Id, version: u8, extensions: Extensions })
export const ExtrinsicV15 = struct({
  version: u8,
  address: Id,
  call: Id,
  signature: Id,
  extra: Id,
  extensions: Extensions,
})
export const ExtrinsicV16 = struct({
  versions: Bytes,
  address: Id,
  call: Id,
  signature: Id,
  extensionsByVersion: vec(tuple(u8, vec(Id))),
  extensions: Extensions,
})
