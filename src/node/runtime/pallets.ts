import { fromHex, toHex } from '../../codec/bytes.js'
import { MAX_EXTRINSIC_BYTES } from '../../codec/extrinsic.js'
import { PEOPLE_STORAGE } from '../../codec/host/people.js'
import { HIRING_STORAGE } from '../../codec/host/role-calls.js'
import { ROLE_STORAGE } from '../../codec/host/role-storage.js'
import { PALLET_NAME, type StorageItem } from '../../codec/pallet/storage.js'
import type { Rules } from '../../codec/rules.js'
import { type Codec, named, type Shape, struct, u16, u32 } from '../../codec/scale/index.js'
import { storageItems } from '../../codec/type-names.js'
import { DEFAULT_ENTITY } from '../../executor/reference-counts.js'
import { SUDO_KEY } from '../../executor/role-calls.js'
import { ROLE_ERRORS } from '../../executor/role-context.js'
import { DEV_CALL_INDEXES, DEV_PALLET_INDEXES } from '../../local/role-pallets.js'
import { PALLET_INDEX } from '../../local/runtime.js'
import { MEMBER_LOOKUPS } from './member-lookups.js'
import { ROLE_CALL_INDEXES, ROLE_PALLET_INDEXES, roleCallsOf } from './role-pallets.js'
import { BlockNumber, NUMBER, systemOf, TIMESTAMP, TIMESTAMP_INDEX, TimestampCall } from './system.js'
import { Version, versionOf } from './version.js'

/** How many block hashes the runtime keeps. It bounds an era. */
export const BLOCK_HASH_COUNT = 250
const BLOCK_BYTES = 5 * 1024 * 1024

export interface Entry {
  readonly item: StorageItem
  /** What a client shows for an absent value. Without one, it shows none. */
  readonly fallback: Uint8Array | undefined
}

/** A storage entry in metadata. Only its `type` differs between versions. */
export function entryMetadata({ item, fallback }: Entry, type: object): object {
  return {
    name: item.name,
    modifier: fallback ? 'Default' : 'Optional',
    type,
    fallback: toHex(fallback ?? Uint8Array.of(0)),
    docs: [],
  }
}

/** A pallet as metadata describes it. */
export interface Pallet {
  readonly name: string
  readonly index: number
  readonly storage: readonly Entry[]
  readonly calls?: { readonly shape: Shape }
  readonly events?: { readonly shape: Shape } | undefined
  readonly errors?: readonly string[]
  readonly constants?: readonly { readonly name: string; readonly shape: Shape; readonly value: Uint8Array }[]
}

const constant = <T>(name: string, type: Codec<T>, value: T): NonNullable<Pallet['constants']>[number] => ({
  name,
  shape: type.shape,
  value: type.encode(value),
})
const BlockLength = named(
  'BlockLength',
  struct({ max: named('PerDispatchClass', struct({ normal: u32, operational: u32, mandatory: u32 })) }),
)

export function palletsOf(rules: Rules, specVersion: number): Pallet[] {
  const { runtime, wire, councilSetsLimits } = rules
  const system = systemOf(rules)
  const isOld = runtime === 'substrate-2'
  const optional = (item: unknown): Entry => ({ item: item as StorageItem, fallback: undefined })
  const defaulted = (given: unknown): Entry => {
    const item = given as StorageItem
    return {
      item,
      fallback:
        item.name === 'EntityById' ? item.value.encode(DEFAULT_ENTITY) : new Uint8Array(item.value.minSize),
    }
  }
  // The old runtime's maps give a default record for any key.
  const record = isOld ? defaulted : optional
  const { Members, Curators, CurrentLead, Council, NextMemberId, NextCuratorId } = ROLE_STORAGE
  const { Joining, ...people } = PEOPLE_STORAGE
  const lookups = Object.values(MEMBER_LOOKUPS)
  const { SudoKey, ...counters } = HIRING_STORAGE
  const hiring = (name: keyof typeof ROLE_PALLET_INDEXES, storage: Entry[]): Pallet => {
    const index = ROLE_PALLET_INDEXES[name]
    return { name, index, storage, calls: roleCallsOf(ROLE_CALL_INDEXES, index), events: system.roleEvents[name] }
  }
  const granting = (name: keyof typeof DEV_PALLET_INDEXES, storage: Entry[]): Pallet => {
    const index = DEV_PALLET_INDEXES[name]
    const calls = named(`${name}Call`, roleCallsOf(DEV_CALL_INDEXES, index))
    const errors = name === 'Utility' || name === 'Council' ? undefined : ROLE_ERRORS[name]
    return { name, index, storage, calls, events: system.roleEvents[name], ...(errors && { errors }) }
  }
  const blockLimit = isOld
    ? constant('MaximumBlockLength', u32, BLOCK_BYTES)
    : constant('BlockLength', BlockLength, {
        max: { normal: MAX_EXTRINSIC_BYTES, operational: BLOCK_BYTES, mandatory: BLOCK_BYTES },
      })
  return [
    {
      name: 'System',
      index: 0,
      storage: [system.account, NUMBER, system.events].map(defaulted),
      events: system.SystemEvent,
      constants: [
        constant('BlockHashCount', BlockNumber, BLOCK_HASH_COUNT),
        blockLimit,
        ...(isOld
          ? []
          : [constant('SS58Prefix', u16, 42), constant('Version', Version, versionOf(rules, specVersion))]),
      ],
    },
    {
      name: 'Timestamp',
      index: TIMESTAMP_INDEX,
      storage: [defaulted(TIMESTAMP)],
      calls: TimestampCall,
      constants: [constant('MinimumPeriod', TIMESTAMP.value, 3000n)],
    },
    ...(isOld
      ? [hiring('Utility', []), hiring('Sudo', [{ ...optional(SudoKey), fallback: fromHex(SUDO_KEY) }])]
      : [granting('Sudo', [optional(SudoKey)]), granting('Utility', [])]),
    ...(councilSetsLimits ? [granting('Council', [optional(Council)])] : []),
    isOld
      ? hiring('Members', [Members, NextMemberId, ...lookups].map(defaulted))
      : granting('Members', [optional(Members), ...[NextMemberId, Joining, ...lookups].map(defaulted)]),
    {
      name: PALLET_NAME,
      index: PALLET_INDEX,
      storage: storageItems(wire).map((item) => (item.keys.length > 0 ? record(item) : defaulted(item))),
      calls: wire.Call,
      events: wire.Event,
      errors: wire.errors,
    },
    isOld
      ? hiring('ContentDirectoryWorkingGroup', [
          ...[Curators, ...Object.values(counters), NextCuratorId].map(defaulted),
          optional(CurrentLead),
        ])
      : granting('ContentDirectoryWorkingGroup', [optional(Curators), optional(CurrentLead), defaulted(NextCuratorId)]),
    ...(isOld ? [] : [granting('People', Object.values(people).map(optional))]),
  ]
}
