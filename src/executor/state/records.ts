import { fromHex, toHex, toText, utf8Encoder, type Hex } from '../../codec/bytes.js'
import type { PeopleRecords } from '../../codec/host/people.js'
import type { EntityController } from '../../codec/pallet/records.js'
import type { PalletRecords } from '../../codec/pallet/storage.js'

/** What the directory reads from the runtime around it. */
export interface HostRecords {
  /** The account of each member. */
  Members: [[bigint], Hex]
  /** The member ids of each account, rising. `setHolder` keeps them in step. */
  MemberIds: [[Hex], readonly bigint[]]
  /** Either may be absent from what an earlier release stored. */
  NextMemberId: [[], bigint]
  NextCuratorId: [[], bigint]
  /** The account of each curator. */
  Curators: [[bigint], Hex]
  /** The curator who is the lead. */
  CurrentLead: [[], bigint]
  Council: [[], Hex]
  AccountNonces: [[Hex], number]
}

type Records = PalletRecords & HostRecords & PeopleRecords
export type RecordName = keyof Records
export type KeysOf<N extends RecordName> = Records[N][0]
export type ValueOf<N extends RecordName> = Records[N][1]

/** A record's address. */
export type RecordRef<N extends RecordName = RecordName> = readonly [name: N, keys: KeysOf<N>]

/** A key that a `Map` compares by value. */
export type Slot = string | bigint | number

/** How a record's keys become two slots and back. Entries that share a first key share a group. */
export interface Slots<Keys> {
  group(keys: Keys): Slot
  slot(keys: Keys): Slot
  keys(group: Slot, slot: Slot): Keys
}

const none: Slots<[]> = { group: () => 0, slot: () => 0, keys: () => [] }

function single<K extends Slot>(): Slots<[K]> {
  return { group: () => 0, slot: (keys) => keys[0], keys: (_, slot) => [slot as K] }
}

const byClassAndController: Slots<[bigint, EntityController]> = {
  group: (keys) => keys[0],
  slot: ([, controller]) => (controller.type === 'Member' ? controller.value : controller.type),
  keys: (classId, slot) => [
    BigInt(classId),
    typeof slot === 'bigint' ? { type: 'Member', value: slot } : ({ type: slot } as EntityController),
  ],
}

export const SLOTS: { [N in RecordName]: Slots<KeysOf<N>> } = {
  ClassById: single(),
  EntityById: single(),
  CuratorGroupById: single(),
  UniquePropertyValueHashes: {
    // A class's id is far below 2^37, and a number is quicker to look up.
    group: (keys) => Number(keys[0][0]) * 0x10000 + keys[0][1],
    slot: (keys) => keys[1],
    keys: (group, hash) => [[BigInt(group) >> 16n, Number(BigInt(group) & 0xffffn)], hash as Hex],
  },
  NextClassId: none,
  NextEntityId: none,
  NextCuratorGroupId: none,
  EntityCreationVouchers: byClassAndController,
  CuratorGroupLabels: single(),
  CuratorGroupCount: none,
  Limits: none,
  ClassIdByName: {
    group: () => 0,
    slot: ([name]) => toHex(typeof name === 'string' ? utf8Encoder.encode(name) : name),
    keys: (_, hex) => [toText(fromHex(String(hex)))],
  },
  EntitiesByClass: {
    group: (keys) => keys[0],
    slot: (keys) => keys[1],
    keys: (classId, id) => [BigInt(classId), BigInt(id)],
  },
  NulledVectorNonces: {
    group: () => 0,
    slot: ([id, propertyId]) => (id << 16n) | BigInt(propertyId),
    keys: (_, slot) => [BigInt(slot) >> 16n, Number(BigInt(slot) & 0xffffn)],
  },
  TakeDownMarks: single(),
  FirstDefaultBudgets: single(),
  PinnedBudgets: byClassAndController,
  Members: single(),
  MemberIds: single(),
  NextMemberId: none,
  NextCuratorId: none,
  Joining: none,
  Standings: single(),
  InviterById: single(),
  InviterIdOf: single(),
  NextInviterId: none,
  KeyOffers: single(),
  Curators: single(),
  CurrentLead: none,
  Council: none,
  AccountNonces: single(),
}

export const RECORD_NAMES = Object.keys(SLOTS) as RecordName[]
