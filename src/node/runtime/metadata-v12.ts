import { toHex } from '../../codec/bytes.js'
import { SIGNED_EXTENSIONS } from '../../codec/extrinsic.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import type { Shape } from '../../codec/scale/index.js'
import { signaturesOf, typeName, type Fields } from '../../codec/type-names.js'
import { entryMetadata, type Entry, type Pallet } from './pallets.js'

const ASSOCIATED = [
  'AccountId',
  'BlockNumber',
  'ClassId',
  'CuratorGroupId',
  'CuratorId',
  'EntityId',
  'Hash',
  'MemberId',
  'Moment',
  'Nonce',
]

/** Types as the Rust source declares them, which is all that V12 metadata says of them. */
const DECLARED: Readonly<Record<string, string>> = {
  ...Object.fromEntries(ASSOCIATED.map((name) => [name, `T::${name}`])),
  ...Object.fromEntries(
    [
      'CuratorGroup',
      'EntityCreationVoucher',
      'InputPropertyValue',
      'InputValue',
      'Membership',
      'OperationType',
      'WorkerId',
      'WorkerOf',
    ].map((name) => [name, `${name}<T>`]),
  ),
  AccountInfo: 'AccountInfo<T::Index, T::AccountData>',
  Actor: 'Actor<T::CuratorGroupId, T::CuratorId, T::MemberId>',
  Bytes: 'Vec<u8>',
  Class: 'ClassOf<T>',
  ClassPermissions: 'ClassPermissions<T::CuratorGroupId>',
  Entity: 'EntityOf<T>',
  EntityController: 'EntityController<T::MemberId>',
  EventRecord: 'EventRecord<T::Event, T::Hash>',
  Null: '()',
  Property: 'Property<T::ClassId>',
}

const declared = (shape: Shape): string => typeName(shape, (name) => DECLARED[name] ?? name, ', ')

function storageEntry(entry: Entry): object {
  const { item } = entry
  const [first, second] = item.keys.map(([hasher, key]) => ({ hasher, key: declared(key.shape) }))
  const value = declared(item.value.shape)
  const type =
    first && second
      ? {
          DoubleMap: {
            hasher: first.hasher,
            key1: first.key,
            key2: second.key,
            value,
            key2Hasher: second.hasher,
          },
        }
      : first
        ? { Map: { ...first, value, linked: false } }
        : { Plain: value }
  return entryMetadata(entry, type)
}

/** V12 knows a call or an event by its position, so those that the node lacks need a placeholder. */
function byPosition(variants: { readonly shape: Shape }, unused: string): { name: string; fields: Fields }[] {
  const known = signaturesOf(variants)
  return Array.from(
    { length: Math.max(...known.map(({ index }) => index)) + 1 },
    (_, position) => known.find(({ index }) => index === position) ?? { name: unused + position, fields: [] },
  )
}

export function metadataV12(pallets: readonly Pallet[]): object {
  const modules = pallets.map(({ name, index, storage, calls, events, errors = [], constants = [] }) => ({
    name,
    index,
    storage: storage[0] && { prefix: storage[0].item.prefix, items: storage.map(storageEntry) },
    calls:
      calls &&
      byPosition(calls, 'unused_').map((call) => ({
        name: call.name,
        args: call.fields.map(([field, shape]) => ({ name: field, type: declared(shape) })),
        docs: [],
      })),
    events:
      events &&
      byPosition(events, 'Unused').map((event) => ({
        name: event.name,
        args: event.fields.map(([, shape]) => typeName(shape)),
        docs: [],
      })),
    constants: constants.map((constant) => ({
      name: constant.name,
      type: declared(constant.shape),
      value: toHex(constant.value),
      docs: [],
    })),
    errors: errors.map((error) => ({ name: error, docs: [meaningOf(error)] })),
  }))
  return { V12: { modules, extrinsic: { version: 4, signedExtensions: SIGNED_EXTENSIONS } } }
}
