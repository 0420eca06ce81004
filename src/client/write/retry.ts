import { TransactionError } from '../../backend/transaction-error.js'
import { DirectoryError, DispatchError } from '../../errors/errors.js'

/**
 * What to do about a failed write:
 * - `settle`: it may have been applied, so learn its outcome before anything else is sent for it.
 * - `shrink`: it was not applied, and a smaller batch may be.
 * - `replan`: it was not applied, and a plan from the newest state may be.
 * - `giveUp`: it was not applied, and would fail again.
 */
export type Remedy = 'settle' | 'shrink' | 'replan' | 'giveUp'

/** How often in a row a write is tried without getting anywhere. */
export const MAX_ATTEMPTS = 5

const TOO_LARGE = ['BatchTooLarge', 'CallTooHeavy', 'NumberOfOperationsDuringAtomicBatchingLimitReached']
const OUTDATED = ['EntityChanged', 'EntityNotFound', 'Usurped']

export function isTooLarge({ code, message }: DirectoryError): boolean {
  // A node's pool gives its reason only in words.
  return code === 'Rejected' ? /exhaust|too (big|large)/i.test(message) : TOO_LARGE.includes(code)
}

export function remedyFor(error: unknown): Remedy {
  if (!(error instanceof DirectoryError)) return 'giveUp'
  if (error instanceof TransactionError && error.mayApply) return 'settle'
  if (isTooLarge(error)) return 'shrink'
  if (error instanceof DispatchError || OUTDATED.includes(error.code)) return 'replan'
  return 'giveUp'
}

/** The failure to report among those of concurrent writes. An unknown outcome must never be hidden. */
export function mostSerious(failures: readonly unknown[]): unknown {
  return failures.find((failure) => remedyFor(failure) === 'settle') ?? failures[0]
}
