import type { StateView } from '../../backend/backend.js'
import type { DirectoryEvent } from '../../codec/pallet/events.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import type { Catalog } from '../../model/catalog.js'
import { readEntities } from './entity-pages.js'
import { readAll } from './record-cache.js'

function recountedBy(event: DirectoryEvent): bigint[] {
  if ('sideEffects' in event) return [...(event.sideEffects?.keys() ?? [])]
  return 'sideEffect' in event && event.sideEffect ? [event.sideEffect[0]] : []
}

export const removedBy = (events: readonly DirectoryEvent[]): bigint[] =>
  events.flatMap((event) => (event.name === 'EntityRemoved' ? [event.entityId] : []))

/** The names of the classes that weak references point into. */
export const weakTargetsIn = (catalog: Catalog): (string | null)[] =>
  catalog
    .all()
    .flatMap(({ properties }) => properties.flatMap(({ weak, references }) => (weak ? [references] : [])))

/** Whether a block removed an entity that a weak reference of one of these classes may point at. */
export async function removesWeakTarget(
  events: readonly DirectoryEvent[],
  catalog: Catalog,
  before: () => Promise<StateView>,
): Promise<boolean> {
  const removed = removedBy(events)
  if (removed.length === 0) return false
  const targets = weakTargetsIn(catalog)
  const gone = targets.length > 0 ? await readEntities(await before(), removed) : []
  return gone.some(([, record]) => targets.includes(catalog.withId(record.class_id)?.name ?? ''))
}

/** The entities that a block changed, those whose count of inbound references changed included. */
export async function changedBy(
  events: readonly DirectoryEvent[],
  after: StateView,
  before: () => Promise<StateView>,
): Promise<Map<bigint, Entity | undefined>> {
  const ids = new Set(
    events.flatMap((event) => [...('entityId' in event ? [event.entityId] : []), ...recountedBy(event)]),
  )
  // This one event does not list what lost a reference.
  const removed = removedBy(events)
  const gone = removed.length > 0 ? await readEntities(await before(), removed) : []
  for (const [, { values }] of gone) for (const id of [...values.values()].flatMap(referencesIn)) ids.add(id)
  const records = await readAll(after, 'EntityById', [...ids])
  return new Map([...ids].map((id, index) => [id, records[index]]))
}
