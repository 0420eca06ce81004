import type {
  Outcome,
  PrepareOptions,
  SettleOptions,
  SubmitOptions,
  Submitter,
} from '../../backend/backend.js'
import { emptyBatch } from '../../backend/open-work.js'
import { TransactionError } from '../../backend/transaction-error.js'
import {
  senderOf,
  type SignedTransaction,
  type Transaction,
  type UnsignedTransaction,
} from '../../backend/transaction.js'
import { toAccountId } from '../../codec/address.js'
import { ConnectionError, invalid } from '../../errors/errors.js'
import type { WriteContext } from '../context.js'
import { encodedCall, type Plan, type Simulated } from './plan.js'
import { isTooLarge, remedyFor } from './retry.js'

/** A plan whose transaction is in a block. */
export interface Included<P extends Plan> {
  readonly plan: Simulated<P>
  readonly outcome: Outcome
  /** It is the transaction that `prepare` gave, signed and sent by someone else. */
  readonly wasPrepared?: boolean
}

interface OpenTransaction<P extends Plan> {
  transaction: Transaction
  readonly plan: Simulated<P>
  /** It may have been sent, and no outcome is known. */
  isUnsettled?: boolean
  /** It failed in a block that was not final, so a fork may yet apply it. */
  hasFailed?: boolean
}

/** Whether an outcome changed the directory. Without rollback, a failed batch keeps its earlier operations. */
export function isApplied({ plan, outcome: { error } }: Included<Plan>): boolean {
  return !error || (!plan.reader.rules.atomicBatches && (error.operation ?? 0) > 0)
}

/** Runs a step about a transaction that may have been sent. A lost connection then means an unknown outcome. */
export async function whileOpen<T>(transaction: Transaction, step: () => Promise<T>): Promise<T> {
  try {
    return await step()
  } catch (cause) {
    if (!(cause instanceof ConnectionError)) throw cause
    const summary = `its outcome is unknown: ${cause.message}. It may have been applied, or may yet be`
    const signed = 'payload' in transaction ? undefined : transaction
    throw new TransactionError('OutcomeUnknown', summary, { transaction: signed, cause })
  }
}

/** The outcome of a transaction that may have been sent, or `undefined` if it can never apply. */
export async function settle(
  backend: Submitter,
  transaction: SignedTransaction,
  options: SettleOptions,
): Promise<Outcome | undefined> {
  try {
    return await whileOpen(transaction, () => backend.settle(transaction, options))
  } catch (error) {
    if (error instanceof TransactionError && !error.mayApply) return undefined
    throw error
  }
}

/**
 * The transactions that were made for one piece of work, and that a block may still include. They all have
 * one sender and one nonce, so at most one of them applies. Its methods must not run at the same time.
 */
export class Submission<P extends Plan> {
  /** The fees of all of its transactions, also of those that failed. */
  feesPaid = 0n
  /** Whether an open transaction still stands for the work. A batch can gain steps after it was signed. */
  isCurrent: (plan: P) => boolean = () => true
  private open: OpenTransaction<P>[] = []

  constructor(private readonly context: WriteContext) {}

  get isOpen(): boolean {
    return this.open.length > 0
  }

  /** The plan of a transaction that was sent, and whose outcome is not known. */
  get unsettled(): P | undefined {
    return this.open.findLast(({ isUnsettled }) => isUnsettled)?.plan
  }

  /** Makes a transaction for someone else to send. Gives `undefined` if an earlier one has applied. */
  async handOut<T extends Transaction>(
    address: string,
    prepare: () => Promise<Simulated<P>>,
    finish: (unsigned: UnsignedTransaction) => Promise<T>,
    options: PrepareOptions,
  ): Promise<T | undefined> {
    if (await this.findApplied(options)) return undefined
    const nonce = this.nonceFor(address, options.nonce)
    const plan = await prepare()
    const transaction = await finish(
      await this.context.backend.prepare(encodedCall(plan), address, {
        ...options,
        nonce,
        guards: plan.carried,
      }),
    )
    this.open.push({ transaction, plan })
    return transaction
  }

  /** Gets one transaction into a block. A new one is made only if none that is open can serve. */
  async send(prepare: () => Promise<Simulated<P>>, options: SubmitOptions): Promise<Included<P>> {
    const included =
      (await this.resendOpen(options)) ??
      (await this.findApplied(options)) ??
      (await this.sendNew(prepare, options))
    this.feesPaid += included.outcome.fee
    const mayYetApply = options.waitFor === 'inBlock' && !isApplied(included)
    this.open = mayYetApply ? this.open.map((open) => ({ ...open, isUnsettled: false, hasFailed: true })) : []
    return included
  }

  /** Sends the latest signed transaction again, or the one before it if that can never apply. */
  private async resendOpen(options: SubmitOptions): Promise<Included<P> | undefined> {
    const { backend, options: client } = this.context
    for (const open of this.open.toReversed()) {
      const { transaction, plan, hasFailed } = open
      if (!('extrinsic' in transaction) || !(hasFailed || this.isCurrent(plan))) return undefined
      const beforeSend = (latest: SignedTransaction): Promise<void> => this.beforeSend(open, latest, options)
      await beforeSend(transaction)
      const waitFor = hasFailed ? 'finalized' : options.waitFor
      const outcome = await settle(backend, transaction, {
        ...options,
        waitFor,
        beforeSend,
        signer: client.signer,
      })
      if (outcome && (!hasFailed || isApplied({ plan, outcome }))) return { plan, outcome }
      if (outcome) {
        // Its failure is final, and it has used the nonce that the others need.
        this.open = []
        return undefined
      }
      this.forget(open)
    }
    return undefined
  }

  /** Finds the open transaction that has applied, and forgets those that never will. */
  private async findApplied(options: SubmitOptions): Promise<Included<P> | undefined> {
    for (const open of this.open) {
      const { transaction, plan, hasFailed } = open
      const waitFor = hasFailed ? 'finalized' : options.waitFor
      const outcome = await whileOpen(transaction, () =>
        this.context.backend.trace(transaction, { ...options, waitFor }),
      )
      if (typeof outcome === 'object') {
        if (isApplied({ plan, outcome })) return { plan, outcome, wasPrepared: 'payload' in transaction }
        // Only a final block shows that a failure is for good.
        if (waitFor === 'inBlock') return this.findApplied({ ...options, waitFor: 'finalized' })
      }
      if (outcome !== 'open') this.forget(open)
    }
    return undefined
  }

  private async sendNew(prepare: () => Promise<Simulated<P>>, options: SubmitOptions): Promise<Included<P>> {
    const signer = this.context.signer()
    const pinnedNonce = this.nonceFor(signer.address)
    const plan = await prepare()
    let open: OpenTransaction<P> | undefined
    const beforeSend = (transaction: SignedTransaction): Promise<void> => {
      if (!open) {
        open = { transaction, plan }
        this.open.push(open)
      }
      return this.beforeSend(open, transaction, options)
    }
    const { cost, isSelfContained, plannedAt, carried: guards } = plan
    const settings = { ...options, beforeSend, pinnedNonce, cost, isSelfContained, plannedAt, guards }
    try {
      return { plan, outcome: await this.context.backend.submit(encodedCall(plan), signer, settings) }
    } catch (error) {
      if (!open || !(error instanceof TransactionError)) throw error
      if (!error.mayApply) this.forget(open)
      if (!isTooLarge(error)) throw error
      const outcome = error.mayApply ? await this.cancel(open, error, options) : undefined
      if (outcome) return { plan, outcome }
      throw invalid('BatchTooLarge', plan.place, error.summary)
    }
  }

  /**
   * A transaction that one node refused for its size could still get into a block through another.
   * So an empty batch takes its nonce. Gives the transaction's outcome if it was there first.
   */
  private async cancel(
    open: OpenTransaction<P>,
    refusal: TransactionError,
    { timeout, signal, tip, lifetime }: SubmitOptions,
  ): Promise<Outcome | undefined> {
    const { backend } = this.context
    const options = { timeout, signal, tip, lifetime, pinnedNonce: open.transaction.nonce }
    try {
      this.feesPaid += (await backend.submit(emptyBatch(), this.context.signer(), options)).fee
    } catch (error) {
      const isNonceUsed = remedyFor(error) === 'replan'
      if (!isNonceUsed) throw refusal
    }
    const outcome = await whileOpen(open.transaction, () =>
      backend.trace(open.transaction, { timeout, signal }),
    )
    if (outcome === 'open') throw refusal
    this.forget(open)
    return outcome === 'never' ? undefined : outcome
  }

  private async beforeSend(
    open: OpenTransaction<P>,
    transaction: SignedTransaction,
    options: SubmitOptions,
  ): Promise<void> {
    open.transaction = transaction
    await options.beforeSend?.(transaction)
    open.isUnsettled = true
  }

  private forget(open: OpenTransaction<P>): void {
    this.open = this.open.filter((other) => other !== open)
  }

  /** The nonce that another transaction of this work must have, if any is open. */
  private nonceFor(address: string, wanted?: number): number | undefined {
    const transaction = this.open.at(-1)?.transaction
    if (!transaction) return wanted
    const { nonce, until } = transaction
    if (toAccountId(senderOf(transaction)) === toAccountId(address) && (wanted ?? nonce) === nonce)
      return nonce
    const when = until === null ? '' : ` until block ${until}`
    const message = `has a transaction from ${senderOf(transaction)} with nonce ${nonce} that can be included${when}; with another sender or nonce it could be applied twice`
    throw invalid('AlreadySubmitted', 'batch', message)
  }
}
