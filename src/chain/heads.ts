import type { BlockRef } from '../backend/block.js'
import type { Hex } from '../codec/bytes.js'
import type { Blocks } from './blocks.js'
import { Recent } from './recent.js'
import type { Rpc } from './rpc.js'

const POLL_INTERVAL = 2000

/** The chain as it stood at one moment. */
export interface ChainHead {
  readonly best: BlockRef
  readonly finalized: BlockRef
  readonly hashes: Recent<number, Hex>
  /** Resolves once the chain may have moved on. */
  outdated(): Promise<void>
}

/** One view of the chain's heads for all who wait on it. Notifications make it prompt, and polling makes it sure. */
export class Heads {
  private latest: { head: Promise<ChainHead>; outdate: () => void } | undefined

  constructor(
    private readonly rpc: Rpc,
    private readonly blocks: Blocks,
  ) {
    const forget = (): void => this.forget()
    rpc.onChange(forget)
    rpc.follow(['chain_newHead', 'chain_subscribeNewHeads', 'chain_unsubscribeNewHeads'], forget)
    rpc.follow(
      ['chain_finalizedHead', 'chain_subscribeFinalizedHeads', 'chain_unsubscribeFinalizedHeads'],
      forget,
    )
  }

  current(): Promise<ChainHead> {
    if (this.latest) return this.latest.head
    let resolve = (): void => {}
    const outdated = new Promise<void>((settle) => (resolve = settle))
    const poll = this.rpc.isClosed ? undefined : setTimeout(() => this.forget(), POLL_INTERVAL)
    const head = this.fetch(outdated)
    this.latest = {
      head,
      outdate() {
        clearTimeout(poll)
        resolve()
      },
    }
    head.catch(() => this.forget())
    return head
  }

  forget(): void {
    this.latest?.outdate()
    this.latest = undefined
  }

  private async fetch(outdated: Promise<void>): Promise<ChainHead> {
    const { rpc, blocks } = this
    // A block can vanish between naming it and reading it.
    const heads = (): Promise<BlockRef[]> =>
      Promise.all(
        [rpc.call<Hex>('chain_getFinalizedHead'), blocks.hashAt()].map(async (hash) =>
          blocks.ref(await hash),
        ),
      )
    const [finalized, best] = (await heads().catch(heads)) as [BlockRef, BlockRef]
    const hashes = new Recent<number, Hex>(1024, async (number) =>
      number === finalized.number ? finalized.hash : blocks.hashAt(number),
    )
    return {
      best: best.number < finalized.number ? finalized : best,
      finalized,
      hashes,
      outdated: () => outdated,
    }
  }
}
