import type { GeneralLimits } from '../../codec/pallet/records.js'
import type { Rules } from '../../codec/rules.js'
import type { KeysOf, RecordName, RecordRef, ValueOf } from '../../executor/state/records.js'
import { scratchState, type Source } from '../../executor/state/state.js'
import type { StateView } from '../../backend/backend.js'

export type IdCounter = 'NextClassId' | 'NextEntityId' | 'NextCuratorGroupId'

/** Reads records of one kind by id, without keeping them. */
export async function readAll<
  N extends 'EntityById' | 'ClassById' | 'CuratorGroupById' | 'Members' | 'Curators',
>(view: StateView, name: N, ids: readonly bigint[]): Promise<(ValueOf<N> | undefined)[]> {
  return (await view.read(ids.map((id) => [name, [id]]))) as (ValueOf<N> | undefined)[]
}

export function idRange(from: bigint, to: bigint): bigint[] {
  return Array.from({ length: Math.max(Number(to - from), 0) }, (_, offset) => from + BigInt(offset))
}

/** The records of one view that have been fetched so far. Each is fetched once. */
export class RecordCache {
  readonly rules: Rules
  /** Answers for records that are held. */
  readonly peek: Source
  private readonly fetched = scratchState()

  constructor(readonly view: StateView) {
    this.rules = view.rules
    this.peek =
      view.source ?? ((name, keys) => (this.holds(name, keys) ? this.fetched.get(name, keys) : undefined))
  }

  holds<N extends RecordName>(name: N, keys: KeysOf<N>): boolean {
    return this.view.source !== undefined || this.fetched.holds(name, keys)
  }

  async load(refs: Iterable<RecordRef>): Promise<void> {
    if (this.view.source) return
    const seen = scratchState()
    const wanted: RecordRef[] = []
    for (const [name, keys] of refs) {
      if (this.holds(name, keys) || seen.holds(name, keys)) continue
      seen.put(name, keys, undefined)
      wanted.push([name, keys])
    }
    if (wanted.length === 0) return
    const values = await this.view.read(wanted)
    for (const [index, [name, keys]] of wanted.entries())
      this.fetched.put(name, keys, values[index] as ValueOf<typeof name>)
  }

  async get<N extends RecordName>(name: N, keys: KeysOf<N>): Promise<ValueOf<N> | undefined> {
    await this.load([[name, keys]])
    return this.peek(name, keys)
  }

  async nextId(counter: IdCounter): Promise<bigint> {
    return (await this.get(counter, [])) ?? this.rules.firstId
  }

  async limits(): Promise<GeneralLimits> {
    return (this.rules.councilSetsLimits ? await this.get('Limits', []) : undefined) ?? this.rules.limits
  }
}
