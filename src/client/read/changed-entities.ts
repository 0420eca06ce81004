import type { StateView } from '../../backend/backend.js'
import type { DirectoryEvent } from '../../codec/pallet/events.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { readEntities } from './entity-pages.js'
import { readAll } from './record-cache.js'

function recountedBy(event: DirectoryEvent): bigint[] {
  if ('sideEffects' in event) return [...(event.sideEffects?.keys() ?? [])]
  return 'sideEffect' in event && event.sideEffect ? [event.sideEffect[0]] : []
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
  const removed = events.flatMap((event) => (event.name === 'EntityRemoved' ? [event.entityId] : []))
  const gone = removed.length > 0 ? await readEntities(await before(), removed) : []
  for (const [, { values }] of gone) for (const id of [...values.values()].flatMap(referencesIn)) ids.add(id)
  const records = await readAll(after, 'EntityById', [...ids])
  return new Map([...ids].map((id, index) => [id, records[index]]))
}
