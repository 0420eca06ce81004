import type { Entity as EntityRecord } from '../../../codec/pallet/values.js'
import { positionIn, type QueryFacts } from '../../../query/evaluate.js'
import type { Selection } from '../../../query/plan.js'
import type { SortedList } from '../../../query/sorted-list.js'
import type { StoredEntity } from '../entity-pages.js'
import type { EntityStore } from './entity-store.js'
import { candidatePages, sortedMatches, type Match } from './select.js'

/** Every match of a selection, in order, kept up to date from the entities that change. */
export class LiveSelection {
  private readonly matches = new Map<bigint, Match>()
  private readonly lists = new Map<bigint | undefined, SortedList<Match>>()
  /** Entities whose verdict rests on others, and for each of those others, who rests on it. */
  private readonly resting = new Map<bigint, { record: EntityRecord; on: ReadonlySet<bigint> }>()
  private readonly dependents = new Map<bigint, Set<bigint>>()

  constructor(
    private readonly store: EntityStore,
    private readonly selection: Selection,
    /** The lists that a match belongs in: one for the query itself, or one for each entity that it refers to. */
    private readonly groupsOf: (match: Match) => Iterable<bigint | undefined>,
  ) {}

  async fill(): Promise<void> {
    for await (const page of candidatePages(this.store, this.selection)) await this.evaluate(page)
  }

  first(group: bigint | undefined, count: number): Match[] {
    return this.lists.get(group)?.first(count) ?? []
  }

  count(group: bigint): number {
    return this.lists.get(group)?.size ?? 0
  }

  /**
   * The store must already have the new records. `recounted` has the entities whose referrers have changed.
   * Gives the groups that gained or lost a match.
   */
  async apply(
    changed: ReadonlyMap<bigint, EntityRecord | undefined>,
    recounted: Iterable<bigint>,
  ): Promise<bigint[]> {
    const affected = new Map(changed)
    for (const id of [...changed.keys(), ...recounted])
      for (const dependent of this.dependents.get(id) ?? [])
        if (!affected.has(dependent)) affected.set(dependent, this.resting.get(dependent)?.record)
    const before = this.groupsAmong(affected.keys())
    for (const id of affected.keys()) this.forget(id)
    await this.evaluate(
      [...affected].filter(
        (each): each is [bigint, EntityRecord] => each[1]?.class_id === this.selection.classId,
      ),
    )
    return [...before, ...this.groupsAmong(affected.keys())]
  }

  private groupsAmong(ids: Iterable<bigint>): bigint[] {
    const matches = [...ids].flatMap((id) => this.matches.get(id) ?? [])
    return matches.flatMap((match) => [...this.groupsOf(match)]).filter((group) => group !== undefined)
  }

  private async evaluate(page: readonly StoredEntity[]): Promise<void> {
    const verdicts = await this.store.withFacts(page, (facts, [id, record]) => {
      const on = new Set<bigint>()
      const watched: QueryFacts = {
        ...facts,
        entity(target) {
          on.add(target)
          return facts.entity(target)
        },
        count(referrers, target) {
          on.add(target)
          return facts.count(referrers, target)
        },
      }
      return { id, record, on, position: positionIn(watched, this.selection, id, record) }
    })
    for (const { id, record, on, position } of verdicts) {
      if (on.size > 0) this.resting.set(id, { record, on })
      for (const target of on)
        this.dependents.set(target, (this.dependents.get(target) ?? new Set<bigint>()).add(id))
      if (!position) continue
      const match = { id, keys: position.keys, record }
      this.matches.set(id, match)
      for (const group of this.groupsOf(match)) {
        if (!this.lists.has(group)) this.lists.set(group, sortedMatches(this.selection))
        this.lists.get(group)?.add(match)
      }
    }
  }

  private forget(id: bigint): void {
    const match = this.matches.get(id)
    for (const group of match ? this.groupsOf(match) : []) this.lists.get(group)?.delete(match as Match)
    for (const target of this.resting.get(id)?.on ?? []) this.dependents.get(target)?.delete(id)
    this.matches.delete(id)
    this.resting.delete(id)
  }
}
