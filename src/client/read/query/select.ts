import type { UniqueLookup } from '../../../batch/facts.js'
import { referencesIn, uniqueHash } from '../../../codec/pallet/stored-values.js'
import type { Entity as EntityRecord } from '../../../codec/pallet/values.js'
import { ascending } from '../../../codec/scale/index.js'
import { isList, present } from '../../../errors/guards.js'
import type { KnownClass } from '../../../model/catalog.js'
import type { PropertyInfo } from '../../../model/definitions.js'
import { elementsIn, queriedValue } from '../../../model/plain-value.js'
import { INPUT_TYPES, scalarFault } from '../../../model/scalars.js'
import { candidatesOf, idBoundsOf, type Candidate } from '../../../query/candidates.js'
import { comparePositions } from '../../../query/compare.js'
import { positionIn } from '../../../query/evaluate.js'
import type {
  AggregatePlan,
  BackwardPlan,
  Filter,
  Position,
  QueryPlan,
  Referrers,
  ForwardPlan,
  Selection,
  Totals,
} from '../../../query/plan.js'
import { everyMatch } from '../../../query/referrers.js'
import { SortedList } from '../../../query/sorted-list.js'
import { Tally } from '../../../query/totals.js'
import { entityPages, PAGE_SIZE, readEntities, type IdRange, type StoredEntity } from '../entity-pages.js'
import type { Counter, EntityStore } from './entity-store.js'

const SCAN_PAGE = 1000

/** An entity that a selection has, at its place in the order. */
export interface Match extends Position {
  readonly record: EntityRecord
}

export const sortedMatches = ({ order }: Selection, capacity?: number): SortedList<Match> =>
  new SortedList<Match>((a, b) => comparePositions(order, a, b), capacity)

export const classOf = ({ catalog }: EntityStore, classId: bigint): KnownClass =>
  present(catalog.withId(classId), "a query's class")

function lookupOf(classId: bigint, { property, value }: Exclude<Candidate, bigint>): UniqueLookup[] {
  const elements = elementsIn(value)
  const isHashed = property.type === 'hashedText'
  if (!isHashed && elements.some((element) => scalarFault(property, element))) return []
  // A filter has hashed text as its hash, which is what is stored.
  const type = isHashed ? 'Hash' : INPUT_TYPES[property.type]
  const stored = isList(value)
    ? { type: 'Vector', value: { vec_value: { type, value }, nonce: 0n } }
    : { type: 'Single', value: { type, value } }
  return [
    {
      classId,
      propertyId: property.id,
      hash: uniqueHash(property.id, stored as Parameters<typeof uniqueHash>[1]),
    },
  ]
}

/** Pages that hold every entity which the filter can pass: those that it names, or else the class. */
export async function* candidatePages(
  store: EntityStore,
  { classId, where }: Selection,
  range: IdRange = {},
  pageSize = SCAN_PAGE,
): AsyncGenerator<StoredEntity[]> {
  const { reader } = store
  const candidates = candidatesOf(classOf(store, classId), where)
  if (!candidates) {
    const bounds = idBoundsOf(where)
    const after = (range.after ?? -1n) > bounds.after ? range.after : bounds.after
    const [below] = [range.below, bounds.below].filter((id) => id !== undefined).sort(ascending)
    yield* entityPages(reader, classId, pageSize, { ...range, after, below })
    return
  }
  const lookups = candidates.flatMap((candidate) =>
    typeof candidate === 'bigint' ? [] : lookupOf(classId, candidate),
  )
  await reader.owners.load(lookups)
  const ids = [
    ...candidates.filter((each) => typeof each === 'bigint'),
    ...lookups.flatMap((lookup) => reader.owners.peek(lookup) ?? []),
  ]
  yield await readEntities(reader.view, [...new Set(ids)])
}

export async function matchesIn(
  store: EntityStore,
  selection: Selection,
  page: readonly StoredEntity[],
): Promise<Match[]> {
  const matches = await store.withFacts(page, (facts, [id, record]) => {
    const position = positionIn(facts, selection, id, record)
    return position && { id, keys: position.keys, record }
  })
  return matches.filter((match) => match !== undefined)
}

async function* matchPages(
  store: EntityStore,
  selection: Selection,
  range?: IdRange,
  pageSize?: number,
): AsyncGenerator<Match[]> {
  for await (const page of candidatePages(store, selection, range, pageSize))
    yield await matchesIn(store, selection, page)
}

export async function countIn(pages: AsyncIterable<Match[]>): Promise<number> {
  let total = 0
  for await (const matches of pages) total += matches.length
  return total
}

export async function totalsIn(
  store: EntityStore,
  plan: AggregatePlan,
  pages: AsyncIterable<Match[]>,
): Promise<Totals[]> {
  const { properties } = classOf(store, plan.classId)
  const tally = new Tally(plan)
  for await (const matches of pages)
    for (const { record } of matches)
      tally.add((id) =>
        queriedValue(store.reader.rules, properties[id] as PropertyInfo, record.values.get(id)),
      )
  return tally.totals
}

export const isAfterCursor = ({ after, order }: QueryPlan, position: Position): boolean =>
  !after || comparePositions(order, position, after) > 0

/** Only a page is kept, and in order of id only a page is sought. */
async function firstMatches(store: EntityStore, plan: QueryPlan): Promise<Match[]> {
  const { subject = 'id', isDescending = false } = plan.order[0] ?? {}
  const isById = subject === 'id'
  const wanted = plan.limit + 1
  const kept = sortedMatches(plan, wanted)
  const range = isById ? { isDescending, [isDescending ? 'below' : 'after']: plan.after?.id } : {}
  const isEveryOneWanted =
    store.reader.rules.indexesEntities && plan.where.op === 'and' && plan.where.of.length === 0
  const pageSize = isById
    ? Math.min(isEveryOneWanted ? wanted : Math.max(wanted, PAGE_SIZE), SCAN_PAGE)
    : SCAN_PAGE
  for await (const matches of matchPages(store, plan, range, pageSize)) {
    for (const match of matches) if (isAfterCursor(plan, match)) kept.add(match)
    if (isById && kept.size === wanted) break
  }
  return kept.first(wanted)
}

export const parentsOf = ({ propertyId }: Referrers, { values }: EntityRecord): Set<bigint> =>
  new Set(referencesIn(values.get(propertyId)))

export async function byParent(
  plan: BackwardPlan,
  parents: readonly bigint[],
  pages: AsyncIterable<Match[]> | Iterable<Match[]>,
): Promise<Map<bigint, Match[]>> {
  const lists = new Map(parents.map((id) => [id, sortedMatches(plan, plan.limit)]))
  for await (const matches of pages)
    for (const match of matches)
      for (const parent of parentsOf(plan, match.record)) lists.get(parent)?.add(match)
  return new Map([...lists].map(([id, list]) => [id, list.first(plan.limit)]))
}

/** What a page's includes are fetched from. Each is asked about all entities of the page at once. */
export interface Related {
  readonly counter: Counter
  targets(store: EntityStore, plan: ForwardPlan, ids: readonly bigint[]): Promise<StoredEntity[]>
  referrers(
    store: EntityStore,
    plan: BackwardPlan,
    parents: readonly bigint[],
  ): Promise<ReadonlyMap<bigint, readonly Match[]>>
}

/** How the matches of one query are found. */
export interface Finder extends Related {
  /** A page, and one match more if there is one. */
  first(store: EntityStore, plan: QueryPlan): Promise<Match[]>
  count(store: EntityStore, plan: QueryPlan): Promise<number>
  /** In no order. */
  totals(store: EntityStore, plan: AggregatePlan): Promise<Totals[]>
}

export async function storedTargets(
  store: EntityStore,
  { classId }: ForwardPlan,
  ids: readonly bigint[],
): Promise<StoredEntity[]> {
  await store.load(ids)
  return ids.flatMap((id): StoredEntity[] => {
    const record = store.records.get(id)
    return record?.class_id === classId ? [[id, record]] : []
  })
}

/** One pass over the referring class counts the referrers of every entity. */
function scanningCounter(): Counter {
  const counted = new Map<Referrers, Map<bigint, number>>()
  return {
    peek: (referrers, id) => (counted.has(referrers) ? (counted.get(referrers)?.get(id) ?? 0) : undefined),
    async load(store, referrers) {
      if (counted.has(referrers)) return
      const counts = new Map<bigint, number>()
      for await (const matches of matchPages(store, everyMatch(referrers)))
        for (const { record } of matches)
          for (const parent of parentsOf(referrers, record)) counts.set(parent, (counts.get(parent) ?? 0) + 1)
      counted.set(referrers, counts)
    },
  }
}

export const scanner = (): Finder => ({
  counter: scanningCounter(),
  first: firstMatches,
  count: (store, plan) => countIn(matchPages(store, plan)),
  totals: (store, plan) => totalsIn(store, plan, matchPages(store, everyMatch(plan))),
  targets: storedTargets,
  referrers(store, plan, parents) {
    const isVector = classOf(store, plan.classId).properties[plan.propertyId]?.maxLength !== null
    const pointing: Filter = isVector
      ? { op: 'some', subject: plan.propertyId, where: { op: 'in', subject: 'element', values: parents } }
      : { op: 'in', subject: plan.propertyId, values: parents }
    return byParent(
      plan,
      parents,
      matchPages(store, { ...plan, where: { op: 'and', of: [pointing, plan.where] } }),
    )
  },
})
