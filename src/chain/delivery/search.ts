import type { BlockRef } from '../../backend/block.js'
import { methodOf, type SignedTransaction, type UnsignedTransaction } from '../../backend/transaction.js'
import { toAccountId } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import type { Era } from '../../codec/extrinsic.js'
import type { ChainTypes } from '../chain-types.js'
import type { Chain } from '../chain.js'
import type { ChainHead } from '../heads.js'
import { isVariant, type Lifetime } from './eras.js'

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

export interface Sought extends Lifetime {
  readonly account: Hex
  readonly nonce: number
  matches(extrinsic: Hex, types: () => Promise<ChainTypes>): boolean | Promise<boolean>
}

/** Looks for one transaction in blocks. */
export class Search {
  private readonly without = new Set<Hex>()

  constructor(
    private readonly chain: Chain,
    private readonly sought: Sought,
  ) {}

  /** A nonce counts as used by another only after every block up to there was searched in vain. */
  async look(): Promise<SearchResult> {
    const { heads, blocks } = this.chain
    const { account, nonce, since } = this.sought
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
    const types = async (): Promise<ChainTypes> => (await blocks.runtimes.get(head.best.hash)).types
    for (const [offset, hash] of (await blocks.ancestors(tip, from, this.sought.until)).entries()) {
      if (this.without.has(hash)) continue
      for (const extrinsic of await blocks.extrinsics.get(hash)) {
        const verdict = this.sought.matches(extrinsic, types)
        if (verdict && (await verdict))
          return { block: { number: from + offset, hash }, isFinal: tip === head.finalized, extrinsic }
      }
      this.without.add(hash)
    }
    return undefined
  }
}

export const lifetimeOf = ({ since, until }: SignedTransaction | UnsignedTransaction): Lifetime => ({
  since,
  until: until ?? Infinity,
})

/** Any extrinsic with a transaction's sender, nonce and call, whose era `acceptsEra`. */
function sameWork(
  transaction: SignedTransaction | UnsignedTransaction,
  address: string,
  method: Hex,
  acceptsEra: (era: Era, types: ChainTypes) => boolean,
): Sought {
  const [account, digits, { nonce }] = [toAccountId(address), method.slice(2), transaction]
  const hasEnvelope = (extrinsic: Hex, types: ChainTypes): boolean => {
    const envelope = types.envelopeOf(extrinsic)
    return envelope?.account === account && envelope.nonce === nonce && acceptsEra(envelope.era, types)
  }
  return {
    ...lifetimeOf(transaction),
    account,
    nonce,
    matches: (extrinsic, types) =>
      extrinsic.endsWith(digits) && types().then((known) => hasEnvelope(extrinsic, known)),
  }
}

/** A stored transaction or any variant of it; or any signing of an unsigned one. */
export function soughtFor(transaction: SignedTransaction | UnsignedTransaction): Sought {
  if ('payload' in transaction)
    return sameWork(transaction, transaction.payload.address, transaction.payload.method, () => true)
  const { address, extrinsic: stored } = transaction
  const variants = sameWork(transaction, address, methodOf(transaction), (era, types) =>
    isVariant(lifetimeOf(transaction), types.envelopeOf(stored)?.era ?? null, era),
  )
  return {
    ...variants,
    matches: (extrinsic, types) => extrinsic === stored || variants.matches(extrinsic, types),
  }
}
