import { toHex, type Hex } from '../../codec/bytes.js'
import { PEOPLE_RECORD_NAMES, PEOPLE_STORAGE, type PeopleRecords } from '../../codec/host/people.js'
import type { PalletRecords, StorageItem } from '../../codec/pallet/storage.js'
import type { Wire } from '../../codec/pallet/wire.js'
import type { Rules } from '../../codec/rules.js'
import { storageKey } from '../../codec/storage-keys.js'
import { present } from '../../errors/guards.js'
import type { RecordName } from './records.js'
import type { State } from './state.js'

/** The pallet's storage item for a kind of record, if this version of the pallet has one. */
export function palletItem(wire: Wire, name: RecordName): StorageItem | undefined {
  return wire.storage[name as keyof PalletRecords] as StorageItem | undefined
}

export function palletRecordNames(wire: Wire): (keyof PalletRecords)[] {
  return Object.keys(wire.storage) as (keyof PalletRecords)[]
}

/** The records that dumps, backups and copies take just as they are stored. */
export type StoredName = keyof PalletRecords | keyof PeopleRecords

export function storedRecordNames({ wire, moderates }: Rules): StoredName[] {
  return [...palletRecordNames(wire), ...(moderates ? PEOPLE_RECORD_NAMES : [])]
}

export function storedItem(wire: Wire, name: RecordName): StorageItem {
  const item = name in PEOPLE_STORAGE ? PEOPLE_STORAGE[name as keyof PeopleRecords] : palletItem(wire, name)
  return present(item as StorageItem | undefined, `storage for ${name}`)
}

/** Storage as a node holds it, in key order. The pallet's unless given. */
export function rawStorage(
  state: State,
  wire: Wire,
  names: readonly StoredName[] = palletRecordNames(wire),
): Map<Hex, Hex> {
  const entries: [Hex, Hex][] = []
  for (const name of names) {
    const item = storedItem(wire, name)
    for (const [keys, value] of state.entries(name))
      entries.push([storageKey(item, keys), toHex(item.value.encode(value))])
  }
  return new Map(entries.sort(([a], [b]) => (a < b ? -1 : 1)))
}
