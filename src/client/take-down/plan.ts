import type { TakeDownStep } from '../../codec/pallet/calls.js'
import type { EntityController } from '../../codec/pallet/records.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { append, chunks } from '../../errors/collections.js'
import { present } from '../../errors/guards.js'
import type { Catalog } from '../../model/catalog.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { PAGE_SIZE, readEntities } from '../read/entity-pages.js'
import type { Referrer } from '../read/referrers.js'
import { referenceKey } from '../write/expected.js'
import type { EntityName, Link, LinkSource } from '../write/links.js'

/** An entity that a take-down reaches. */
export interface Doomed extends EntityName {
  readonly controller: EntityController
  /** The entity that it cannot do without. The chain checks that. `null` for a target itself. */
  readonly parent: bigint | null
  /** How many references it holds that count against their targets. */
  readonly references: number
}

export interface TakeDownPlan {
  readonly removed: readonly Doomed[]
  readonly cleared: readonly Referrer[]
  /** Steps within a level do not depend on each other. */
  readonly levels: readonly (readonly TakeDownStep[])[]
}

export const detachKey = (holder: bigint, target: bigint): string => `${holder}/${target}`

function doomed(catalog: Catalog, id: bigint, record: Entity, parent: bigint | null): Doomed {
  const { name, properties } = present(catalog.withId(record.class_id), "an entity's class")
  const counted = properties.flatMap(({ id, weak }) => (weak ? [] : referencesIn(record.values.get(id))))
  return {
    className: name,
    id,
    controller: record.entity_permissions.controller,
    parent,
    references: counted.length,
  }
}

/** Those of the entities that exist, each with its parent. */
export async function readDoomed(
  reader: DirectoryReader,
  parents: ReadonlyMap<bigint, bigint | null>,
): Promise<Doomed[]> {
  const catalog = await reader.catalog()
  const found: Doomed[] = []
  for (const ids of chunks([...parents.keys()], PAGE_SIZE)) {
    for (const [id, record] of await readEntities(reader.view, ids))
      found.push(doomed(catalog, id, record, parents.get(id) ?? null))
  }
  return found
}

const removal = ({ id, parent }: Doomed, references: number): TakeDownStep => ({
  type: 'Remove',
  value: { entity_id: id, parent, max_references: references },
})

/**
 * Walks from the targets to all that require them. The steps go the same way and empty each entity, then take
 * the references out of the entities that stay, and last remove those that were still referred to.
 * `tried` has the `detachKey` of each reference that an earlier pass asked the chain to take out.
 */
export async function planTakeDown(
  reader: DirectoryReader,
  targets: readonly Doomed[],
  linksTo: LinkSource,
  tried: ReadonlySet<string>,
): Promise<TakeDownPlan> {
  const isMarked = async (id: bigint): Promise<boolean> =>
    (await reader.get('TakeDownMarks', [id])) !== undefined
  // The chain leaves an element in a unique vector if another entity holds what would be left.
  const mustGo = async (link: Link, target: bigint): Promise<boolean> =>
    link.isRequired || (tried.has(detachKey(link.id, target)) && (await isMarked(target)))

  const reached = new Set(targets.map(({ id }) => id))
  const generations: (readonly Doomed[])[] = []
  const referredTo: Doomed[] = []
  const optional: [link: Link, target: bigint][] = []
  for (let generation = targets; generation.length > 0;) {
    generations.push(generation)
    const parents = new Map<bigint, bigint>()
    for (const entity of generation) {
      const links = await linksTo(entity)
      if (links.length > 0) referredTo.push(entity)
      for (const link of links) {
        if (reached.has(link.id)) continue
        if (await mustGo(link, entity.id)) {
          reached.add(link.id)
          parents.set(link.id, entity.id)
        } else optional.push([link, entity.id])
      }
    }
    generation = await readDoomed(reader, parents)
  }

  const cleared = new Map<string, Referrer>()
  const detached = new Map<bigint, bigint[]>()
  for (const [{ className, id, property }, target] of optional) {
    if (reached.has(id)) continue
    cleared.set(referenceKey({ id, property }), { className, id, property })
    append(detached, id, target)
  }
  const detaching = [...detached].map(([id, ids]): TakeDownStep => ({
    type: 'Detach',
    value: { entity_id: id, targets: [...new Set(ids)] },
  }))
  return {
    removed: generations.flat(),
    cleared: [...cleared.values()],
    levels: [
      ...generations.map((generation) => generation.map((entity) => removal(entity, entity.references))),
      detaching,
      referredTo.map((entity) => removal(entity, 0)),
    ],
  }
}

/** Two batches that together do what one does. `undefined` if it cannot be smaller. */
export function halves(steps: readonly TakeDownStep[]): TakeDownStep[][] | undefined {
  const inTwo = <Item>(items: readonly Item[]): Item[][] => chunks(items, Math.ceil(items.length / 2))
  if (steps.length > 1) return inTwo(steps)
  const { type, value } = present(steps[0], "a batch's step")
  if (type === 'Detach')
    return value.targets.length > 1
      ? inTwo(value.targets).map((targets) => [{ type, value: { ...value, targets } }])
      : undefined
  const half = { type, value: { ...value, max_references: Math.ceil(value.max_references / 2) } }
  return value.max_references > 1 ? [[half], [half]] : undefined
}
