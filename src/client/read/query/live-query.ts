import type { Entity as EntityRecord } from '../../../codec/pallet/values.js'
import { present } from '../../../errors/guards.js'
import type { Catalog } from '../../../model/catalog.js'
import type { BackwardPlan, IncludePlan, QueryPlan, Referrers } from '../../../query/plan.js'
import { countedBy, everyMatch } from '../../../query/referrers.js'
import type { DirectoryReader } from '../directory-reader.js'
import type { EntityStore } from './entity-store.js'
import { LiveSelection } from './live-selection.js'
import { type Page, pageOf } from './page.js'
import { isAfterCursor, parentsOf, storedTargets } from './select.js'

const backwardPlans = (includes: readonly IncludePlan[]): BackwardPlan[] =>
  includes.flatMap((include) => [
    ...(include.direction === 'backward' ? [include] : []),
    ...(include.direction === 'count' ? [] : backwardPlans(include.includes)),
  ])

/** A query's matches in memory, at one block. */
export class LiveQuery {
  private readonly own: LiveSelection
  /** Each comes after those that its filter counts. */
  private readonly referrers = new Map<Referrers, LiveSelection>()

  constructor(
    private readonly store: EntityStore,
    private readonly plan: QueryPlan,
  ) {
    const keep = (referrers: Referrers, selection = everyMatch(referrers)): void =>
      void this.referrers.set(
        referrers,
        new LiveSelection(store, selection, ({ record }) => parentsOf(referrers, record)),
      )
    for (const counted of countedBy(plan)) keep(counted)
    for (const included of backwardPlans(plan.includes)) keep(included, { ...included, after: undefined })
    this.own = new LiveSelection(store, plan, (match) => (isAfterCursor(plan, match) ? [undefined] : []))
    store.counter = { peek: (referrers, id) => this.selectionOf(referrers).count(id), load: async () => {} }
  }

  get catalog(): Catalog {
    return this.store.catalog
  }

  async fill(): Promise<this> {
    for (const selection of [...this.referrers.values(), this.own]) await selection.fill()
    return this
  }

  async advance(
    reader: DirectoryReader,
    changed: ReadonlyMap<bigint, EntityRecord | undefined>,
  ): Promise<void> {
    const { store } = this
    store.reader = reader
    for (const [id, record] of changed) if (store.records.has(id)) store.records.set(id, record ?? null)
    const recounted = new Set<bigint>()
    for (const selection of [...this.referrers.values(), this.own])
      for (const parent of await selection.apply(changed, recounted)) recounted.add(parent)
  }

  page(): Promise<Page> {
    const { store, plan } = this
    return pageOf(store, plan, this.own.first(undefined, plan.limit + 1), {
      counter: store.counter,
      targets: storedTargets,
      referrers: async (_, include, parents) =>
        new Map(parents.map((id) => [id, this.selectionOf(include).first(id, include.limit)])),
    })
  }

  private selectionOf(referrers: Referrers): LiveSelection {
    return present(this.referrers.get(referrers), 'a live selection')
  }
}
