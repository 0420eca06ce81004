import type { Means, Token } from '../backend/backend.js'
import { TransactionError } from '../backend/transaction-error.js'
import type { UnsignedTransaction } from '../backend/transaction.js'
import { toAccountId } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import type { Chain } from './chain.js'
import { upfrontOf } from './costs.js'
import { coverFor, type Cover } from './cover.js'

/** What a transaction in flight will take from its account, unless a block has it already. */
interface Hold {
  readonly account: Hex
  readonly nonce: number
  readonly amount: bigint
  /** Resolves when the transaction has ended, in whatever way. */
  readonly ended: Promise<unknown>
}

/** Either the amount that a transaction takes up front, or why its account cannot pay that now. */
type Verdict =
  | { readonly amount: bigint; readonly refusal?: undefined }
  | {
      readonly refusal: TransactionError
      /** Present if it may be able to pay once the writes ahead have had their refunds. */
      readonly worthWaiting: Promise<unknown> | undefined
    }

function whyNotCovered({ left, funds, resetsAt }: Cover, hasTip: boolean, token: Token): string {
  if (hasTip) return 'An allowance pays for no transaction with a tip'
  const allowance = `allowance has ${token.format(left)} left, and renews at ${resetsAt.toISOString()}`
  return funds < left
    ? `Its sponsor can pay only ${token.format(funds)}; its ${allowance}`
    : `Its ${allowance}`
}

/** Tells before signing whether an account or its sponsor can pay, counting what its writes in flight have yet to pay. */
export class Funds {
  private readonly holds = new Set<Hold>()

  constructor(private readonly chain: Chain) {}

  hold(account: Hex, nonce: number, amount: bigint, outcome: Promise<unknown>): void {
    const release = (): boolean => this.holds.delete(hold)
    const hold: Hold = { account, nonce, amount, ended: outcome.then(release, release) }
    this.holds.add(hold)
  }

  /** `spent` is what earlier steps of a dry run would have paid. */
  async check(unsigned: UnsignedTransaction, upfront: bigint, spent = 0n): Promise<Verdict> {
    const tip = BigInt(unsigned.payload.tip)
    const verdict = await this.canPay(unsigned, upfront + tip, spent)
    if (!verdict.refusal) return verdict
    // The cost may be a high estimate. Only the exact fee and the newest balance can refuse a write.
    this.chain.heads.forget()
    return this.canPay(unsigned, (await upfrontOf(this.chain, unsigned)) + tip, spent)
  }

  async ensure(unsigned: UnsignedTransaction, upfront: bigint): Promise<void> {
    const { refusal } = await this.check(unsigned, upfront)
    if (refusal) throw refusal
  }

  async means(unsigned: UnsignedTransaction): Promise<Means | undefined> {
    const { blocks, heads } = this.chain
    heads.forget()
    const { hash } = (await heads.current()).best
    const { feeRules } = (await blocks.runtimes.get(hash)).types
    if (!feeRules) return undefined
    const info = await blocks.accountAt(toAccountId(unsigned.payload.address), hash)
    const spendable = info ? feeRules.fundsIn(info).spendable : 0n
    const cover = BigInt(unsigned.payload.tip) > 0n ? undefined : await coverFor(this.chain, unsigned, hash)
    return {
      spendable: spendable > 0n ? spendable : 0n,
      allowance: cover && {
        left: cover.left < cover.funds ? cover.left : cover.funds,
        resetsAt: cover.resetsAt,
      },
    }
  }

  private async canPay(unsigned: UnsignedTransaction, amount: bigint, spent: bigint): Promise<Verdict> {
    const { blocks, heads, token } = this.chain
    const { address } = unsigned.payload
    const account = toAccountId(address)
    const { best, outdated } = await heads.current()
    const { feeRules } = (await blocks.runtimes.get(best.hash)).types
    if (!feeRules || !token || amount === 0n) return { amount }

    const [info, nextNonce] = await Promise.all([
      blocks.accountAt(account, best.hash),
      blocks.nonceAt(account, best.hash),
    ])
    const { spendable, balance } = info ? feeRules.fundsIn(info) : { spendable: 0n, balance: 0n }
    const ahead = [...this.holds].filter(
      (hold) => hold.account === account && hold.nonce >= nextNonce && hold.nonce !== unsigned.nonce,
    )
    const owed = ahead.reduce((sum, hold) => sum + hold.amount, spent)
    if (spendable - owed >= amount) return { amount }
    const cover = await coverFor(this.chain, unsigned, best.hash)
    const hasTip = BigInt(unsigned.payload.tip) > 0n
    const isCovered = (total: bigint): boolean =>
      !!cover && !hasTip && total <= cover.left && total <= cover.funds
    if (isCovered(owed + amount)) return { amount }

    const reasons = [
      ...(balance > spendable ? [`${token.format(balance - spendable)} must stay`] : []),
      ...(owed > 0n ? [`${token.format(owed)} is for the writes queued before this one`] : []),
    ]
    const ofWhich = reasons.length > 0 ? `, of which ${reasons.join(', and ')}` : ''
    const summary = `the fee is up to ${token.format(amount)}, and ${address} has ${token.format(balance)}${ofWhich}. ${cover ? `${whyNotCovered(cover, hasTip, token)}. ` : ''}Nothing was signed`
    const earlier = ahead.filter(({ nonce }) => nonce < unsigned.nonce)
    const mayBeRefunded = earlier.length > 0 && (spendable >= amount || isCovered(amount))
    return {
      refusal: new TransactionError('InsufficientFunds', summary, {
        fee: amount,
        balance,
        resetsAt: cover?.resetsAt,
      }),
      worthWaiting: mayBeRefunded
        ? Promise.race([outdated, ...earlier.map(({ ended }) => ended)])
        : undefined,
    }
  }
}
