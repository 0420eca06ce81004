import { Phase } from '../../chain/block-events.js'
import type { Hex } from '../../codec/bytes.js'
import { ROLE_EVENTS, ROLE_PALLETS } from '../../codec/host/role-events.js'
import { AccountId, Hash } from '../../codec/pallet/records.js'
import type { StorageItem } from '../../codec/pallet/storage.js'
import type { Rules } from '../../codec/rules.js'
import {
  codec,
  compactU128,
  enumeration,
  fixedBytes,
  named,
  struct,
  u128,
  u32,
  u64,
  u8,
  vec,
  type Codec,
  type Layout,
} from '../../codec/scale/index.js'
import { DEV_PALLET_INDEXES } from '../../local/role-pallets.js'
import { PALLET_INDEX } from '../../local/runtime.js'
import { ROLE_PALLET_INDEXES, roleEventsOf } from './role-pallets.js'

export const TIMESTAMP_INDEX = 3

const compactU64 = codec({ ...compactU128, shape: { kind: 'compact', item: u64.shape } })
const Moment = named('Moment', u64)
export const BlockNumber = named('BlockNumber', u32)

export const TimestampCall = named('TimestampCall', enumeration({ set: struct({ now: compactU64 }) }))

export const TIMESTAMP: StorageItem<[], bigint> = {
  prefix: 'Timestamp',
  name: 'Now',
  keys: [],
  value: Moment,
}
export const NUMBER: StorageItem<[], number> = {
  prefix: 'System',
  name: 'Number',
  keys: [],
  value: BlockNumber,
}

/** A layout whose every field is zero bytes, apart from what the node fills in. */
export function zeroOf<T>(layout: Codec<T>): T {
  return layout.decode(new Uint8Array(layout.minSize))
}

/** The System pallet's types, in the layouts of the rule set's runtime. */
export interface System {
  readonly account: StorageItem<[Hex], { nonce: number }>
  readonly events: StorageItem<[], readonly unknown[]>
  readonly SystemEvent: Layout<unknown>
  readonly RuntimeEvent: Layout<unknown>
  /** The events of the pallets that give out roles. */
  readonly roleEvents: Readonly<Partial<Record<string, Layout<unknown>>>>
  readonly DispatchError: Layout<unknown>
  readonly Weight: Codec<unknown>
  readonly FeeInfo: Codec<unknown>
  /** What `payment_queryInfo` tells. There is no fee. */
  readonly feeInfo: { readonly json: object; readonly value: unknown }
  /** The `DispatchError` for a pallet's error. The directory's unless given. */
  moduleError(errorIndex: number, palletIndex?: number): unknown
  /** The records for one extrinsic: its events, then its success or its error. */
  records(extrinsic: number, events: readonly unknown[], error: unknown, isInherent?: boolean): unknown[]
}

/** What each of the directory's calls weighs on the Joystream chain. */
const FLAT_WEIGHT = 10_000_000

export function systemOf({ runtime, wire }: Rules): System {
  const isOld = runtime === 'substrate-2'
  const locks: object = isOld ? { misc_frozen: u128, fee_frozen: u128 } : { frozen: u128, flags: u128 }
  const balances = named('AccountData', struct({ free: u128, reserved: u128, ...locks }))
  const counters: object = isOld ? { refcount: u32 } : { consumers: u32, providers: u32, sufficients: u32 }
  const AccountInfo = named('AccountInfo', struct({ nonce: u32, ...counters, data: balances }))
  const Weight = named<unknown>(
    'Weight',
    isOld ? u64 : struct({ ref_time: compactU64, proof_size: compactU64 }),
  )
  const DispatchClass = named(
    'DispatchClass',
    enumeration({ Normal: null, Operational: null, Mandatory: null }),
  )
  const DispatchInfo = named(
    'DispatchInfo',
    struct({
      weight: Weight,
      class: DispatchClass,
      pays_fee: named('Pays', enumeration({ Yes: null, No: null })),
    }),
  )
  const ModuleError = named(
    'ModuleError',
    struct({ index: u8, error: (isOld ? u8 : fixedBytes(4)) as Layout<unknown> }),
  )
  const DispatchError = named(
    'DispatchError',
    enumeration({ Other: null, CannotLookup: null, BadOrigin: null, Module: ModuleError }),
  )
  const SystemEvent = named(
    'SystemEvent',
    enumeration({
      ExtrinsicSuccess: struct({ dispatch_info: DispatchInfo }),
      ExtrinsicFailed: struct({ dispatch_error: DispatchError, dispatch_info: DispatchInfo }),
    }),
  )
  const roleEvents: Record<string, Layout<unknown>> = isOld
    ? roleEventsOf(DispatchError)
    : Object.fromEntries(ROLE_PALLETS.map((name) => [name, named(`${name}Event`, enumeration(ROLE_EVENTS[name]))]))
  const weight = isOld ? FLAT_WEIGHT : { ref_time: 0, proof_size: 0 }
  const RuntimeEvent = named(
    'RuntimeEvent',
    enumeration(
      { System: SystemEvent, ContentDirectory: wire.Event, ...roleEvents },
      { System: 0, ContentDirectory: PALLET_INDEX, ...(isOld ? ROLE_PALLET_INDEXES : DEV_PALLET_INDEXES) },
    ),
  )
  const EventRecord = named(
    'EventRecord',
    struct({ phase: named('Phase', Phase), event: RuntimeEvent, topics: vec(Hash) }),
  )
  const FeeInfo = named(
    'RuntimeDispatchInfo',
    struct({ weight: Weight, class: DispatchClass, partial_fee: u128 }),
  )

  return {
    account: {
      prefix: 'System',
      name: 'Account',
      keys: [['Blake2_128Concat', AccountId]],
      value: AccountInfo as Codec<{ nonce: number }>,
    },
    events: { prefix: 'System', name: 'Events', keys: [], value: vec<unknown>(EventRecord) },
    SystemEvent,
    RuntimeEvent,
    roleEvents,
    DispatchError,
    Weight,
    FeeInfo,
    feeInfo: {
      json: { weight, class: 'normal', partialFee: '0' },
      value: { ...zeroOf(FeeInfo), weight },
    },
    moduleError(errorIndex, index = PALLET_INDEX) {
      const error = isOld ? errorIndex : `0x${errorIndex.toString(16).padStart(2, '0')}000000`
      return { type: 'Module', value: { index, error } }
    },
    records(extrinsic, events, dispatch_error, isInherent) {
      const dispatch_info = {
        weight,
        class: { type: isInherent ? 'Mandatory' : 'Normal' },
        pays_fee: { type: 'Yes' },
      }
      const end = {
        type: dispatch_error ? 'ExtrinsicFailed' : 'ExtrinsicSuccess',
        value: { dispatch_error, dispatch_info },
      }
      const phase = { type: 'ApplyExtrinsic', value: extrinsic }
      return [...events, { type: 'System', value: end }].map((event) => ({ phase, event, topics: [] }))
    },
  }
}
