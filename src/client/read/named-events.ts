import type { BlockEvents, ReadOptions, StateView, SubscribeOptions } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import type { WaitOptions } from '../../backend/deadline.js'
import { notify } from '../../backend/notify.js'
import { WAIT_OPTIONS } from '../../backend/options.js'
import type { DirectoryEvent } from '../../codec/pallet/events.js'
import type { Entity as EntityRecord } from '../../codec/pallet/values.js'
import type { Rules } from '../../codec/rules.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { jsonable, sameData } from '../../model/json-values.js'
import { plainValue } from '../../model/plain-value.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from './directory-reader.js'
import { readEntities } from './entity-pages.js'
import { followBlocks, isPruned } from './follow-blocks.js'

/** An event as a subscription gives it. Its names are missing only where the node has pruned the state that tells them. */
export type SubscriptionEvent = DirectoryEvent & {
  /** The class that it concerns, or whose entity it concerns. */
  readonly className?: string
  /** For a change of values: the properties whose values differ from the block before. */
  readonly properties?: readonly string[]
  /** When its block was made. The local backend keeps no time. */
  readonly time?: Date
}

type Records = ReadonlyMap<bigint, EntityRecord | undefined>

interface Change {
  readonly rules: Rules
  readonly catalog: Catalog
  readonly before: Records | undefined
  readonly after: Records
  /** False if `after` is of a later block, and tells only the classes. */
  readonly isExact: boolean
  readonly time?: Date | undefined
}

function propertiesOf(
  event: DirectoryEvent,
  known: KnownClass,
  { rules, before, after, isExact }: Change,
): string[] | undefined {
  if ('propertyId' in event)
    return known.properties.slice(event.propertyId, event.propertyId + 1).map(({ name }) => name)
  if (!('sideEffects' in event) || !before || !isExact) return undefined
  const schema = 'schemaId' in event ? known.schemas[event.schemaId] : undefined
  const [then, now] = [before.get(event.entityId), after.get(event.entityId)]
  const differs = (property: PropertyInfo): boolean =>
    !sameData(
      plainValue(rules, property, then?.values.get(property.id)),
      plainValue(rules, property, now?.values.get(property.id)),
    )
  return known.properties
    .filter((property) => (schema?.properties.includes(property.name) ?? true) && differs(property))
    .map(({ name }) => name)
}

function named(event: DirectoryEvent, change: Change): SubscriptionEvent {
  const entity =
    'entityId' in event ? (change.after.get(event.entityId) ?? change.before?.get(event.entityId)) : undefined
  const known = change.catalog.withId(entity?.class_id ?? ('classId' in event ? event.classId : -1n))
  const properties = known && propertiesOf(event, known, change)
  return jsonable({
    ...event,
    ...(known && { className: known.name }),
    ...(properties && { properties }),
    ...(change.time && { time: new Date(change.time) }),
  })
}

const entityIdsIn = (events: readonly DirectoryEvent[]): bigint[] => [
  ...new Set(events.flatMap((event) => ('entityId' in event ? [event.entityId] : []))),
]

/** The local backend's records are at hand, so its listeners have run by the time that a write resolves. */
function changeAtHand(
  context: ClientContext,
  { events }: BlockEvents,
  views: NonNullable<BlockEvents['views']>,
): Change {
  const records = ({ source }: StateView): Records =>
    new Map(entityIdsIn(events).map((id) => [id, source?.('EntityById', [id])]))
  const before = views.before && records(views.before)
  return {
    before,
    after: records(views.after),
    rules: views.after.rules,
    catalog: context.catalogAtHand(views.after),
    isExact: true,
  }
}

async function fetchChange(
  context: ClientContext,
  { block, events }: BlockEvents,
  options: WaitOptions,
): Promise<Change> {
  const ids = entityIdsIn(events)
  const stateAt = async (at: ReadOptions['at']): Promise<{ reader: DirectoryReader; records: Records }> => {
    const reader = await context.reader({ ...options, at })
    return { reader, records: new Map(await readEntities(reader.view, ids)) }
  }
  const described = async (at: ReadOptions['at']): Promise<Omit<Change, 'before' | 'isExact'>> => {
    const { reader, records } = await stateAt(at)
    const classIds = [
      ...[...records.values()].flatMap((record) => record?.class_id ?? []),
      ...events.flatMap((event) => ('classId' in event ? [event.classId] : [])),
    ]
    const hasRemoval = records.size < ids.length
    return {
      rules: reader.rules,
      after: records,
      catalog: await reader.catalog(hasRemoval ? undefined : new Set(classIds)),
    }
  }
  const unlessPruned = (error: unknown): Promise<undefined> =>
    isPruned(error) ? Promise.resolve(undefined) : Promise.reject(error)
  const [exact, before, time] = await Promise.all([
    described(block).catch(unlessPruned),
    ids.length > 0 ? stateAt(block.number - 1).catch(unlessPruned) : undefined,
    context.backend.blockTime?.(block, options),
  ])
  return {
    ...(exact ?? (await described('finalized'))),
    before: before?.records,
    isExact: exact !== undefined,
    time,
  }
}

export function subscribeToEvents(
  context: ClientContext,
  listener: (event: SubscriptionEvent, block: BlockRef) => void,
  given: SubscribeOptions,
): Promise<() => void> {
  warnOfUnknownOptions('subscribe', given, [...WAIT_OPTIONS, 'from', 'onError', 'onRevert'])
  const options = context.settings(given)
  return followBlocks(context, options, (next, isStopped) => {
    const { block, events, views } = next
    if (events.length === 0) return undefined
    const report = (change: Change): void => {
      for (const event of isStopped() ? [] : events)
        notify((each) => listener(each, block), named(event, change), options.onError)
    }
    return views
      ? report(changeAtHand(context, next, views))
      : fetchChange(context, next, { timeout: options.timeout, signal: options.signal }).then(report)
  })
}
