import type { BlockRef } from '../../../backend/block.js'
import { referencesIn } from '../../../codec/pallet/stored-values.js'
import type { Entity } from '../../../model/infer.js'
import { jsonable } from '../../../model/json-values.js'
import { toCursor } from '../../../query/cursor.js'
import type { QueryPlan, Shape } from '../../../query/plan.js'
import type { StoredEntity } from '../entity-pages.js'
import { checkClassFit, toEntity, type EntityShape } from '../entity-values.js'
import type { EntityStore } from './entity-store.js'
import { classOf, type Match, type Related } from './select.js'

/** One page of a query. */
export interface Page<Item = Entity> {
  readonly items: Item[]
  /** Gives the following page as a query's `after`. `null` on the last. */
  readonly next: string | null
  /** Where it was read. */
  readonly block: BlockRef
}

const storedOf = ({ id, record }: Match): StoredEntity => [id, record]

/** Entities by id, with what they include. Each include is fetched for all of them at once. */
async function assemble(
  store: EntityStore,
  stored: readonly StoredEntity[],
  { classId, includes, select }: Shape,
  related: Related,
): Promise<Map<bigint, Entity>> {
  const { rules } = store.reader
  const known = classOf(store, classId)
  checkClassFit(known)
  const unique = new Map(stored)
  const ids = [...unique.keys()]
  const targets = new Map<number, Map<bigint, Entity>>()
  const referrers: [string, (id: bigint) => unknown][] = []
  for (const include of ids.length > 0 ? includes : []) {
    if (include.direction === 'forward') {
      const wanted = new Set(
        [...unique.values()].flatMap(({ values }) => referencesIn(values.get(include.propertyId))),
      )
      const found = await related.targets(store, include, [...wanted])
      targets.set(include.propertyId, await assemble(store, found, include, related))
    } else if (include.direction === 'count') {
      await related.counter.load(store, include, ids)
      referrers.push([include.name, (id) => related.counter.peek(include, id)])
    } else {
      const lists = await related.referrers(store, include, ids)
      const entities = await assemble(store, [...lists.values()].flat().map(storedOf), include, related)
      referrers.push([include.name, (id) => (lists.get(id) ?? []).map((match) => entities.get(match.id))])
    }
  }
  const follow: EntityShape['follow'] = ({ id }) => {
    const entities = targets.get(id)
    return entities && ((target) => entities.get(target) ?? null)
  }
  return new Map(
    [...unique].map((each) => {
      const entity = toEntity(rules, known, each, { follow, select, isFilled: known.required !== undefined })
      for (const [name, listFor] of referrers) Object.assign(entity.values, { [name]: listFor(entity.id) })
      return [entity.id, entity]
    }),
  )
}

/** `matches` has one more than the page if another follows. */
export async function pageOf(
  store: EntityStore,
  plan: QueryPlan,
  matches: readonly Match[],
  related: Related,
): Promise<Page> {
  const own = matches.slice(0, plan.limit)
  const last = own.at(-1)
  const entities = await assemble(store, own.map(storedOf), plan, related)
  const next = last && matches.length > own.length ? toCursor(plan, last) : null
  return jsonable({ items: [...entities.values()], next, block: store.reader.view.block })
}
