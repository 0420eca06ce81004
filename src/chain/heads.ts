import type { BlockRef } from '../backend/block.js'
import { deferred } from '../backend/deferred.js'
import type { Hex } from '../codec/bytes.js'
import { ConnectionError } from '../errors/errors.js'
import type { Blocks } from './blocks.js'
import type { Rpc } from './rpc/rpc.js'

const POLL_INTERVAL = 2000
/** With no notifications, polling begins at this interval after each change, and slows down. */
const FIRST_POLL = 125
/** A node whose best block stays the same for this long is left for another endpoint. */
const STUCK_AFTER = 40_000

/** The chain as it stood at one moment. */
export interface ChainHead {
  readonly best: BlockRef
  readonly finalized: BlockRef
  /** Resolves once the chain may have moved on. */
  readonly outdated: Promise<void>
}

interface Look {
  readonly head: Promise<ChainHead>
  hasBegun: boolean
  outdate(): void
}

/** One view of the chain's heads for all who wait on it. Notifications make it prompt, and polling makes it sure. */
export class Heads {
  private latest: Look | undefined
  private fetching: Promise<unknown> = Promise.resolve()
  /** The highest final block that any node has shown. */
  floor: BlockRef | undefined
  /** When the first of the looks began that the node has not answered. */
  unansweredSince: number | undefined
  private lastBest = { hash: '', since: 0 }

  constructor(
    private readonly rpc: Rpc,
    private readonly blocks: Blocks,
  ) {
    const forget = (): void => this.forget()
    rpc.onChange(() => {
      this.lastBest.hash = ''
      forget()
    })
    rpc.follow(['chain_newHead', 'chain_subscribeNewHeads', 'chain_unsubscribeNewHeads'], forget)
    rpc.follow(
      ['chain_finalizedHead', 'chain_subscribeFinalizedHeads', 'chain_unsubscribeFinalizedHeads'],
      forget,
    )
  }

  current(): Promise<ChainHead> {
    return (this.latest ??= this.look()).head
  }

  /** The next head is read after this moment. Calls made while one is being read share the next. */
  forget(): void {
    if (!this.latest?.hasBegun) return
    this.latest.outdate()
    this.latest = undefined
  }

  /** Where no notification has come yet, the current head can lack a block that the caller has heard of. */
  async catchUp(): Promise<void> {
    const [{ best }, newest] = await Promise.all([this.current(), this.blocks.best()])
    if (best.hash !== newest.hash && (await this.current()).best.hash !== newest.hash) this.forget()
  }

  /** Throws `NodeBehind` unless a block builds on the last one seen final: its state could lack our own writes. */
  async checkCurrent(block: BlockRef): Promise<void> {
    const { floor } = this
    if (!floor || this.rpc.node?.isAlone) return
    const [hash] = await this.blocks.ancestors(block, floor.number, floor.number)
    if (hash === floor.hash) return
    throw new ConnectionError(
      'NodeBehind',
      `the node is at block ${block.number}, and lacks final block ${floor.number}`,
    )
  }

  async finalized(): Promise<BlockRef> {
    const named = await this.blocks.ref(await this.rpc.call<Hex>('chain_getFinalizedHead'))
    const isBehind = this.floor && this.floor.number > named.number && !this.rpc.node?.isAlone
    return (this.floor = (isBehind && this.floor) || named)
  }

  private look(): Look {
    let poll: ReturnType<typeof setTimeout> | undefined
    const { promise: outdated, resolve } = deferred<void>()
    const fetch = async (): Promise<ChainHead> => {
      look.hasBegun = true
      this.unansweredSince ??= Date.now()
      try {
        const heads = await this.fetch()
        this.unansweredSince = undefined
        if (this.latest === look) poll = setTimeout(() => this.forget(), this.pollInterval())
        return { ...heads, outdated }
      } catch (error) {
        if (this.latest === look) this.forget()
        throw error
      }
    }
    const head = this.fetching.then(fetch)
    this.fetching = head.catch(() => {})
    const look: Look = { head, hasBegun: false, outdate: () => (clearTimeout(poll), resolve()) }
    return look
  }

  private pollInterval(): number {
    if (this.rpc.node?.canSubscribe) return POLL_INTERVAL
    return Math.min(Math.max(Date.now() - this.lastBest.since, FIRST_POLL), POLL_INTERVAL)
  }

  private async fetch(): Promise<Omit<ChainHead, 'outdated'>> {
    const [finalized, named] = await Promise.all([this.finalized(), this.blocks.best()])
    // The two are asked for at once, so finality may have overtaken the best block.
    const best = named.number < finalized.number ? finalized : named
    if (best.hash !== this.lastBest.hash) this.lastBest = { hash: best.hash, since: Date.now() }
    else if (Date.now() - this.lastBest.since > STUCK_AFTER && !this.rpc.node?.isAlone)
      this.rpc.failOver(`it has stayed at block ${best.number}`)
    return { best, finalized }
  }
}
