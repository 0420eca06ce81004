import { entityPages } from '../../client/bulk.js'
import { controllerOf, sameController } from '../../executor/access.js'
import { elementsOf, isLink, type Item, type Row } from '../plan/items.js'
import type { Planning } from '../plan/planning.js'
import { Links } from '../plan/resolve-links.js'
import type { Spool } from '../spool.js'
import { DEPTH, Fingerprints, hasKey, sumOf } from './fingerprints.js'

/** The importing controller's entities that have a row's values. */
export interface Lookalikes {
  readonly equal: readonly bigint[]
  /** Lists of those that agree with it in every value that they have, the fullest first. */
  readonly lesser: readonly (readonly bigint[])[]
}

const NONE: readonly never[] = []

interface ClassIndex {
  readonly bySum: Map<bigint, bigint[]>
  /** Each set of properties that some entity has values for, the largest first. */
  readonly shapes: readonly (readonly number[])[]
}

/** Compares only `columns`, since a column that is not there says nothing. */
async function indexOf(
  planning: Planning,
  classId: bigint,
  columns: ReadonlySet<number>,
  isWanted: (id: bigint) => boolean,
): Promise<ClassIndex> {
  const bySum = new Map<bigint, bigint[]>()
  const shapes = new Map<string, number[]>()
  const controller = controllerOf(planning.persona)
  for await (const page of entityPages(await planning.reader(), classId)) {
    const own = page.filter(
      ([id, entity]) =>
        isWanted(id) &&
        entity.supported_schemas.length > 0 &&
        sameController(entity.entity_permissions.controller, controller),
    )
    const prints = new Fingerprints(planning, await planning.reader())
    await prints.loadTargets(own.map(([, entity]) => entity))
    for (const [id, entity] of own) {
      const print = prints.ofEntity(entity)
      const shape = [...print.keys()].filter((propertyId) => columns.has(propertyId))
      const sum = sumOf(print, shape)
      if (!bySum.get(sum)?.push(id)) bySum.set(sum, [id])
      if (shape.length > 0) shapes.set(shape.join(), shape)
    }
  }
  return { bySum, shapes: [...shapes.values()].sort((a, b) => b.length - a.length) }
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

/** Reads each class that has open rows once. Gives what it has for those rows, by their items. */
export async function findLookalikes(
  planning: Planning,
  rows: Spool<bigint, Row>,
  isOpen: (itemId: number) => boolean,
  isWanted: (id: bigint) => boolean,
): Promise<Map<number, Lookalikes>> {
  const { inventory } = planning
  const found = new Map<number, Lookalikes>()
  let keyed: Map<number, Item> | undefined
  for (const classId of rows.keys) {
    if (!inventory.classIds.some((each, itemId) => each === classId && isOpen(itemId))) continue
    if ((await (await planning.reader()).get('ClassById', [classId]))?.current_number_of_entities === 0n)
      continue
    const columns = inventory.columnsOf(classId)
    const { bySum, shapes } = await indexOf(planning, classId, columns, isWanted)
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
        const shape = [...print.keys()].filter((propertyId) => columns.has(propertyId))
        const equal = bySum.get(sumOf(print, shape))
        const lesser = shapes.flatMap((each) => {
          const ids =
            each.length < shape.length &&
            each.every((propertyId) => print.has(propertyId)) &&
            bySum.get(sumOf(print, each))
          return ids ? [ids] : []
        })
        if (equal ?? lesser[0])
          found.set(item.itemId, { equal: equal ?? NONE, lesser: lesser[0] ? lesser : NONE })
      }
    }
  }
  return found
}
