import type { Outcome } from '../backend/backend.js'
import type { BlockRef } from '../backend/block.js'
import { TransactionError } from '../backend/transaction-error.js'
import type { SignedTransaction } from '../backend/transaction.js'
import type { Hex } from '../codec/bytes.js'
import type { Chain } from './chain.js'
import type { ChainHead } from './heads.js'

/** Looks for one transaction in blocks. Blocks, not the pool's reports, settle whether it was applied. */
export class Search {
  /** No final block up to this one holds it. */
  private clearedTo: number
  private readonly without = new Set<Hex>()

  constructor(
    private readonly chain: Chain,
    private readonly transaction: SignedTransaction,
  ) {
    this.clearedTo = transaction.since
  }

  async isIn(hash: Hex): Promise<boolean> {
    if (this.without.has(hash)) return false
    if ((await this.chain.blocks.extrinsics.get(hash)).includes(this.transaction.extrinsic)) return true
    this.without.add(hash)
    return false
  }

  /** Searches the chain up to its final block, or its best. */
  async upTo(head: ChainHead, end: 'finalized' | 'best'): Promise<BlockRef | undefined> {
    const last = Math.min(head[end].number, this.transaction.until ?? Infinity)
    for (let number = this.clearedTo + 1; number <= last; number++) {
      const hash = await head.hashes.get(number)
      if (await this.isIn(hash)) return { number, hash }
      if (number <= head.finalized.number) this.clearedTo = number
    }
    return undefined
  }
}

/** What a transaction did in a block that holds it, from its own events only. */
export async function outcomeIn(
  { blocks }: Chain,
  transaction: SignedTransaction,
  block: BlockRef,
): Promise<Outcome> {
  const [extrinsics, log] = await Promise.all([
    blocks.extrinsics.get(block.hash),
    blocks.logs.get(block.hash),
  ])
  const position = extrinsics.indexOf(transaction.extrinsic)
  const name = log.results.get(position)
  if (name === undefined) {
    const why = log.fault ?? 'none of them ends this transaction'
    const summary = `it is in block ${block.hash}, whose events cannot be read (${why}); pass the chain's types to connect, then settle it`
    throw new TransactionError('UnreadableEvents', summary, { transaction, blockHash: block.hash })
  }
  const events = log.events.flatMap(([extrinsic, event]) => (extrinsic === position ? [event] : []))
  const operation = events.find((event) => event.name === 'TransactionFailed')?.operation
  return { hash: transaction.hash, block, events, error: name === null ? null : { name, operation } }
}
