import type { Entity } from '../../codec/pallet/values.js'
import { packed } from './packed-values.js'
import {
  type KeysOf,
  RECORD_NAMES,
  type RecordName,
  type Slot,
  SLOTS,
  type Slots,
  type ValueOf,
} from './records.js'

/** Where a partial state finds the records that it does not hold. */
export type Source = <N extends RecordName>(name: N, keys: KeysOf<N>) => ValueOf<N> | undefined

/** One write, with what undoes it. */
export interface Change<N extends RecordName = RecordName> {
  readonly name: N
  readonly keys: KeysOf<N>
  readonly before: ValueOf<N> | undefined
}

/** One kind of record. An entry holding `undefined` is known to be absent. */
class Table<Keys, Value> {
  groups = new Map<Slot, Map<Slot, Value | undefined>>()

  constructor(readonly slots: Slots<Keys>) {}

  entriesLike(keys: Keys): Map<Slot, Value | undefined> {
    const id = this.slots.group(keys)
    let group = this.groups.get(id)
    if (!group) this.groups.set(id, (group = new Map()))
    return group
  }
}

type Tables = { [N in RecordName]: Table<KeysOf<N>, ValueOf<N>> }

/**
 * Decoded records with an undo log. Records are never changed in place, so readers, the log and forks
 * all share them. With a `source` the state is partial: it remembers what it read and what it deleted.
 */
export class State {
  /** Made when first written: most partial states hold only a few kinds. */
  private readonly tables = new Map<RecordName, unknown>()
  private log: Change[] = []

  constructor(private readonly source?: Source) {}

  get<N extends RecordName>(name: N, keys: KeysOf<N>): ValueOf<N> | undefined {
    const table = this.tables.get(name) as Tables[N] | undefined
    const value = table?.groups.get(table.slots.group(keys))?.get(table.slots.slot(keys))
    if (value !== undefined || !this.source || this.holds(name, keys)) return value
    const fetched = this.source(name, keys)
    this.put(name, keys, fetched)
    return fetched
  }

  /** Whether this state can answer for the record without its source. */
  holds<N extends RecordName>(name: N, keys: KeysOf<N>): boolean {
    const table = this.tables.get(name) as Tables[N] | undefined
    return table?.groups.get(table.slots.group(keys))?.has(table.slots.slot(keys)) ?? false
  }

  /** Writes a record, or with `undefined` deletes it. */
  set<N extends RecordName>(name: N, keys: KeysOf<N>, value: ValueOf<N> | undefined): void {
    this.log.push({ name, keys, before: this.get(name, keys) })
    this.put(name, keys, value)
  }

  /** Writes without logging. */
  put<N extends RecordName>(name: N, keys: KeysOf<N>, value: ValueOf<N> | undefined): void {
    const table = this.table(name)
    const entries = table.entriesLike(keys)
    if (value === undefined && !this.source) entries.delete(table.slots.slot(keys))
    // A partial state is short-lived, so packing would not pay.
    else
      entries.set(
        table.slots.slot(keys),
        name === 'EntityById' && !this.source ? (packed(value as Entity) as ValueOf<N>) : value,
      )
  }

  /** What this state itself holds of a kind: all of it, or the entries with the same first key as `like`. */
  *entries<N extends RecordName>(name: N, like?: KeysOf<N>): Generator<[KeysOf<N>, ValueOf<N> | undefined]> {
    const { slots, groups } = this.table(name)
    for (const group of like ? [slots.group(like)] : groups.keys()) {
      for (const [slot, value] of groups.get(group) ?? []) yield [slots.keys(group, slot), value]
    }
  }

  mark(): number {
    return this.log.length
  }

  undoTo(mark: number): void {
    for (const { name, keys, before } of this.log.splice(mark).reverse()) this.put(name, keys, before)
  }

  /** Empties the log and returns it, oldest write first. */
  commit(): Change[] {
    const changes = this.log
    this.log = []
    return changes
  }

  clone(): State {
    const copy = new State(this.source)
    for (const name of RECORD_NAMES) {
      const groups: Map<Slot, Map<Slot, unknown>> = copy.table(name).groups
      for (const [id, entries] of this.table(name).groups) groups.set(id, new Map<Slot, unknown>(entries))
    }
    return copy
  }

  private table<N extends RecordName>(name: N): Tables[N] {
    return (this.tables.get(name) ?? this.tables.set(name, new Table(SLOTS[name])).get(name)) as Tables[N]
  }
}

/** A state over nothing, for noting records and absences. */
export function scratchState(): State {
  return new State(() => undefined)
}
