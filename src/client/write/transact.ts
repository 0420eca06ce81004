import type { CostOptions, SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { TransactionError } from '../../backend/transaction-error.js'
import type { DispatchError } from '../../errors/errors.js'
import { checkWriteOptions } from '../../errors/unknown-options.js'
import * as compat from '../compat/index.js'
import type { WriteContext } from '../context.js'
import { planOnFinalLookups } from './final-lookups.js'
import { Locks } from './locks.js'
import type { Plan, Simulated, Write } from './plan.js'
import { extended, receiptOf, type Receipt } from './receipt.js'
import { refusalOf } from './refusals.js'
import { MAX_ATTEMPTS, remedyFor } from './retry.js'
import { forecastReceipt, simulate } from './simulate.js'
import { isApplied, Submission, type Included } from './submission.js'

export interface Job<P extends Plan> {
  /** Plans and simulates the call. It is called again for each attempt. */
  prepare(): Promise<Simulated<P>>
  /** The transactions made for this work so far, if the caller keeps them. */
  readonly submission?: Submission<P>
}

export interface Result<P extends Plan = Plan> {
  readonly plan: Simulated<P>
  readonly receipt: Receipt
  /** Why the chain refused the call, if it did. */
  readonly refusal: DispatchError | null
  /** Whether the directory changed. Without rollback, that can be so in spite of a refusal. */
  readonly isApplied: boolean
}

function isWorthRetrying({ plan, refusal, isApplied }: Result): boolean {
  if (!refusal || isApplied) return false
  // Each attempt gets its limit from a dry run of its own.
  return refusal.code === 'WeightLimitExceeded' || (plan.retryOn?.includes(refusal.code) ?? false)
}

/**
 * Takes a plan to its receipt. Every write goes through here: it is simulated, signed, sent and waited for,
 * and planned again after a conflict that the plan expects. A refusal by the chain is returned, not thrown.
 */
export async function transact<P extends Plan>(
  context: WriteContext,
  { prepare, submission = new Submission(context) }: Job<P>,
  options: SubmitOptions & Pick<CostOptions, 'spent'>,
): Promise<Result<P>> {
  if (options.dryRun) {
    const plan = await prepare()
    const signer = context.signer()
    const receipt = await forecastReceipt(context.backend, plan, signer.address, { ...options, signer })
    return { plan, receipt, refusal: null, isApplied: false }
  }

  const locks = new Locks(context.locked, options)
  const prepareInTurn = async (): Promise<Simulated<P>> => {
    for (;;) {
      const plan = await planOnFinalLookups(context, options, prepare)
      if (await locks.takeOrWait(plan.locks ?? [])) return plan
    }
  }
  try {
    for (let attempt = 1; ; attempt++) {
      const mayRetry = attempt < MAX_ATTEMPTS
      const reusesNonce = submission.isOpen
      let included: Included<P>
      try {
        included = await submission.send(prepareInTurn, options)
      } catch (error) {
        // An earlier transaction for this work may be the one that took the nonce. The next attempt looks.
        const lostNonce = reusesNonce && error instanceof TransactionError && remedyFor(error) === 'replan'
        if (lostNonce && mayRetry) continue
        throw error
      }
      const result = await resultOf(context, included, options)
      if (!isWorthRetrying(result) || !mayRetry) return result
    }
  } finally {
    locks.release()
  }
}

/** Makes the receipt of a transaction that is in a block. It never throws, since the write may stand. */
export async function resultOf<P extends Plan>(
  context: WriteContext,
  included: Included<P>,
  options: SubmitOptions,
): Promise<Result<P>> {
  const { plan, outcome, wasPrepared } = included
  const refusal = outcome.error && refusalOf(plan, outcome.error, outcome.hash)
  if (!isApplied(included)) return { plan, receipt: receiptOf(outcome), refusal, isApplied: false }
  const report = await compat.findOverwrites(context, plan, outcome, options)
  const notes = wasPrepared ? ['it had been applied already, as the transaction that prepare() gave'] : []
  const receipt = extended(receiptOf(outcome, plan.ordinals, plan.warnings), {
    ...report,
    warnings: [...report.warnings, ...notes],
  })
  return { plan, receipt, refusal, isApplied: true }
}

/**
 * The whole of a public method that makes one call: give it a plan, and it gives the receipt or throws.
 * `ownOptions` names the options that the method has taken out of `given` for itself.
 */
export async function write(
  context: WriteContext,
  place: string,
  given: SubmitOptions | undefined,
  plan: Write['plan'],
  ownOptions: readonly string[] = [],
): Promise<Receipt> {
  checkWriteOptions(place, given, [...WRITE_OPTIONS, ...ownOptions])
  const { address } = context.signer()
  const options = context.settings(given)
  const prepare = async (): Promise<Simulated> => {
    const reader = await context.reader({ timeout: options.timeout, signal: options.signal })
    return simulate(reader, address, place, await plan(reader))
  }
  const { receipt, refusal } = await transact(context, { prepare }, options)
  if (refusal) throw refusal
  return receipt
}
