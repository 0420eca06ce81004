import type { Outcome, SendOptions } from '../backend/backend.js'
import type { BlockRef } from '../backend/block.js'
import type { Race } from '../backend/deadline.js'
import { notify } from '../backend/notify.js'
import { TransactionError, type TransactionErrorCode } from '../backend/transaction-error.js'
import type { SignedTransaction } from '../backend/transaction.js'
import { toAccountId } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import { ConnectionError } from '../errors/errors.js'
import { messageOf } from '../errors/wording.js'
import type { Chain } from './chain.js'
import type { ChainHead } from './heads.js'
import { outcomeIn, Search } from './inclusion.js'
import { offer, type PoolNews, type Refusal } from './pool-watch.js'

/** How long an offer may go unanswered, or a refused one rest, before it is made again. */
const OFFER_AGAIN_AFTER = 3000

const POOL_VERDICTS: Readonly<Record<string, readonly [TransactionErrorCode, string]>> = {
  dropped: ['Dropped', "the node's pool dropped it"],
  invalid: ['Invalid', "the node's pool found it no longer valid"],
  usurped: ['Usurped', "another transaction with its nonce replaced it in the node's pool"],
  finalityTimeout: [
    'FinalityTimeout',
    'it is in a block that the node has stopped waiting to see final, and may well be applied',
  ],
}

/** The node refused the only offer ever made of a transaction, so it is nowhere but here. */
export class FirstOfferRefused extends Error {
  constructor(
    readonly refusal: Refusal,
    message: string,
    readonly transaction: SignedTransaction,
  ) {
    super(message)
  }
}

/**
 * Takes one signed transaction to its outcome. The same bytes may be offered any number of times;
 * whether to sign again is for the caller to decide, once this has shown that they can never be included.
 */
export class Delivery {
  /** Resolves when the node is known to have had the transaction. */
  readonly accepted: Promise<void>
  private accept = (): void => {}
  private wake = (): void => {}
  private stopOffer = (): void => {}
  private readonly search: Search
  private readonly inbox: PoolNews[] = []
  /** When to offer it next. `Infinity` while the pool has it and reports on it. */
  private offerAt = 0
  private offers: number
  private lastBlock: BlockRef | undefined
  private verdict: (typeof POOL_VERDICTS)[string] | undefined
  /** The last refusal, and the best block when it was seen. */
  private doubt: { refusal: Refusal; message: string; best?: number } | undefined

  constructor(
    private readonly chain: Chain,
    private readonly transaction: SignedTransaction,
    /** `resent` if it may have reached a node before. With `received`, its having been included is a refusal. */
    private readonly history: 'fresh' | 'received' | 'resent',
    private readonly options: SendOptions,
  ) {
    this.search = new Search(chain, transaction)
    this.offers = history === 'resent' ? 1 : 0
    this.accepted = new Promise((resolve) => (this.accept = resolve))
  }

  async run(race: Race): Promise<Outcome> {
    const { chain, transaction } = this
    const stopListening = chain.rpc.onChange((isConnected) => {
      if (isConnected || chain.rpc.isClosed) return
      this.status({ type: 'disconnected' })
      this.receive({ type: 'lost' })
    })
    try {
      if (this.history !== 'resent') this.offer()
      for (;;) {
        const news = new Promise<void>((resolve) => (this.wake = resolve))
        const head = await race(chain.heads.current())
        const block = await race(this.look(head))
        if (block) return await race(this.finish(block))
        if (Date.now() >= this.offerAt) this.offer()
        await race(Promise.race([news, head.outdated()]))
      }
    } catch (cause) {
      if (cause instanceof TransactionError || cause instanceof FirstOfferRefused) throw cause
      const summary = `its outcome is unknown: ${messageOf(cause)}. It may have been applied, or may yet be, so settle it before signing the same work again`
      throw new TransactionError('OutcomeUnknown', summary, {
        transaction,
        blockHash: this.lastBlock?.hash,
        cause,
      })
    } finally {
      stopListening()
      this.stopOffer()
    }
  }

  private offer(): void {
    this.stopOffer()
    this.offers++
    this.offerAt = Date.now() + OFFER_AGAIN_AFTER
    this.stopOffer = offer(this.chain.rpc, this.transaction, (news) => this.receive(news))
  }

  private receive(news: PoolNews): void {
    if (news.type === 'accepted') {
      this.offerAt = Infinity
      this.doubt = undefined
      return this.accept()
    }
    if (
      news.type === 'status' &&
      (news.name === 'ready' || news.name === 'future' || news.name === 'broadcast')
    )
      return this.status({ type: news.name })
    if (news.type === 'lost') this.offerAt = 0
    else this.inbox.push(news)
    this.wake()
  }

  /** The block that ends the wait, if there is one yet. */
  private async look(head: ChainHead): Promise<BlockRef | undefined> {
    for (let news = this.inbox.shift(); news; news = this.inbox.shift()) {
      if (news.type === 'refused') await this.onRefusal(news.refusal, news.message)
      const block = news.type === 'status' && (await this.onStatus(news.name, news.hash))
      if (block) return block
    }
    // Until the first offer is answered, a block that holds it would show a replay, not this delivery.
    if (this.history === 'received' && this.offers === 1 && this.offerAt !== Infinity && !this.doubt)
      return undefined
    const block = await this.search.upTo(head, this.options.waitFor === 'inBlock' ? 'best' : 'finalized')
    if (!block) await this.giveUpIfHopeless(head)
    return block
  }

  private async onRefusal(refusal: Refusal, message: string): Promise<void> {
    const isFirst = this.offers === 1 && this.history !== 'resent'
    const isReplay =
      isFirst &&
      refusal === 'known' &&
      this.history === 'received' &&
      (await this.isNonceUsed(await this.chain.blocks.hashAt()))
    if (isReplay || (isFirst && refusal !== 'known' && refusal !== 'poolFull'))
      throw new FirstOfferRefused(isReplay ? 'nonceTaken' : refusal, message, this.transaction)
    if (refusal === 'known') this.accept()
    // A full pool took nothing, so the next offer is still the first.
    if (refusal === 'poolFull') this.offers--
    else if (this.doubt?.refusal !== refusal) this.doubt = { refusal, message }
  }

  private async onStatus(name: string, hash: Hex): Promise<BlockRef | undefined> {
    if (Object.hasOwn(POOL_VERDICTS, name)) {
      this.verdict = POOL_VERDICTS[name]
      if (name === 'finalityTimeout') this.lastBlock = { number: this.lastBlock?.number ?? 0, hash }
    }
    if (name !== 'inBlock' && name !== 'retracted' && name !== 'finalized') return undefined
    try {
      const block = await this.chain.blocks.ref(hash)
      if (name !== 'finalized') this.status({ type: name, block })
      this.lastBlock = name === 'finalized' ? this.lastBlock : name === 'inBlock' ? block : undefined
      const isAwaited =
        name === 'finalized' ||
        (name === 'inBlock' && this.options.waitFor === 'inBlock' && this.inbox.length === 0)
      return isAwaited && (await this.search.isIn(hash)) ? block : undefined
    } catch (error) {
      // A node may already have discarded a block of another fork.
      if (error instanceof ConnectionError && error.code === 'UnknownBlock') return undefined
      throw error
    }
  }

  /** Runs only after no final block of `head` was found to hold it, which is what makes these conclusions safe. */
  private async giveUpIfHopeless({ best, finalized }: ChainHead): Promise<void> {
    const { transaction, doubt, verdict } = this
    const failure = (code: TransactionErrorCode, summary: string, mayApply?: boolean): TransactionError =>
      new TransactionError(code, summary, { transaction, mayApply, blockHash: this.lastBlock?.hash })
    if (finalized.number >= (transaction.until ?? Infinity))
      throw failure('Expired', `it expired with block ${transaction.until}, and was not included`)
    if ((doubt || verdict) && (await this.isNonceUsed(finalized.hash)))
      throw failure('Usurped', 'another transaction took its nonce')
    if (verdict) throw failure(...verdict, true)
    if (!doubt || (doubt.refusal !== 'badProof' && doubt.refusal !== 'other')) return
    // A block that was not final when the node refused it could still hold it.
    if (
      finalized.number <
        (doubt.best ??= (await this.chain.blocks.ref(await this.chain.blocks.hashAt())).number) ||
      best.number >= (transaction.until ?? Infinity)
    )
      return
    throw failure(
      doubt.refusal === 'badProof' ? 'BadSignature' : 'Invalid',
      `it is in no block, and the node refuses it: ${doubt.message}`,
    )
  }

  private async isNonceUsed(block: Hex): Promise<boolean> {
    return (
      (await this.chain.blocks.nonceAt(toAccountId(this.transaction.address), block)) > this.transaction.nonce
    )
  }

  private finish(block: BlockRef): Promise<Outcome> {
    this.accept()
    if (this.lastBlock?.hash !== block.hash) this.status({ type: 'inBlock', block })
    this.lastBlock = block
    if (this.options.waitFor !== 'inBlock') this.status({ type: 'finalized', block })
    return outcomeIn(this.chain, this.transaction, block)
  }

  private status(
    status:
      | { type: 'ready' | 'future' | 'broadcast' | 'disconnected' }
      | { type: 'inBlock' | 'retracted' | 'finalized'; block: BlockRef },
  ): void {
    notify(this.options.onStatus, { ...status, hash: this.transaction.hash })
  }
}
