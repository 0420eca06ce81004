import type { Race } from '../../backend/deadline.js'
import { type ConnectionError, hasCode } from '../../errors/errors.js'
import { isDiscarded, isPassing } from './failures.js'
import type { Rpc } from './rpc.js'

const FIRST_PAUSE = 100
const LONGEST_PAUSE = 4000
/** Behind a load balancer, the node that lacks a block may not be the one that is asked next. */
const TRIES_FOR_A_BLOCK = 5
const FAIL_OVER_EVERY = 3

/** What to add about a timeout of `retrying`. */
export const lastAttempt = ({ cause }: Error): string =>
  cause instanceof Error ? `; the last attempt failed (${cause.message})` : ''

/** Ends early when the connection changes. */
async function pause(rpc: Rpc, race: Race, milliseconds: number): Promise<void> {
  let cleanUp = (): void => {}
  const over = new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, milliseconds)
    const stopListening = rpc.onChange(() => resolve())
    cleanUp = () => (clearTimeout(timer), stopListening())
  })
  await race(over).finally(cleanUp)
}

/**
 * Repeats a read, with growing pauses, until it succeeds, fails for good, or `race` ends the wait.
 * `blocks` is `exist` where the chain itself named the blocks, so that only pruning can keep them from us.
 */
export async function retrying<T>(
  rpc: Rpc,
  race: Race,
  attempt: () => Promise<T>,
  blocks: 'exist' | 'mayBeUnknown' = 'mayBeUnknown',
): Promise<T> {
  let last: ConnectionError | undefined
  let [failures, misses] = [0, 0]
  const timedOut = (error: unknown): never => {
    if (last && hasCode(error, 'Timeout')) {
      error.cause = last
      error.message += lastAttempt(error)
    }
    throw error
  }
  for (;;) {
    try {
      return await race(attempt())
    } catch (error) {
      if (hasCode(error, 'UnknownBlock')) {
        const counts = blocks === 'mayBeUnknown' || isDiscarded(error)
        if (counts && (rpc.node?.isAlone || ++misses === TRIES_FOR_A_BLOCK)) throw error
      } else if (!isPassing(error)) timedOut(error)
      last = error as ConnectionError
    }
    if (rpc.failure) throw rpc.failure
    if (++failures % FAIL_OVER_EVERY === 0 && last.code !== 'Disconnected') rpc.failOver(last.summary)
    // The jitter keeps the callers of a busy node from all coming back at once.
    const longest = Math.min(FIRST_PAUSE * 2 ** (failures - 1), LONGEST_PAUSE)
    await pause(rpc, race, longest * (0.5 + Math.random() / 2)).catch(timedOut)
  }
}
