import type { StateView } from '../../backend/backend.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import { ascending } from '../../codec/scale/collections.js'
import { chunks } from '../../errors/collections.js'
import { invalid } from '../../errors/errors.js'
import { isRecord } from '../../errors/guards.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { jsonable } from '../../model/json-values.js'
import { toId } from '../../model/scalars.js'
import type { DirectoryReader } from './directory-reader.js'
import { entityPages, PAGE_SIZE, readEntities, type StoredEntity } from './entity-pages.js'
import type { MirrorView } from './mirror-access.js'
import type { RecordCache } from './record-cache.js'

/** A reference to an entity, from a property of another. */
export interface Referrer {
  readonly className: string
  readonly id: bigint
  readonly property: string
}

export interface ReferringClass {
  readonly known: KnownClass
  readonly properties: readonly PropertyInfo[]
}

/** The classes that have entities, with those of their properties that can point at a class and are wanted. */
export function referringClasses(
  catalog: Catalog,
  className: string,
  isWanted: (property: PropertyInfo) => boolean,
): ReferringClass[] {
  return catalog.all().flatMap(({ name, properties, entityCount }) => {
    const pointing = properties.filter((property) => property.references === className && isWanted(property))
    return pointing.length > 0 && entityCount > 0n
      ? [{ known: catalog.named(name), properties: pointing }]
      : []
  })
}

/** Pages, in order of id, that hold every entity of a class which refers to one of the targets. */
export type ReferringPages = (
  referring: ReferringClass,
  targets: readonly bigint[],
) => AsyncIterable<StoredEntity[]>

/** The chain counts references but does not list them. */
export const byScanning =
  (cache: RecordCache): ReferringPages =>
  ({ known }) =>
    entityPages(cache, known.id)

/** The records come from `view`, which may be newer than what gave the ids. */
export const byLookingUp = (view: StateView, pointingAt: MirrorView['pointingAt']): ReferringPages =>
  async function* ({ known, properties }, targets) {
    const ids = await pointingAt(
      known.id,
      properties.map(({ id }) => id),
      targets,
    )
    ids.sort(ascending)
    for (const page of chunks(ids, PAGE_SIZE)) yield await readEntities(view, page)
  }

/** Yields once for each page read. */
export async function* referrerPages(
  pagesOf: ReferringPages,
  classes: readonly ReferringClass[],
  target: bigint,
): AsyncGenerator<Referrer[]> {
  for (const { known, properties } of classes) {
    for await (const page of pagesOf({ known, properties }, [target])) {
      yield page.flatMap(([id, { values }]) =>
        properties
          .filter((property) => id !== target && referencesIn(values.get(property.id)).includes(target))
          .map(({ name }) => ({ className: known.name, id, property: name })),
      )
    }
  }
}

/** What refers to an entity, by class and then by id. An entity's references to itself do not count. */
export async function findReferrers(
  reader: DirectoryReader,
  target: unknown,
  mirror?: MirrorView,
): Promise<Referrer[]> {
  const id = toId(isRecord(target) ? target.id : target, 'entity id')
  const [entity, catalog] = await Promise.all([reader.get('EntityById', [id]), reader.catalog()])
  if (!entity) throw invalid('EntityNotFound', 'referrers', `there is no entity ${id}`)
  // Under other rules the count can be too low. It never has weak references.
  const hasNoCounted = entity.reference_counter.total === 0 && !reader.rules.vectorCallsCountSelfReferences
  const className = catalog.withId(entity.class_id)?.name ?? ''
  const found: Referrer[] = []
  for await (const page of referrerPages(
    mirror ? byLookingUp(mirror, (...search) => mirror.pointingAt(...search)) : byScanning(reader),
    referringClasses(catalog, className, ({ weak }) => weak === true || !hasNoCounted),
    id,
  ))
    found.push(...page.map(jsonable))
  return found
}

/** The weak references of an entity whose targets are gone. A read leaves those out. */
export async function findGoneReferences(
  reader: DirectoryReader,
  target: unknown,
): Promise<{ property: string; id: bigint }[]> {
  const entity = await reader.get('EntityById', [toId(isRecord(target) ? target.id : target, 'entity id')])
  const { stored } = entity ?? {}
  if (!entity || !stored) return []
  const properties = (await reader.catalog([entity.class_id])).withId(entity.class_id)?.properties ?? []
  return properties.flatMap(({ id: propertyId, name }) => {
    const kept = referencesIn(entity.values.get(propertyId))
    const gone = referencesIn(stored.values.get(propertyId)).filter((id) => !kept.includes(id))
    return gone.map((id) => jsonable({ property: name, id }))
  })
}
