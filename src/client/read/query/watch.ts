import type { BlockEvents, StateView, SubscribeOptions } from '../../../backend/backend.js'
import type { BlockRef } from '../../../backend/block.js'
import { notify } from '../../../backend/notify.js'
import { WAIT_OPTIONS } from '../../../backend/options.js'
import { hasCode } from '../../../errors/errors.js'
import { isRecord } from '../../../errors/guards.js'
import { warnOfUnknownOptions } from '../../../errors/unknown-options.js'
import { QUERY_KEYS } from '../../../query/check-query.js'
import type { ClientContext } from '../../context.js'
import { changedBy, removesWeakTarget, weakTargetsIn } from '../changed-entities.js'
import { followBlocks, isPruned } from '../follow-blocks.js'
import { LiveQuery } from './live-query.js'
import type { Page } from './page.js'
import { PageChanges } from './page-changes.js'
import { openQuery, runQuery } from './query.js'

export type WatchOptions = Pick<SubscribeOptions, 'timeout' | 'signal' | 'onError'>

const ALLOWED = [...QUERY_KEYS, ...WAIT_OPTIONS, 'onError']

/** With no node to tell of blocks, the mirror is asked this often. */
const POLL_INTERVAL = 1000

async function watchByPolling(
  context: ClientContext,
  run: () => Promise<Page>,
  tell: (page: Page) => void,
  { onError, signal, timeout }: WatchOptions,
): Promise<() => void> {
  let page = await run()
  let timer: ReturnType<typeof setTimeout> | undefined
  let isStopped = false
  const poll = async (): Promise<void> => {
    try {
      const { hash } = await context.search({ signal, timeout }, async ({ view }) => view.block)
      if (hash !== page.block.hash) page = await run()
      if (!isStopped) tell(page)
    } catch (error) {
      // A database that is away may come back, so the watch goes on.
      if (hasCode(error, 'Closed', 'Aborted')) return
      if (!isStopped) notify(onError, error)
    }
    if (!isStopped) timer = setTimeout(poll, POLL_INTERVAL)
  }
  tell(page)
  timer = setTimeout(poll, POLL_INTERVAL)
  return () => {
    isStopped = true
    clearTimeout(timer)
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
    return (context.hasNode ? watchInMirror : watchByPolling)(context, run, tell, { ...wait, onError })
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
