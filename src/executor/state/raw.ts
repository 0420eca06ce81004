import { toHex, type Hex } from '../../codec/bytes.js'
import type { PalletRecords, StorageItem } from '../../codec/pallet/storage.js'
import type { Wire } from '../../codec/pallet/wire.js'
import { storageKey } from '../../codec/storage-keys.js'
import type { RecordName } from './records.js'
import type { State } from './state.js'

/** The pallet's storage item for a kind of record, if this version of the pallet has one. */
export function palletItem(wire: Wire, name: RecordName): StorageItem | undefined {
  return wire.storage[name as keyof PalletRecords] as StorageItem | undefined
}

export function palletRecordNames(wire: Wire): (keyof PalletRecords)[] {
  return Object.keys(wire.storage) as (keyof PalletRecords)[]
}

/** The pallet's storage as a node holds it, in key order. */
export function rawStorage(state: State, wire: Wire): Map<Hex, Hex> {
  const entries: [Hex, Hex][] = []
  for (const name of palletRecordNames(wire)) {
    const item = palletItem(wire, name) as StorageItem
    for (const [keys, value] of state.entries(name))
      entries.push([storageKey(item, keys), toHex(item.value.encode(value))])
  }
  return new Map(entries.sort(([a], [b]) => (a < b ? -1 : 1)))
}
