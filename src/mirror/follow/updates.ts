import type { Backend, StateView } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import type { WaitOptions } from '../../backend/deadline.js'
import { describeHolder } from '../../client/personae.js'
import { changedBy, removedBy } from '../../client/read/changed-entities.js'
import { idRange, readAll, RecordCache } from '../../client/read/record-cache.js'
import { viewAsRead } from '../../client/read/weak-references.js'
import type { Hex } from '../../codec/bytes.js'
import type { DirectoryEvent } from '../../codec/pallet/events.js'
import type { Actor, Class } from '../../codec/pallet/records.js'
import type { Entity } from '../../codec/pallet/values.js'
import { present } from '../../errors/guards.js'
import type { MirrorPosition, MirrorState } from '../state.js'

const IDS_PER_STEP = 2000n

/** What the chain has, for one SQL transaction. */
export interface Update {
  readonly position: MirrorPosition
  /** Some classes, or with `hasEveryClass` all. */
  readonly classes: ReadonlyMap<bigint, Class>
  readonly hasEveryClass?: boolean
  /** `undefined` where there is none. */
  readonly entities: ReadonlyMap<bigint, Entity | undefined>
  /** The entities that the block removed. Weak references to them go too. */
  readonly removed?: readonly bigint[]
  /** Ids from here on have no entity. */
  readonly endOfIds?: bigint | undefined
  readonly personae?: ReadonlyMap<bigint, readonly Actor[]>
  /** The block's. */
  readonly time?: Date | undefined
  /** The entities have not changed, and their rows are to be written again. */
  readonly isRewrite?: boolean
}

export type Step = 'start over' | 'next block' | 'compare' | 'wait'

/** New blocks go before comparing, so that a long comparison stays ahead of the node's pruning. */
export function nextStep(
  position: MirrorPosition | undefined,
  head: BlockRef,
  hashAtPosition: Hex | null | undefined,
): Step {
  if (!position) return 'start over'
  // The next block's parent will show whether the position still stands.
  if (position.block.number < head.number) return 'next block'
  if (hashAtPosition !== position.block.hash) return 'start over'
  return position.comparingFrom === undefined ? 'wait' : 'compare'
}

async function readClasses(view: StateView, ids: readonly bigint[]): Promise<Map<bigint, Class>> {
  const records = await readAll(view, 'ClassById', ids)
  return new Map(ids.flatMap((id, index) => (records[index] ? [[id, records[index]] as const] : [])))
}

/** Moves to a block with nothing taken for granted. */
export async function startOver(view: StateView): Promise<Update> {
  const { firstId } = view.rules
  const classes = await readClasses(view, idRange(firstId, await new RecordCache(view).nextId('NextClassId')))
  return {
    position: { block: view.block, comparingFrom: firstId },
    classes,
    hasEveryClass: true,
    entities: new Map(),
  }
}

export async function nextRange(view: StateView, from: bigint): Promise<Update & { readonly total: bigint }> {
  const total = await new RecordCache(view).nextId('NextEntityId')
  const isLast = from + IDS_PER_STEP >= total
  const ids = idRange(from, isLast ? total : from + IDS_PER_STEP)
  const records = await readAll(viewAsRead(view), 'EntityById', ids)
  return {
    position: { block: view.block, comparingFrom: isLast ? undefined : from + IDS_PER_STEP },
    classes: new Map(),
    entities: new Map(ids.map((id, index) => [id, records[index]])),
    endOfIds: isLast ? total : undefined,
    total,
  }
}

function personaeIn(events: readonly DirectoryEvent[]): Map<bigint, Actor[]> {
  const personae = new Map<bigint, Actor[]>()
  for (const event of events) {
    if (!('entityId' in event)) continue
    // The events that name no one are of the lead's calls.
    const actor: Actor = 'actor' in event ? event.actor : { type: 'Lead' }
    const others = personae.get(event.entityId) ?? []
    if (!others.some((other) => describeHolder(other) === describeHolder(actor)))
      personae.set(event.entityId, [...others, actor])
  }
  return personae
}

/** `undefined` if the block is not built on the position. */
export async function nextBlock(
  backend: Backend,
  state: MirrorState,
  head: BlockRef,
  wait: WaitOptions,
): Promise<Update | undefined> {
  const { block: parent, comparingFrom } = present(state.position, "the mirror's position")
  const { block, parentHash, events } = await backend.finalBlock(parent.number + 1, head, wait)
  if (parentHash !== parent.hash) return undefined
  const position = { block, comparingFrom }
  if (events.length === 0) return { position, classes: new Map(), entities: new Map() }
  const [view, time] = await Promise.all([
    backend.view({ ...wait, at: block }),
    backend.blockTime?.(block, wait),
  ])
  const entities = await changedBy(events, viewAsRead(view), () => backend.view({ ...wait, at: parent }))
  // A class counts its entities, and a removal does not name its class.
  const touched = new Set([
    ...events.flatMap((event) => ('classId' in event ? [event.classId] : [])),
    ...[...entities.values()].flatMap((entity) => entity?.class_id ?? []),
    ...(events.some(({ name }) => name === 'EntityRemoved') ? state.classes.keys() : []),
  ])
  const personae = personaeIn(events)
  // An entity that is yet to be compared may also differ by what others did.
  for (const id of personae.keys())
    if (comparingFrom !== undefined && id >= comparingFrom) personae.delete(id)
  return {
    position,
    classes: await readClasses(view, [...touched]),
    entities,
    removed: removedBy(events),
    personae,
    time,
  }
}
