import type { BlockEvents, SubscribeOptions } from '../backend/backend.js'
import type { BlockRef } from '../backend/block.js'
import { READ_TIMEOUT, Scope, withDeadline, type Race } from '../backend/deadline.js'
import { notify, reportError } from '../backend/notify.js'
import { onAbort } from '../backend/on-abort.js'
import type { Hex } from '../codec/bytes.js'
import { ConnectionError } from '../errors/errors.js'
import { HASHES_PER_REQUEST } from './blocks.js'
import type { Chain } from './chain.js'
import { retrying } from './rpc/retry.js'

/** How far before its start a subscription can follow a development node's revert. */
const EARLIER_HASHES = 1000

/** Walks the final blocks with a cursor of its own, so that a lost connection loses and repeats nothing. */
class Follower {
  /** The final blocks passed so far. Only a development node takes any back, so elsewhere the last is enough. */
  private readonly passed = new Map<number, Hex>()
  private next = 0
  /** Blocks below this are never reported. */
  private first = 0
  private finalNumber = 0

  constructor(
    private readonly chain: Chain,
    private readonly report: (events: BlockEvents) => void,
    private readonly reportRevert: () => void,
  ) {}

  async begin(from: number | undefined): Promise<void> {
    const { heads, blocks, rpc } = this.chain
    const finalized = await heads.finalized()
    const last = Math.min((from ?? Infinity) - 1, finalized.number)
    const oldest = Math.max(last - (rpc.node?.isAlone ? EARLIER_HASHES : 0), 0)
    const hashes = await blocks.ancestors(finalized, oldest, last)
    for (const [offset, hash] of hashes.entries()) this.passed.set(oldest + offset, hash)
    this.next = last + 1
    this.finalNumber = finalized.number
    this.first = from !== undefined && from > finalized.number ? from : 0
  }

  /** Reports some of the blocks up to `finalized`, and tells whether it has reached that. */
  async advance(finalized: BlockRef, race: Race): Promise<boolean> {
    const { blocks, rpc } = this.chain
    await race(this.rewind(finalized))
    for (const hash of await race(
      blocks.ancestors(finalized, this.next, this.next + HASHES_PER_REQUEST - 1),
    )) {
      const block = { number: this.next, hash }
      const events = block.number < this.first ? undefined : await race(blocks.directoryEvents(block))
      if (!rpc.node?.isAlone) this.passed.clear()
      this.passed.set(this.next++, hash)
      if (events) this.report({ block, events })
    }
    return this.next > finalized.number
  }

  /** After a revert, goes back to the last block that still stands. Those that replace the others are new. */
  private async rewind(finalized: BlockRef): Promise<void> {
    const top = Math.min(this.next - 1, finalized.number)
    for (let number = top; number >= 0; number--) {
      const passed = this.passed.get(number)
      // A node that is behind has taken nothing back.
      if (!passed && number === top && !this.chain.rpc.node?.isAlone) return
      if (!passed)
        throw new ConnectionError(
          'ChainRewound',
          `the chain was reverted or reset to before block ${number + 1}`,
        )
      if (passed !== (await this.chain.blocks.ancestors(finalized, number, number))[0]) continue
      if (this.chain.rpc.node?.isAlone && (number < top || finalized.number < this.finalNumber))
        this.reportRevert()
      this.finalNumber = finalized.number
      if (number < top) this.next = number + 1
      return
    }
  }
}

export async function subscribe(
  chain: Chain,
  listener: (events: BlockEvents) => void,
  options: SubscribeOptions,
): Promise<() => void> {
  const { heads, rpc } = chain
  const { signal, onError } = options
  const scope = new Scope()
  const { race } = scope
  const follower = new Follower(
    chain,
    (events) => scope.isOver || notify(listener, events, onError),
    () => scope.isOver || notify(options.onRevert, undefined, onError),
  )
  await withDeadline('subscribing', options, READ_TIMEOUT, (bounded) =>
    retrying(rpc, bounded, () => follower.begin(options.from), 'exist'),
  )
  const stop = (): void => {
    scope.end()
    stopListening()
  }
  const stopListening = onAbort(signal, stop)

  const step = async (): Promise<void> => {
    const { finalized, outdated } = await heads.current()
    const isCaughtUp = await follower.advance(finalized, race).catch((error: unknown) => {
      // The block may have been taken back meanwhile.
      heads.forget()
      throw error
    })
    if (isCaughtUp) await outdated
  }
  const walk = async (): Promise<void> => {
    heads.forget()
    while (!scope.isOver) await retrying(rpc, race, step, 'exist')
  }
  walk().catch((error: unknown) => {
    if (!scope.isOver && rpc.failure?.code !== 'Closed') reportError(error, onError)
    stop()
  })
  return stop
}
