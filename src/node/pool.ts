import type { Hex } from '../codec/bytes.js'
import type { NodeLimits } from './limits.js'
import { invalidTransaction, RpcError } from './rpc/rpc-error.js'
import type { Valid } from './validate.js'

/** A transaction's state, as `author_extrinsicUpdate` spells it. */
export type PoolStatus =
  'future' | 'ready' | 'invalid' | 'dropped' | { inBlock: Hex } | { finalized: Hex } | { usurped: Hex }

export interface Pending extends Valid {
  readonly hash: Hex
  readonly hex: Hex
  readonly size: number
  readonly report: (status: PoolStatus) => void
}

const BAN_MILLISECONDS = 30 * 60_000
const BANS_KEPT = 100_000

/** Transactions that wait for a block, or for the nonces before theirs. */
export class Pool {
  /** In order of arrival. */
  private readonly byHash = new Map<Hex, Pending>()
  private readonly byAccount = new Map<Hex, Map<number, Pending>>()
  private readonly ready = new Set<Pending>()
  /** When each ban ends, oldest first. */
  private readonly banned = new Map<Hex, number>()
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

  /** The ready ones that fit a block. One that does not holds back its account's later ones only. */
  fitting(room: number): Pending[] {
    const heldBack = new Set<Hex>()
    return this.runnable.filter(({ account, size }) => {
      if (size > room || heldBack.has(account)) return !heldBack.add(account)
      room -= size
      return true
    })
  }

  refuseKnown(hash: Hex): void {
    if ((this.banned.get(hash) ?? 0) > Date.now())
      throw new RpcError(1012, 'Transaction is temporarily banned')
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
    const { account, nonce, priority, hash, size } = transaction
    if (nonce < this.nonceOf(account)) throw invalidTransaction('Stale')
    const rival = this.byAccount.get(account)?.get(nonce)
    if (rival && rival.priority >= priority)
      throw new RpcError(
        1014,
        `Priority is too low: (${rival.priority} vs ${priority})`,
        'The transaction has too low priority to replace another transaction already in the pool.',
      )
    if (rival) this.remove(rival, { usurped: hash })
    this.makeRoom(transaction)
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
      this.expel(transaction, { finalized: block })
    }
    const invalid = this.all.filter((transaction) => !isValid(transaction))
    for (const transaction of invalid) this.expel(transaction, 'invalid')
    for (const account of new Set(invalid.map((transaction) => transaction.account))) this.sort(account, true)
  }

  clear(): void {
    for (const transaction of this.all) this.remove(transaction, 'dropped')
    this.banned.clear()
  }

  ban(hash: Hex): void {
    this.banned.delete(hash)
    this.banned.set(hash, Date.now() + BAN_MILLISECONDS)
    for (const [oldest, until] of this.banned) {
      if (this.banned.size <= BANS_KEPT && until > Date.now()) break
      this.banned.delete(oldest)
    }
  }

  /** A full pool evicts its oldest transaction and those that depend on it, which the newcomer may be one of. */
  private makeRoom({ account, nonce, hash, size }: Pending): void {
    const { poolTransactions, poolBytes } = this.limits
    while (this.byHash.size >= poolTransactions || this.bytes + size > poolBytes) {
      const [oldest] = size > poolBytes ? [] : this.byHash.values()
      let next = oldest?.nonce ?? nonce
      const held = oldest && this.byAccount.get(oldest.account)
      for (let evicted = held?.get(next); evicted; evicted = held?.get(++next)) this.expel(evicted, 'dropped')
      if (oldest && (oldest.account !== account || next !== nonce)) continue
      this.ban(hash)
      throw new RpcError(
        1016,
        'Immediately Dropped',
        "The transaction couldn't enter the pool because of the limit",
      )
    }
  }

  private expel(transaction: Pending, status: PoolStatus): void {
    this.remove(transaction, status)
    this.ban(transaction.hash)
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
}
