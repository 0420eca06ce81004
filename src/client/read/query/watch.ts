import type { BlockEvents, StateView, SubscribeOptions } from '../../../backend/backend.js'
import type { BlockRef } from '../../../backend/block.js'
import { notify } from '../../../backend/notify.js'
import { WAIT_OPTIONS } from '../../../backend/options.js'
import type { Entity as EntityRecord } from '../../../codec/pallet/values.js'
import { isRecord, present } from '../../../errors/guards.js'
import { warnOfUnknownOptions } from '../../../errors/unknown-options.js'
import type { Catalog } from '../../../model/catalog.js'
import { QUERY_KEYS } from '../../../query/check-query.js'
import type { BackwardPlan, IncludePlan, QueryPlan } from '../../../query/plan.js'
import type { ClientContext } from '../../context.js'
import { changedBy, removesWeakTarget, weakTargetsIn } from '../changed-entities.js'
import type { DirectoryReader } from '../directory-reader.js'
import { followBlocks, isPruned } from '../follow-blocks.js'
import type { EntityStore } from './entity-store.js'
import { LiveSelection } from './live-selection.js'
import { type Page, pageOf } from './page.js'
import { PageChanges } from './page-changes.js'
import { openQuery, runQuery } from './query.js'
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

  get catalog(): Catalog {
    return this.store.catalog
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

/** With a mirror a query is cheap, so it is simply run again. */
async function watchInMirror(
  context: ClientContext,
  run: () => Promise<Page>,
  tell: (page: Page) => void,
  options: WatchOptions,
): Promise<() => void> {
  let page = await run()
  let passed = page.block.number - 1
  tell(page)
  return followBlocks(
    context,
    { ...options, from: page.block.number },
    async ({ block, events }, isStopped) => {
      // A block out of turn follows a revert.
      const mayDiffer = events.length > 0 || block.number !== passed + 1
      if (mayDiffer && page.block.hash !== (await context.backend.finalHead(options)).block.hash)
        page = await run()
      passed = block.number
      if (mayDiffer && !isStopped()) tell(page)
    },
    async (isStopped) => {
      page = await run()
      if (!isStopped()) tell(page)
    },
  )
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
  const changes = new PageChanges()
  const tell = (page: Page): void => {
    const changed = changes.changed(page)
    if (changed) notify(listener, changed, onError)
  }
  if (context.mirror) {
    const whole = isRecord(query) ? { ...query, timeout, signal } : query
    const run = (): Promise<Page> =>
      runQuery(context, className, whole, { action: 'watch', allowed: ALLOWED })
    return watchInMirror(context, run, tell, { ...wait, onError })
  }
  const start = async (): Promise<[LiveQuery, BlockRef]> => {
    const reader = await context.reader({ ...wait, at: 'finalized' })
    const { store, plan } = await openQuery(reader, className, query, 'watch', ALLOWED)
    return [await new LiveQuery(store, plan).fill(), reader.view.block]
  }
  let [live, at] = await start()
  let isBroken = false
  const show = async (isStopped: () => boolean): Promise<void> => {
    const page = await live.page()
    if (!isStopped()) tell(page)
  }

  /** Whether the block could be applied as a change to what is held. */
  const advance = async ({ block, events }: BlockEvents): Promise<boolean> => {
    if (isBroken || block.number !== at.number + 1 || events.some(({ name }) => name === 'ClassSchemaAdded'))
      return false
    // A development chain can be reverted to another branch of the same height.
    if (((await context.backend.blockHash(at.number, wait)) ?? at.hash) !== at.hash) return false
    if (events.some((event) => 'entityId' in event)) {
      const view = await context.backend.view({ ...wait, at: block })
      const reader = context.readerOn(view)
      const before = (): Promise<StateView> => context.backend.view({ ...wait, at })
      // The holders of a weak reference change with no event of their own.
      if (await removesWeakTarget(events, live.catalog, before)) return false
      // Without weak references, what is stored is what is read, and no class needs fetching.
      const changed = await changedBy(
        events,
        weakTargetsIn(live.catalog).length > 0 ? reader.view : view,
        before,
      )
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
  return followBlocks(context, { ...wait, onError, from: at.number }, onBlock, async (isStopped) => {
    ;[live, at, isBroken] = [...(await start()), false]
    await show(isStopped)
  })
}
