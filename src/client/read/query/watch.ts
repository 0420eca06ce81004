import type { BlockEvents, SubscribeOptions } from '../../../backend/backend.js'
import type { BlockRef } from '../../../backend/block.js'
import type { WaitOptions } from '../../../backend/deadline.js'
import { notify } from '../../../backend/notify.js'
import { WAIT_OPTIONS } from '../../../backend/options.js'
import type { DirectoryEvent } from '../../../codec/pallet/events.js'
import { referencesIn } from '../../../codec/pallet/stored-values.js'
import type { Entity as EntityRecord } from '../../../codec/pallet/values.js'
import { present } from '../../../errors/guards.js'
import { warnOfUnknownOptions } from '../../../errors/unknown-options.js'
import { QUERY_KEYS } from '../../../query/check-query.js'
import type { BackwardPlan, IncludePlan, QueryPlan } from '../../../query/plan.js'
import type { ClientContext } from '../../context.js'
import type { DirectoryReader } from '../directory-reader.js'
import { readEntities } from '../entity-pages.js'
import { followBlocks, isPruned } from '../follow-blocks.js'
import { readAll } from '../record-cache.js'
import type { EntityStore } from './entity-store.js'
import { LiveSelection } from './live-selection.js'
import { pageOf, type Page } from './page.js'
import { openQuery } from './query.js'
import { isAfterCursor, parentsOf } from './select.js'

export type WatchOptions = Pick<SubscribeOptions, 'timeout' | 'signal' | 'onError'>

const ALLOWED = [...QUERY_KEYS, ...WAIT_OPTIONS, 'onError']

const backwardPlans = (includes: readonly IncludePlan[]): BackwardPlan[] =>
  includes.flatMap((include) => [
    ...(include.direction === 'backward' ? [include] : []),
    ...backwardPlans(include.includes),
  ])

/** A query's matches in memory, at one block. */
class LiveQuery {
  private readonly own: LiveSelection
  private readonly referrers: ReadonlyMap<BackwardPlan, LiveSelection>

  constructor(
    private readonly store: EntityStore,
    private readonly plan: QueryPlan,
  ) {
    this.own = new LiveSelection(store, plan, (match) => (isAfterCursor(plan, match) ? [undefined] : []))
    this.referrers = new Map(
      backwardPlans(plan.includes).map((each) => [
        each,
        new LiveSelection(store, each, ({ record }) => parentsOf(each, record)),
      ]),
    )
  }

  async fill(): Promise<this> {
    for (const selection of [this.own, ...this.referrers.values()]) await selection.fill()
    return this
  }

  async advance(
    reader: DirectoryReader,
    changed: ReadonlyMap<bigint, EntityRecord | undefined>,
  ): Promise<this> {
    const { store } = this
    store.reader = reader
    for (const [id, record] of changed) if (store.records.has(id)) store.records.set(id, record ?? null)
    for (const selection of [this.own, ...this.referrers.values()]) await selection.apply(changed)
    return this
  }

  page(): Promise<Page> {
    return pageOf(
      this.store,
      this.plan,
      this.own.first(undefined, this.plan.limit + 1),
      async (include, parents) => {
        const selection = present(this.referrers.get(include), 'a live include')
        return new Map(parents.map((id) => [id, selection.first(id, include.limit)]))
      },
    )
  }
}

/** The entities that a block changed, those whose count of inbound references changed included. */
async function changedBy(
  context: ClientContext,
  reader: DirectoryReader,
  before: BlockRef,
  events: readonly DirectoryEvent[],
  options: WaitOptions,
): Promise<Map<bigint, EntityRecord | undefined>> {
  const ids = new Set(
    events.flatMap((event) => [...('entityId' in event ? [event.entityId] : []), ...recountedBy(event)]),
  )
  // This one event does not list what lost a reference.
  const removed = events.flatMap((event) => (event.name === 'EntityRemoved' ? [event.entityId] : []))
  const gone =
    removed.length > 0
      ? await readEntities((await context.reader({ ...options, at: before })).view, removed)
      : []
  for (const [, { values }] of gone) for (const id of [...values.values()].flatMap(referencesIn)) ids.add(id)
  const records = await readAll(reader.view, 'EntityById', [...ids])
  return new Map([...ids].map((id, index) => [id, records[index]]))
}

function recountedBy(event: DirectoryEvent): bigint[] {
  if ('sideEffects' in event) return [...(event.sideEffects?.keys() ?? [])]
  return 'sideEffect' in event && event.sideEffect ? [event.sideEffect[0]] : []
}

export async function watchQuery(
  context: ClientContext,
  className: string,
  query: WatchOptions,
  listener: (page: Page) => void,
  options: WatchOptions = {},
): Promise<() => void> {
  warnOfUnknownOptions('watch', options, [...WAIT_OPTIONS, 'onError'])
  const { timeout, signal, onError } = { ...query, ...options }
  const wait = context.settings({ timeout, signal })
  const start = async (): Promise<[LiveQuery, BlockRef]> => {
    const reader = await context.reader({ ...wait, at: 'finalized' })
    const { store, plan } = await openQuery(reader, className, query, 'watch', ALLOWED)
    return [await new LiveQuery(store, plan).fill(), reader.view.block]
  }
  let [live, at] = await start()
  let [shown, isBroken] = ['', false]
  const show = async (isStopped: () => boolean): Promise<void> => {
    const page = await live.page()
    const text = JSON.stringify([page.items, page.next])
    if (text !== shown && !isStopped()) notify(listener, page, onError)
    shown = text
  }

  /** Whether the block could be applied as a change to what is held. */
  const advance = async ({ block, events }: BlockEvents): Promise<boolean> => {
    if (isBroken || block.number !== at.number + 1 || events.some(({ name }) => name === 'ClassSchemaAdded'))
      return false
    // A development chain can be reverted to another branch of the same height.
    if (((await context.backend.blockHash(at.number, wait)) ?? at.hash) !== at.hash) return false
    if (events.some((event) => 'entityId' in event)) {
      const reader = await context.reader({ ...wait, at: block })
      const changed = await changedBy(context, reader, at, events, wait)
      isBroken = true
      await live.advance(reader, changed)
      isBroken = false
    }
    at = block
    return true
  }
  const onBlock = async (next: BlockEvents, isStopped: () => boolean): Promise<void> => {
    const { number, hash } = next.block
    // After a fresh start, the subscription still brings the blocks up to it.
    const isCovered =
      !isBroken && number <= at.number && (await context.backend.blockHash(at.number, wait)) === at.hash
    if (isCovered && (number < at.number || hash === at.hash)) return show(isStopped)
    const isApplied = await advance(next).catch((error: unknown) =>
      isPruned(error) ? false : Promise.reject(error),
    )
    if (!isApplied) [live, at, isBroken] = [...(await start()), false]
    if (!isApplied || next.events.length > 0) await show(isStopped)
  }
  await show(() => false)
  // From a block that has passed, so that blocks which replace it after a revert are reported too.
  return followBlocks(context, { ...wait, onError, from: at.number }, onBlock)
}
