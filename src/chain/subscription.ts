import { notify, reportError, type BlockEvents, type SubscribeOptions } from '../client/backend.js'
import { READ_TIMEOUT, withDeadline } from '../client/wait.js'
import type { Hex } from '../codec/bytes.js'
import { ConnectionError } from '../errors/errors.js'
import type { Chain } from './chain.js'
import type { Tip } from './heads.js'

const HASHES_KEPT = 256

/** Walks the final blocks with a cursor of its own, so that a lost connection loses and repeats nothing. */
export async function subscribe(
  chain: Chain,
  listener: (events: BlockEvents) => void,
  options: SubscribeOptions,
): Promise<() => void> {
  const { heads, blocks, rpc } = chain
  heads.forget()
  const { finalized: start } = await withDeadline('subscribing', options, READ_TIMEOUT, (race) =>
    race(heads.tip()),
  )
  const reported = new Map<number, Hex>(options.from === undefined ? [[start.number, start.hash]] : [])
  let next = options.from ?? start.number + 1
  let isStopped = false
  const isOver = (): boolean => isStopped || rpc.isClosed || options.signal?.aborted === true

  // Only a development node takes final blocks back. The blocks that replace them are new, and are reported.
  const rewind = async ({ finalized, hashes }: Tip): Promise<void> => {
    for (
      let number = Math.min(next - 1, finalized.number);
      reported.has(number) && reported.get(number) !== (await hashes.get(number));
      number--
    )
      next = number
  }

  const catchUp = async (tip: Tip): Promise<void> => {
    await rewind(tip)
    for (; next <= tip.finalized.number; next++) {
      const block = { number: next, hash: await tip.hashes.get(next) }
      const { events, fault } = await blocks.logs.get(block.hash)
      if (isOver()) return
      if (fault)
        throw new ConnectionError(
          'UnreadableEvents',
          `the events of block ${next} (${block.hash}) cannot be read: ${fault}`,
        )
      reported.set(next, block.hash).delete(next - HASHES_KEPT)
      notify(listener, { block, events: events.map(([, event]) => event) }, options.onError)
    }
  }

  const walk = async (): Promise<void> => {
    while (!isOver()) {
      const tip = await heads.tip()
      await catchUp(tip).catch(async (error: unknown) => {
        const wasTakenBack =
          (await rpc.call('chain_getBlockHash', tip.finalized.number)) !== tip.finalized.hash
        if (!wasTakenBack) throw error
      })
      await tip.outdated()
    }
  }
  walk().catch((error: unknown) => isOver() || reportError(error, options.onError))
  return () => void (isStopped = true)
}
