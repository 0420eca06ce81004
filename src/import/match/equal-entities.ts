import { entityPages } from '../../client/bulk.js'
import { append } from '../../errors/collections.js'
import { controllerOf, sameController } from '../../executor/access.js'
import { elementsOf, isLink, type Item, type Row } from '../plan/items.js'
import type { Planning } from '../plan/planning.js'
import { Links } from '../plan/resolve-links.js'
import type { Spool } from '../spool.js'
import { DEPTH, Fingerprints, hasKey, sumOf } from './fingerprints.js'

/** The importing controller's entities, beside the rows that have no unique value. */
export interface EqualEntities {
  readonly ofClass: Map<bigint, bigint[]>
  /** By row, those with its values. */
  readonly equal: Map<number, readonly bigint[]>
  /** By row, lists of those that lack only the columns which no entity has, and at most one other of its values. */
  readonly lacking: Map<number, (readonly bigint[])[]>
}

interface ClassIndex {
  readonly bySum: Map<bigint, bigint[]>
  /** The columns that some entity has a value for. */
  readonly filled: Set<number>
}

/** Compares only `columns`, since a column that is not there says nothing. */
async function indexOf(
  planning: Planning,
  classId: bigint,
  columns: ReadonlySet<number>,
): Promise<ClassIndex> {
  const index: ClassIndex = { bySum: new Map(), filled: new Set() }
  const controller = controllerOf(planning.persona)
  for await (const page of entityPages(await planning.reader(), classId)) {
    const own = page.filter(
      ([, entity]) =>
        entity.supported_schemas.length > 0 &&
        sameController(entity.entity_permissions.controller, controller),
    )
    const prints = new Fingerprints(planning, await planning.reader())
    await prints.loadTargets(own.map(([, entity]) => entity))
    for (const [id, entity] of own) {
      const print = prints.ofEntity(entity)
      const given = [...print.keys()].filter((propertyId) => columns.has(propertyId))
      append(index.bySum, sumOf(print, given), id)
      for (const propertyId of given) index.filled.add(propertyId)
    }
  }
  return index
}

/** The rows that others refer to by `$key`, and that only their values can stand for. */
function keyedItems({ inventory, catalog, itemPlan }: Planning, rows: Spool<bigint, Row>): Map<number, Item> {
  const isTarget = (className: string): boolean =>
    catalog.all().some(({ properties }) => properties.some(({ references }) => references === className))
  const classIds = [...inventory.keys.keys()].filter((classId) => {
    const known = catalog.withId(classId)
    return known && !hasKey(known) && isTarget(known.name)
  })
  const items = new Map<number, Item>()
  for (const page of rows.pages(classIds))
    for (const item of page.flat()) if (itemPlan.id(item.itemId) === undefined) items.set(item.itemId, item)
  return items
}

function withKeyedTargets(
  { catalog }: Planning,
  items: readonly Item[],
  links: Links,
  itemAt: (itemId: number) => Item | undefined,
): Item[] {
  const targetsOf = ({ classId, values }: Item): Item[] =>
    values.flatMap(([propertyId, value]) => {
      const references = catalog.withId(classId)?.properties[propertyId]?.references
      if (!references) return []
      return elementsOf(value).flatMap(
        (link) =>
          (isLink(link) && 'key' in link && itemAt(links.itemOf(catalog.named(references), link) ?? -1)) ||
          [],
      )
    })
  const reached = new Set(items)
  for (let depth = 0; depth < DEPTH; depth++)
    for (const item of [...reached].flatMap(targetsOf)) reached.add(item)
  return [...reached]
}

/** Reads each of the classes once. A row takes one look-up for each of its values, however sparse the rows are. */
export async function findEqualEntities(
  planning: Planning,
  rows: Spool<bigint, Row>,
  classIds: Iterable<bigint>,
  isOpen: (itemId: number) => boolean,
): Promise<EqualEntities> {
  const found: EqualEntities = { ofClass: new Map(), equal: new Map(), lacking: new Map() }
  let keyed: Map<number, Item> | undefined
  for (const classId of classIds) {
    const stored = await (await planning.reader()).get('ClassById', [classId])
    if (stored?.current_number_of_entities === 0n) continue
    const columns = planning.inventory.columnsOf(classId)
    const { bySum, filled } = await indexOf(planning, classId, columns)
    found.ofClass.set(classId, [...bySum.values()].flat())
    for (const page of bySum.size > 0 ? rows.pages([classId]) : []) {
      const open = page.filter(([{ itemId }]) => isOpen(itemId))
      const items = new Map(open.flat().map((item) => [item.itemId, item]))
      const itemAt = (itemId: number): Item | undefined =>
        items.get(itemId) ?? (keyed ??= keyedItems(planning, rows)).get(itemId)
      const reader = await planning.reader()
      const [links, prints] = [new Links(planning, reader), new Fingerprints(planning, reader)]
      await prints.load(await links.load(withKeyedTargets(planning, [...items.values()], links, itemAt)))
      for (const [item] of open) {
        const print = prints.ofItem(item, links, itemAt)
        const given = [...print.keys()].filter((propertyId) => columns.has(propertyId))
        const earlier = item.asRead && prints.ofItem({ ...item, values: item.asRead }, links, itemAt)
        const equal = bySum.get(sumOf(print, given)) ?? (earlier && bySum.get(sumOf(earlier, given)))
        if (equal) found.equal.set(item.itemId, equal)
        // A sum is an exclusive or, so the same operation takes a value out of it again.
        const shared = given.filter((propertyId) => filled.has(propertyId))
        const base = sumOf(print, shared)
        const fewer = shared.length > 1 ? shared.map((propertyId) => base ^ sumOf(print, [propertyId])) : []
        const sums = shared.length > 0 && shared.length < given.length ? [base, ...fewer] : fewer
        const lacking = sums.map((each) => bySum.get(each)).filter((ids) => ids !== undefined)
        if (lacking.length > 0) found.lacking.set(item.itemId, lacking)
      }
    }
  }
  return found
}
