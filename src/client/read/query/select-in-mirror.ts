import { EVERYTHING } from '../../../query/check-where.js'
import { comparePositions } from '../../../query/compare.js'
import { positionOf } from '../../../query/evaluate.js'
import { loosen } from '../../../query/loosen.js'
import type { QueryPlan, Selection } from '../../../query/plan.js'
import type { StoredEntity } from '../entity-pages.js'
import type { MirrorView } from '../mirror-access.js'
import type { EntityStore } from './entity-store.js'
import {
  byParent,
  classOf,
  countIn,
  everyMatch,
  type Finder,
  type Match,
  matchesIn,
  totalsIn,
} from './select.js'

// What `select.ts` does by scanning, done by a mirror.

const PAGE = 1000

/** Where the mirror's filter was exact, only the places in the order are left to work out. */
async function matchesAmong(
  store: EntityStore,
  selection: Selection,
  found: StoredEntity[],
  isExact: boolean,
): Promise<Match[]> {
  const matches = await matchesIn(store, isExact ? { ...selection, where: EVERYTHING } : selection, found)
  return matches.sort((a, b) => comparePositions(selection.order, a, b))
}

async function* matchPagesIn(
  mirror: MirrorView,
  store: EntityStore,
  plan: QueryPlan,
  limit: number,
): AsyncGenerator<Match[]> {
  const { where, isExact } = loosen(store.catalog, plan)
  const known = classOf(store, plan.classId)
  for (let { after } = plan; ; limit = Math.max(limit, PAGE)) {
    const found = await mirror.first({ ...plan, where, limit }, after)
    yield await matchesAmong(store, plan, found, isExact)
    if (found.length < limit) return
    after = found
      .map(([id, entity]) => positionOf(mirror.rules, plan.order, { id, entity, known }))
      .reduce((a, b) => (comparePositions(plan.order, a, b) > 0 ? a : b))
  }
}

export const finderIn = (mirror: MirrorView): Finder => ({
  async first(store, plan) {
    const wanted = plan.limit + 1
    const kept: Match[] = []
    for await (const matches of matchPagesIn(mirror, store, plan, wanted))
      if (kept.push(...matches) >= wanted) break
    return kept.slice(0, wanted)
  },

  async count(store, plan) {
    const { where, isExact } = loosen(store.catalog, plan)
    return isExact ? mirror.count(plan.classId, where) : countIn(matchPagesIn(mirror, store, plan, PAGE))
  },

  async totals(store, plan) {
    const { where, isExact } = loosen(store.catalog, plan)
    return isExact
      ? mirror.totals({ ...plan, where })
      : totalsIn(store, plan, matchPagesIn(mirror, store, everyMatch(plan), PAGE))
  },

  async referrers(store, plan, parents) {
    const { where, isExact } = loosen(store.catalog, plan)
    const search = { ...plan, where, limit: isExact ? plan.limit : Infinity }
    const found = await mirror.firstOfEach(search, plan.propertyId, parents)
    return byParent(plan, parents, [await matchesAmong(store, plan, found, isExact)])
  },
})
