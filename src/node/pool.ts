import type { Hex } from '../codec/bytes.js'
import type { NodeLimits } from './limits.js'
import { invalidTransaction, RpcError } from './rpc/rpc-error.js'
import type { Checked } from './validate.js'

/** A transaction's state, as `author_extrinsicUpdate` spells it. */
export type PoolStatus =
  'future' | 'ready' | 'invalid' | 'dropped' | { inBlock: Hex } | { finalized: Hex } | { usurped: Hex }

export interface Pending extends Checked {
  readonly hash: Hex
  readonly hex: Hex
  readonly size: number
  readonly report: (status: PoolStatus) => void
}

const BANS_KEPT = 4096

/** Transactions that wait for a block, or for the nonces before theirs. */
export class Pool {
  /** In order of arrival. */
  private readonly byHash = new Map<Hex, Pending>()
  private readonly byAccount = new Map<Hex, Map<number, Pending>>()
  private readonly ready = new Set<Pending>()
  private readonly banned = new Set<Hex>()
  private bytes = 0

  constructor(
    private readonly limits: NodeLimits,
    private readonly nonceOf: (account: Hex) => number,
  ) {}

  get all(): Pending[] {
    return [...this.byHash.values()]
  }

  /** Those that a block can take, in an order that it can take them in. */
  get runnable(): Pending[] {
    return [...this.ready]
  }

  refuseKnown(hash: Hex): void {
    if (this.banned.has(hash)) throw new RpcError(1012, 'Transaction is temporarily banned')
    if (this.byHash.has(hash)) throw new RpcError(1013, 'Transaction Already Imported', hash)
  }

  /** The account's nonce after its ready transactions. */
  nextNonce(account: Hex): number {
    const held = this.byAccount.get(account)
    let nonce = this.nonceOf(account)
    while (held?.has(nonce)) nonce++
    return nonce
  }

  add(transaction: Pending): void {
    const { account, nonce, tip, hash, size } = transaction
    if (nonce < this.nonceOf(account)) throw invalidTransaction('Transaction is outdated')
    const rival = this.byAccount.get(account)?.get(nonce)
    if (rival && rival.tip >= tip)
      throw new RpcError(
        1014,
        `Priority is too low: (${rival.tip} vs ${tip})`,
        'The transaction has too low priority to replace another transaction already in the pool.',
      )
    if (
      (!rival && this.byHash.size >= this.limits.poolTransactions) ||
      this.bytes + size - (rival?.size ?? 0) > this.limits.poolBytes
    ) {
      throw new RpcError(
        1016,
        'Immediately Dropped',
        "The transaction couldn't enter the pool because of the limit",
      )
    }
    if (rival) this.remove(rival, { usurped: hash })
    this.byHash.set(hash, transaction)
    this.byAccount.set(
      account,
      (this.byAccount.get(account) ?? new Map<number, Pending>()).set(nonce, transaction),
    )
    this.bytes += size
    this.sort(account, rival !== undefined)
    if (!this.ready.has(transaction)) transaction.report('future')
  }

  /** After a block: removes what it included, and what can no longer be included. */
  prune(included: readonly Pending[], block: Hex, isValid: (transaction: Pending) => boolean): void {
    for (const transaction of included) {
      transaction.report({ inBlock: block })
      this.remove(transaction, { finalized: block })
      this.ban(transaction.hash)
    }
    const invalid = this.all.filter((transaction) => !isValid(transaction))
    for (const transaction of invalid) this.remove(transaction, 'invalid')
    for (const account of new Set(invalid.map((transaction) => transaction.account))) this.sort(account, true)
  }

  clear(): void {
    for (const transaction of this.all) this.remove(transaction, 'dropped')
    this.banned.clear()
  }

  /** Marks as ready the account's transactions that follow its nonce without a gap. */
  private sort(account: Hex, fromScratch: boolean): void {
    const held = this.byAccount.get(account) ?? new Map<number, Pending>()
    const wasReady = new Set(
      fromScratch ? [...held.values()].filter((transaction) => this.ready.delete(transaction)) : [],
    )
    for (let next = held.get(this.nonceOf(account)); next; next = held.get(next.nonce + 1)) {
      if (this.ready.has(next)) continue
      this.ready.add(next)
      if (!wasReady.delete(next)) next.report('ready')
    }
    for (const transaction of wasReady) transaction.report('future')
  }

  private remove(transaction: Pending, status: PoolStatus): void {
    const held = this.byAccount.get(transaction.account)
    held?.delete(transaction.nonce)
    if (held?.size === 0) this.byAccount.delete(transaction.account)
    this.byHash.delete(transaction.hash)
    this.ready.delete(transaction)
    this.bytes -= transaction.size
    transaction.report(status)
  }

  private ban(hash: Hex): void {
    this.banned.add(hash)
    if (this.banned.size > BANS_KEPT) this.banned.delete(this.banned.values().next().value as Hex)
  }
}
