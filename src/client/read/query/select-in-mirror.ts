import { referencesIn } from '../../../codec/pallet/stored-values.js'
import type { Entity as EntityRecord } from '../../../codec/pallet/values.js'
import { comparePositions } from '../../../query/compare.js'
import { loosen, loosenSubject } from '../../../query/loosen.js'
import {
  EVERYTHING,
  type AggregatePlan,
  type BackwardPlan,
  type ForwardPlan,
  type Position,
  type QueryPlan,
  type Referrers,
  type Selection,
  type SortKey,
  type Totals,
} from '../../../query/plan.js'
import { everyMatch } from '../../../query/referrers.js'
import type { StoredEntity } from '../entity-pages.js'
import type { Found, MirrorView, Search } from '../mirror-access.js'
import type { Counter, EntityStore } from './entity-store.js'
import {
  byParent,
  classOf,
  countIn,
  type Finder,
  isAfterCursor,
  type Match,
  matchesIn,
  sortedMatches,
  totalsIn,
} from './select.js'

// What `select.ts` does by scanning, done by a mirror. Where SQL cannot give a query's exact meaning, it gives more
// entities than needed, whole, and the evaluator decides.

const PAGE = 1000

/** A selection as SQL can have it. */
interface Attempt {
  readonly search: Search
  readonly isFiltered: boolean
  readonly isOrdered: boolean
}

function attemptAt({ catalog }: EntityStore, selection: Selection): Attempt {
  const { where, isExact } = loosen(catalog, selection)
  const order = selection.order.flatMap((key): SortKey[] => {
    const subject = loosenSubject(catalog, key.subject)
    return subject === undefined ? [] : [{ ...key, subject }]
  })
  const isOrdered = order.length === selection.order.length
  const { classId, limit, select } = selection
  return {
    search: {
      classId,
      where,
      limit,
      order: isOrdered ? order : [],
      select: isExact && isOrdered ? select : undefined,
    },
    isFiltered: isExact,
    isOrdered,
  }
}

const storedOf = ({ id, record }: Match): StoredEntity => [id, record]

export class MirrorFinder implements Finder {
  private readonly counts = new Map<Referrers, Map<bigint, number>>()
  /** Targets that came along with a page. They may lack what its `select` leaves out. */
  private readonly fetched = new Map<ForwardPlan, Map<bigint, EntityRecord>>()

  readonly counter: Counter = {
    peek: (referrers, id) => this.counts.get(referrers)?.get(id),
    load: async (store, referrers, ids) => {
      const parents = [...new Set(ids)].filter((id) => !this.counts.get(referrers)?.has(id))
      if (parents.length === 0) return
      const counts = await this.countReferrers(store, referrers, parents)
      for (const [index, id] of parents.entries()) this.noteCount(referrers, id, counts[index] ?? 0)
    },
  }

  constructor(private readonly mirror: MirrorView) {}

  async first(store: EntityStore, plan: QueryPlan): Promise<Match[]> {
    const wanted = plan.limit + 1
    const attempt = attemptAt(store, plan)
    if (attempt.isFiltered && attempt.isOrdered)
      return this.firstWithIncludes(store, plan, { ...attempt.search, limit: wanted })
    const kept = sortedMatches(plan, wanted)
    const [after, limit] = attempt.isOrdered ? [plan.after, wanted] : [undefined, PAGE]
    for await (const matches of this.matchPages(store, plan, attempt, after, limit)) {
      for (const match of matches) if (isAfterCursor(plan, match)) kept.add(match)
      if (attempt.isOrdered && kept.size === wanted) break
    }
    return kept.first(wanted)
  }

  async count(store: EntityStore, plan: QueryPlan): Promise<number> {
    const attempt = attemptAt(store, plan)
    return attempt.isFiltered
      ? this.mirror.count(plan.classId, attempt.search.where)
      : countIn(this.matchPages(store, plan, attempt))
  }

  async totals(store: EntityStore, plan: AggregatePlan): Promise<Totals[]> {
    const all = everyMatch(plan)
    const attempt = attemptAt(store, all)
    return attempt.isFiltered
      ? this.mirror.totals({ ...plan, where: attempt.search.where })
      : totalsIn(store, plan, this.matchPages(store, all, attempt))
  }

  async targets(_: EntityStore, plan: ForwardPlan, ids: readonly bigint[]): Promise<StoredEntity[]> {
    const fetched = this.fetched.get(plan) ?? new Map<bigint, EntityRecord>()
    const missing = ids.filter((id) => !fetched.has(id))
    const found = missing.length > 0 ? await this.mirror.entities(plan, missing) : []
    return [...fetched, ...found].filter(([, record]) => record.class_id === plan.classId)
  }

  async referrers(
    store: EntityStore,
    plan: BackwardPlan,
    parents: readonly bigint[],
  ): Promise<Map<bigint, Match[]>> {
    const attempt = attemptAt(store, plan)
    const limit = attempt.isFiltered && attempt.isOrdered ? plan.limit : Infinity
    const found = await this.mirror.firstOfEach({ ...attempt.search, limit }, plan.propertyId, parents)
    return byParent(plan, parents, [await this.matchesAmong(store, plan, attempt, found)])
  }

  /** One statement also brings the page's counts and single targets, since round trips take most of the time. */
  private async firstWithIncludes(store: EntityStore, plan: QueryPlan, search: Search): Promise<Match[]> {
    const { properties } = classOf(store, plan.classId)
    const targets = plan.includes
      .filter((include) => include.direction === 'forward')
      .filter(({ propertyId }) => properties[propertyId]?.maxLength === null)
    const counted = plan.includes
      .filter((include) => include.direction === 'count')
      .map((include) => ({ include, ...loosen(store.catalog, include) }))
      .filter(({ isExact }) => isExact)
    const counts = counted.map(({ include, where }) => ({ ...include, where }))
    const found = await this.mirror.first({ ...search, targets, counts }, plan.after)
    for (const row of found) {
      for (const [index, { include }] of counted.entries())
        this.noteCount(include, row.id, row.counts[index] ?? 0)
      for (const [index, include] of targets.entries()) {
        const [[id], record] = [referencesIn(row.record.values.get(include.propertyId)), row.targets[index]]
        if (id !== undefined && record)
          this.fetched.set(
            include,
            (this.fetched.get(include) ?? new Map<bigint, EntityRecord>()).set(id, record),
          )
      }
    }
    return found.sort((a, b) => comparePositions(plan.order, a, b))
  }

  private async *matchPages(
    store: EntityStore,
    selection: Selection,
    attempt: Attempt,
    start?: Position,
    firstLimit = PAGE,
  ): AsyncGenerator<Match[]> {
    const { search } = attempt
    for (let [after, limit] = [start, firstLimit]; ; limit = Math.max(limit, PAGE)) {
      const found = await this.mirror.first({ ...search, limit }, after)
      yield await this.matchesAmong(store, selection, attempt, found)
      if (found.length < limit) return
      after = found.reduce((a, b) => (comparePositions(search.order, a, b) > 0 ? a : b))
    }
  }

  private async matchesAmong(
    store: EntityStore,
    selection: Selection,
    { isFiltered, isOrdered }: Attempt,
    found: Found[],
  ): Promise<Match[]> {
    if (isFiltered && isOrdered) return found
    return matchesIn(store, isFiltered ? { ...selection, where: EVERYTHING } : selection, found.map(storedOf))
  }

  private async countReferrers(
    store: EntityStore,
    referrers: Referrers,
    parents: readonly bigint[],
  ): Promise<number[]> {
    const { where, isExact } = loosen(store.catalog, referrers)
    if (isExact) return this.mirror.countReferrers({ ...referrers, where }, parents)
    const lists = await this.referrers(
      store,
      { ...everyMatch(referrers), direction: 'backward', name: '', propertyId: referrers.propertyId },
      parents,
    )
    return parents.map((id) => lists.get(id)?.length ?? 0)
  }

  private noteCount(referrers: Referrers, id: bigint, count: number): void {
    this.counts.set(referrers, (this.counts.get(referrers) ?? new Map<bigint, number>()).set(id, count))
  }
}
