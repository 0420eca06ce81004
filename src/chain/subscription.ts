import type { BlockEvents, SubscribeOptions } from '../backend/backend.js'
import { READ_TIMEOUT, withDeadline } from '../backend/deadline.js'
import { notify, reportError } from '../backend/notify.js'
import type { Hex } from '../codec/bytes.js'
import { ConnectionError } from '../errors/errors.js'
import type { Chain } from './chain.js'
import type { ChainHead } from './heads.js'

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
    race(heads.current()),
  )
  const reported = new Map<number, Hex>(options.from === undefined ? [[start.number, start.hash]] : [])
  let next = options.from ?? start.number + 1
  let isStopped = false
  const isOver = (): boolean => isStopped || rpc.isClosed || options.signal?.aborted === true

  // Only a development node takes final blocks back. The blocks that replace them are new, and are reported.
  const rewind = async ({ finalized, hashes }: ChainHead): Promise<void> => {
    for (
      let number = Math.min(next - 1, finalized.number);
      reported.has(number) && reported.get(number) !== (await hashes.get(number));
      number--
    )
      next = number
  }

  const catchUp = async (head: ChainHead): Promise<void> => {
    await rewind(head)
    for (; next <= head.finalized.number; next++) {
      const block = { number: next, hash: await head.hashes.get(next) }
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
      const head = await heads.current()
      await catchUp(head).catch(async (error: unknown) => {
        const wasTakenBack =
          (await rpc.call('chain_getBlockHash', head.finalized.number)) !== head.finalized.hash
        if (!wasTakenBack) throw error
      })
      await head.outdated()
    }
  }
  walk().catch((error: unknown) => isOver() || reportError(error, options.onError))
  return () => void (isStopped = true)
}
