import type {
  Outcome,
  PinnedOptions,
  PrepareOptions,
  SettleOptions,
  SubmitOptions,
  Submitter,
} from '../../backend/backend.js'
import type { Signer } from '../../backend/signer.js'
import { TransactionError } from '../../backend/transaction-error.js'
import {
  senderOf,
  type SignedTransaction,
  type Transaction,
  type UnsignedTransaction,
} from '../../backend/transaction.js'
import { toAccountId } from '../../codec/address.js'
import { ConnectionError, invalid } from '../../errors/errors.js'

/** A call that is ready to sign. */
export interface Work extends Pick<PinnedOptions, 'cost' | 'isSelfContained' | 'plannedAt'> {
  readonly bytes: Uint8Array
  readonly isAtomic: boolean
  readonly carried?: PinnedOptions['guards']
}

export interface Landed<W> {
  readonly work: W
  readonly outcome: Outcome
  /** It is the transaction that `prepare` gave, signed and sent by someone else. */
  readonly wasPrepared?: boolean
}

interface Issued<W> {
  transaction: Transaction
  readonly work: W
  /** It failed in a block that was not final, and a fork may yet apply it. */
  hasFailed?: boolean
}

/** Whether an outcome changed the directory. Without rollback, a failed batch keeps its earlier operations. */
export const wrote = ({ work, outcome: { error } }: Landed<Pick<Work, 'isAtomic'>>): boolean =>
  !error || (!work.isAtomic && (error.operation ?? 0) > 0)

/** Runs a step that concerns a transaction which may have left. A failed read then says that too. */
export async function whileOpen<T>(transaction: Transaction, step: () => Promise<T>): Promise<T> {
  try {
    return await step()
  } catch (cause) {
    if (!(cause instanceof ConnectionError)) throw cause
    throw new TransactionError(
      'OutcomeUnknown',
      `its outcome is unknown: ${cause.message}. It may have been applied, or may yet be`,
      {
        transaction: 'payload' in transaction ? undefined : transaction,
        cause,
      },
    )
  }
}

/** The outcome of a transaction that may have been sent, or nothing if it can never apply. */
export const settle = (
  backend: Submitter,
  transaction: SignedTransaction,
  options: SettleOptions,
): Promise<Outcome | undefined> =>
  whileOpen(transaction, () => backend.settle(transaction, options)).catch((error: unknown) => {
    if (!(error instanceof TransactionError) || error.mayApply) throw error
    return undefined
  })

/**
 * The transactions that were made of one piece of work, and may yet be included. They all have one sender and one nonce,
 * so one at most applies. Its methods must not run at the same time.
 */
export class Submission<W extends Work> {
  private open: Issued<W>[] = []

  constructor(private readonly backend: Submitter) {}

  /** The work of the latest open transaction. */
  get pending(): W | undefined {
    return this.open.at(-1)?.work
  }

  /** Gives an unsigned transaction, or what `finish` makes of it. If an earlier one has applied, gives that instead. */
  async handOut<T extends Transaction>(
    address: string,
    plan: () => Promise<W>,
    finish: (unsigned: UnsignedTransaction) => Promise<T>,
    options: PrepareOptions,
  ): Promise<T | Landed<W>> {
    const earlier = await this.trace(options)
    if (earlier) return earlier
    const nonce = this.nonceFor(address, options.nonce)
    const work = await plan()
    const transaction = await finish(
      await this.backend.prepare(work.bytes, address, { ...options, nonce, guards: work.carried }),
    )
    this.open.push({ transaction, work })
    return transaction
  }

  /** Goes on until a transaction is in a block. One that is open goes first, if its work `isCurrent`. */
  async land(
    plan: () => Promise<W>,
    signer: () => Signer,
    options: SubmitOptions & Pick<SettleOptions, 'signer'>,
    isCurrent: (work: W) => boolean = () => true,
  ): Promise<Landed<W>> {
    for (;;) {
      const last = this.open.at(-1)
      const landed =
        last && 'extrinsic' in last.transaction && (last.hasFailed || isCurrent(last.work))
          ? await this.resend(last, last.transaction, options)
          : ((await this.trace(options)) ?? (await this.send(plan, signer(), options)))
      if (!landed) continue
      const isDoubtful = options.waitFor === 'inBlock' && !wrote(landed)
      this.open = isDoubtful ? this.open.map((issued) => ({ ...issued, hasFailed: true })) : []
      return landed
    }
  }

  private async resend(
    issued: Issued<W>,
    transaction: SignedTransaction,
    options: SettleOptions,
  ): Promise<Landed<W> | undefined> {
    const beforeSend = (latest: SignedTransaction): void | Promise<void> =>
      options.beforeSend?.((issued.transaction = latest))
    await beforeSend(transaction)
    const outcome = await settle(this.backend, transaction, {
      ...options,
      beforeSend,
      ...(issued.hasFailed && { waitFor: 'finalized' }),
    })
    const landed = outcome && { work: issued.work, outcome }
    if (landed && (!issued.hasFailed || wrote(landed))) return landed
    this.open = landed ? [] : this.open.filter((other) => other !== issued)
    return undefined
  }

  private async send(
    plan: () => Promise<W>,
    signer: Signer,
    options: SubmitOptions,
  ): Promise<Landed<W> | undefined> {
    const pinnedNonce = this.nonceFor(signer.address)
    const work = await plan()
    let issued: Issued<W> | undefined
    const beforeSend = (transaction: SignedTransaction): void | Promise<void> => {
      if (issued) issued.transaction = transaction
      else this.open.push((issued = { transaction, work }))
      return options.beforeSend?.(transaction)
    }
    const { bytes, cost, isSelfContained, plannedAt, carried: guards } = work
    try {
      return {
        work,
        outcome: await this.backend.submit(bytes, signer, {
          ...options,
          beforeSend,
          pinnedNonce,
          cost,
          isSelfContained,
          plannedAt,
          guards,
        }),
      }
    } catch (error) {
      if (!(error instanceof TransactionError) || error.mayApply) throw error
      this.open = this.open.filter((other) => other !== issued)
      if (pinnedNonce === undefined || error.code !== 'Usurped') throw error
      return undefined
    }
  }

  /** Finds the one that has applied, and forgets those that never will. Only finality can show that. */
  private async trace(options: SubmitOptions): Promise<Landed<W> | undefined> {
    for (const issued of this.open) {
      const { transaction, work } = issued
      const outcome = await whileOpen(transaction, () =>
        this.backend.trace(transaction, issued.hasFailed ? { ...options, waitFor: 'finalized' } : options),
      )
      if (typeof outcome === 'object' && wrote({ work, outcome }))
        return { work, outcome, wasPrepared: 'payload' in transaction }
      if (typeof outcome === 'object' && options.waitFor === 'inBlock' && !issued.hasFailed)
        return this.trace({ ...options, waitFor: 'finalized' })
      if (outcome !== 'open') this.open = this.open.filter((other) => other !== issued)
    }
    return undefined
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
