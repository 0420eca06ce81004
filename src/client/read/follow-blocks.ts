import type { BlockEvents, SubscribeOptions } from '../../backend/backend.js'
import { notify, reportError } from '../../backend/notify.js'
import { hasCode } from '../../errors/errors.js'
import type { ClientContext } from '../context.js'

const PAUSE = 1000

export const isPruned = (error: unknown): boolean => hasCode(error, 'UnknownBlock')

export type BlockHandler = (events: BlockEvents, isStopped: () => boolean) => void | Promise<void>

/**
 * Hands each final block to `handle`, in order, and the next only once that is done. A handler whose reads time out,
 * or whose node has lost the block, is run again: an outage must not end a subscription. One that needs no waiting is
 * run at once.
 */
export async function followBlocks(
  context: ClientContext,
  options: SubscribeOptions,
  handle: BlockHandler,
  handleRevert: (isStopped: () => boolean) => void | Promise<void> = () =>
    notify(options.onRevert, undefined, options.onError),
): Promise<() => void> {
  let isOver = false
  let queue: Promise<void> | undefined
  let unsubscribe = (): void => {}
  const isStopped = (): boolean => isOver || options.signal?.aborted === true
  const stop = (): void => ((isOver = true), unsubscribe())
  const fail = (error: unknown): void => {
    if (!isStopped() && !hasCode(error, 'Closed')) reportError(error, options.onError)
    stop()
  }
  const run = (task: typeof handleRevert): void | Promise<void> => {
    const result = isStopped() ? undefined : task(isStopped)
    return result?.catch(async (error: unknown) => {
      if (isPruned(error)) await new Promise((resolve) => setTimeout(resolve, PAUSE))
      else if (!hasCode(error, 'Timeout')) return fail(error)
      return run(task)
    })
  }
  const enqueue = (task: () => void | Promise<void>): void => {
    const result = queue ? queue.then(task) : task()
    if (!result) return
    queue = result
    void result.finally(() => queue === result && (queue = undefined))
  }
  unsubscribe = await context.backend.subscribe(
    (events) => enqueue(() => run(() => handle(events, isStopped))),
    {
      ...options,
      onRevert: () => enqueue(() => run(handleRevert)),
      onError: (error) => enqueue(() => fail(error)),
    },
  )
  if (isOver) unsubscribe()
  return stop
}
