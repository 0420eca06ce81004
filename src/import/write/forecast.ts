import type { Means, SubmitOptions, Token } from '../../backend/backend.js'
import { TransactionError } from '../../backend/transaction-error.js'
import type { Written } from './batch-sender.js'
import { quoteBatch, type Quote } from './estimate.js'
import { Pace } from './pace.js'
import type { PlannedBatch } from './split.js'
import { batchesOf, sizeOf, type Writing } from './write-tasks.js'

/** With this many times the price of its first or its largest batch for each, an import is not weighed whole. */
const AMPLE = 10n

/** What there is to pay for an import, in the chain's smallest unit. */
export interface ImportFunds {
  /** Whether that pays for all of it. */
  readonly isCovered: boolean
  /** What the signer's own balance lacks for that, or 0. */
  readonly shortfall: bigint
  /** What the signer can spend of its balance. */
  readonly spendable: bigint
  /** What its sponsor would still pay today, or `null`. */
  readonly allowance: { readonly left: bigint; readonly resetsAt: Date } | null
}

export type Forecast = Written & { funds: ImportFunds | null }

/** Each transaction is paid by the allowance if that has all of what is taken up front, and else by the account. */
export function fundsFor(
  quotes: Iterable<Omit<Quote, 'call'>>,
  { spendable, allowance }: Means,
): ImportFunds {
  let [sponsored, spent, needed] = [allowance?.left ?? 0n, 0n, 0n]
  for (const { fee, upfront } of quotes) {
    if (upfront <= sponsored) sponsored -= fee
    else {
      if (spent + upfront > needed) needed = spent + upfront
      spent += fee
    }
  }
  const shortfall = needed > spendable ? needed - spendable : 0n
  return { isCovered: shortfall === 0n, shortfall, spendable, allowance: allowance ?? null }
}

export function describeFunds(
  { isCovered, shortfall, spendable, allowance }: ImportFunds,
  token: Token,
): string {
  const sponsored = allowance
    ? `, and its allowance has ${token.format(allowance.left)} left until ${allowance.resetsAt.toISOString()}`
    : ''
  const verdict = isCovered
    ? 'which covers the whole import'
    : `which is ${token.format(shortfall)} too little for the whole import`
  return `the signer can spend ${token.format(spendable)}${sponsored}, ${verdict}`
}

export function unaffordable(fee: bigint, funds: ImportFunds, token: Token): TransactionError {
  const summary = `the fees are about ${token.format(fee)}; ${describeFunds(funds, token)}. Nothing was written; --partial (partial) writes as much as can be paid for, and the same command goes on later`
  return new TransactionError('InsufficientFunds', summary, {
    place: 'import',
    fee,
    balance: funds.spendable,
    resetsAt: funds.allowance?.resetsAt,
  })
}

export async function forecastTasks(writing: Writing, options: SubmitOptions): Promise<Forecast> {
  const { access, matched } = writing
  const { backend } = access
  const pace = new Pace(writing.capacity)
  const total = { batches: 0, fee: 0n }
  const prices: Omit<Quote, 'call'>[] = []
  let means: Means | undefined
  for (const batch of batchesOf(writing, pace)) {
    total.batches++
    for (const { call, ...price } of backend.token
      ? await quoteBatch(access, matched.planning, batch, pace, options)
      : []) {
      means ??= await backend.means?.(call, matched.planning.address, options)
      total.fee += price.fee
      prices.push(price)
    }
  }
  return { ...total, funds: means ? fundsFor(prices, means) : null }
}

async function hasAmpleFunds(writing: Writing, options: SubmitOptions): Promise<boolean> {
  const { access, matched, capacity } = writing
  let batches = 0n
  let first: PlannedBatch | undefined
  let largest: PlannedBatch | undefined
  for (const batch of batchesOf(writing, capacity)) {
    batches++
    first ??= batch
    if (!largest || sizeOf(batch).bytes > sizeOf(largest).bytes) largest = batch
  }
  let means: Means | undefined
  let price = 0n
  for (const batch of first && largest ? new Set([first, largest]) : [])
    for (const { call, upfront } of await quoteBatch(
      access,
      matched.planning,
      batch,
      new Pace(capacity),
      options,
    )) {
      means ??= await access.backend.means?.(call, matched.planning.address, options)
      price += upfront
    }
  return !means || means.spendable + (means.allowance?.left ?? 0n) >= AMPLE * batches * price
}

/** Throws `InsufficientFunds` unless all of the import can be paid for. */
export async function ensureAffordable(writing: Writing, options: SubmitOptions): Promise<void> {
  const { token } = writing.access.backend
  if (!token || (await hasAmpleFunds(writing, options))) return
  const { fee, funds } = await forecastTasks(writing, options)
  if (funds && !funds.isCovered) throw unaffordable(fee, funds, token)
}
