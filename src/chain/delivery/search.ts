import type { BlockRef } from '../../backend/block.js'
import { senderOf, workOf, type Transaction } from '../../backend/transaction.js'
import { toAccountId } from '../../codec/address.js'
import { fromHex, toHex, type Hex } from '../../codec/bytes.js'
import { withoutLimit } from '../../codec/pallet/weight-limit.js'
import type { Envelope } from '../chain-types.js'
import type { Chain } from '../chain.js'
import type { ChainHead } from '../heads.js'
import type { Lifetime } from './eras.js'

/** A transaction as a block holds it. */
export interface Found {
  readonly block: BlockRef
  readonly isFinal: boolean
  readonly extrinsic: Hex
}

export interface SearchResult {
  readonly head: ChainHead
  readonly found?: Found | undefined
  readonly nonceUsed?: 'best' | 'finalized' | undefined
}

export const lifetimeOf = ({ since, until }: Transaction): Lifetime => ({ since, until: until ?? Infinity })

/** Looks for one piece of work in blocks. A transaction is that work if it has its sender, its nonce and its call. */
export class Search {
  private readonly without = new Set<Hex>()
  private readonly account: Hex
  private readonly work: Hex

  constructor(
    private readonly chain: Chain,
    private readonly transaction: Transaction,
    /** Where it is certain that such a transaction is another client's equal work. */
    private readonly isFromAnotherClient?: (extrinsic: Hex, envelope: Envelope) => boolean,
  ) {
    this.account = toAccountId(senderOf(transaction))
    this.work = toHex(workOf(transaction))
  }

  /** A nonce counts as used by another only after every block up to there was searched in vain. */
  async look(): Promise<SearchResult> {
    const { heads, blocks } = this.chain
    const { account } = this
    const { nonce, since } = this.transaction
    const head = await heads.current()
    const { best, finalized } = head
    try {
      const found =
        (await this.within(head, finalized, since + 1)) ??
        (await this.within(head, best, Math.max(since, finalized.number) + 1))
      if (found) return { head, found }
      const [atBest, atFinal] = await Promise.all([
        blocks.nonceAt(account, best.hash),
        blocks.nonceAt(account, finalized.hash),
      ])
      return { head, nonceUsed: atFinal > nonce ? 'finalized' : atBest > nonce ? 'best' : undefined }
    } catch (error) {
      // The head may be of a fork that is gone.
      heads.forget()
      throw error
    }
  }

  private async within(head: ChainHead, tip: BlockRef, from: number): Promise<Found | undefined> {
    const { blocks } = this.chain
    const callDigits = this.work.slice(2)
    for (const [offset, hash] of (
      await blocks.ancestors(tip, from, lifetimeOf(this.transaction).until)
    ).entries()) {
      if (this.without.has(hash)) continue
      for (const extrinsic of await blocks.extrinsics.get(hash)) {
        if (!extrinsic.endsWith(callDigits)) continue
        const envelope = (await blocks.runtimes.get(head.best.hash)).types.envelopeOf(extrinsic)
        const isSame = envelope?.account === this.account && envelope.nonce === this.transaction.nonce
        if (!isSame || toHex(withoutLimit(fromHex(extrinsic).subarray(envelope.size))) !== this.work) continue
        if (!this.isFromAnotherClient?.(extrinsic, envelope))
          return { block: { number: from + offset, hash }, isFinal: tip === head.finalized, extrinsic }
      }
      this.without.add(hash)
    }
    return undefined
  }
}
