import type {
  Outcome,
  PrepareOptions,
  ReadOptions,
  SignOptions,
  SubmitOptions,
} from '../../backend/backend.js'
import { SUBMIT_TIMEOUT, withDeadline } from '../../backend/deadline.js'
import { sign } from '../../backend/sign.js'
import { TransactionError } from '../../backend/transaction-error.js'
import type { SignedTransaction, UnsignedTransaction } from '../../backend/transaction.js'
import { BatchBuilder } from '../../batch/builder.js'
import { saveBatch, type SavedBatch } from '../../batch/saved-batch.js'
import type { Step } from '../../batch/steps.js'
import { DispatchError, invalid, ValidationError } from '../../errors/errors.js'
import { count } from '../../errors/wording.js'
import type { Model } from '../../model/model.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import { batchRefusal, buildSteps, ordinalsOf, type Build, type BuiltBatch } from './built-batch.js'
import { dryRunCall } from './dry-run.js'
import { rememberDrafts } from './prepared-drafts.js'
import { effectsOf, receiptOf, type Effects, type Receipt } from './receipt.js'
import { remainingSteps } from './remaining-steps.js'

/** A dry run's verdict. Its ids are a forecast: a competing write can take them first. */
export type DryRun =
  | ({ readonly ok: true; readonly error: null } & Effects)
  | { readonly ok: false; readonly error: ValidationError | DispatchError }

export interface SenderOption {
  /** The account that will sign. The client's signer unless given. */
  address?: string | undefined
}

export interface BatchSubmitOptions extends SubmitOptions {
  /** `false` skips the dry run, where batches are atomic. */
  preflight?: boolean | undefined
}

/**
 * Entities created and changed in one transaction, under one persona. Get one from `client.batch()`.
 *
 * @example
 * const bob = draft('Person')
 * const receipt = await client.batch().create(bob, { firstName: 'Bob' }).submit()
 */
export class Batch<M extends Model = Model> extends BatchBuilder<M> {
  /** The last transaction made of this batch that may be included. */
  private signed: { transaction: SignedTransaction; build: Build } | undefined
  private stage: 'open' | 'submitting' | 'unsettled' | 'applied' = 'open'

  constructor(
    private readonly context: ClientContext,
    private readonly persona: Persona | undefined,
    steps: readonly Step[] = [],
  ) {
    super()
    for (const step of steps) this.steps.push(step)
  }

  /** Checks the steps against the directory's classes and encodes them. Throws every problem at once. */
  async build(options?: ReadOptions): Promise<BuiltBatch> {
    const { persona, operations, bytes } = await this.compile(options)
    return { persona, operations, bytes }
  }

  /** Runs the batch over the directory's state without signing or writing anything. */
  async dryRun(options: ReadOptions & SenderOption = {}): Promise<DryRun> {
    const address = this.sender(options)
    this.context.persona(this.persona)
    try {
      const build = await this.compile(options)
      return { ok: true, error: null, ...(await dryRunBatch(build, address)) }
    } catch (error) {
      if (error instanceof ValidationError || error instanceof DispatchError) return { ok: false, error }
      throw error
    }
  }

  /** The fee in the chain's smallest unit, without a tip. */
  async estimateFee(options: SignOptions & SenderOption = {}): Promise<bigint> {
    const { bytes } = await this.compile(options)
    return this.context.backend.estimateFee(bytes, this.sender(options), this.context.settings(options))
  }

  /** Dry-runs the batch and gives what `signTransaction` signs elsewhere. The nonce is not reserved. */
  async prepare(options: PrepareOptions & SenderOption = {}): Promise<UnsignedTransaction> {
    return (await this.prepared(this.sender(options), options)).unsigned
  }

  /** Dry-runs and signs, and sends nothing. `client.send` sends the result, and so does `submit`. */
  async sign(options: PrepareOptions = {}): Promise<SignedTransaction> {
    if (this.stage !== 'open') throw alreadySubmitted()
    const signer = this.context.signer()
    const { build, unsigned } = await this.prepared(signer.address, options)
    const transaction = await withDeadline(
      'signing',
      this.context.settings(options),
      SUBMIT_TIMEOUT,
      (race) => race(sign(unsigned, signer)),
    )
    this.signed = { transaction, build }
    return transaction
  }

  /**
   * Dry-runs, signs, sends and waits. A batch is applied once: after an unknown outcome, calling this
   * again looks for the same transaction, and signs a new one only if that can no longer be included.
   */
  async submit(options?: BatchSubmitOptions): Promise<Receipt> {
    const hasGrown = this.signed !== undefined && this.signed.build.steps.length < this.steps.length
    if (this.stage === 'submitting' || this.stage === 'applied' || (this.stage === 'unsettled' && hasGrown))
      throw alreadySubmitted()
    if (hasGrown) this.signed = undefined
    this.stage = 'submitting'
    let sent: { build: Build; outcome: Outcome }
    try {
      const settings = this.context.settings(options)
      sent = (await this.settleSigned(settings)) ?? (await this.signAndSend(settings))
    } catch (error) {
      if (error instanceof TransactionError && !error.mayApply) this.signed = undefined
      this.stage = this.signed ? 'unsettled' : 'open'
      throw error
    }
    return this.conclude(sent.build, sent.outcome)
  }

  /** A versioned form for `client.loadBatch`, in this program or another. */
  toJSON(): SavedBatch {
    return saveBatch(this.steps, this.persona ?? this.context.options.persona)
  }

  private sender({ address }: SenderOption): string {
    return address ?? this.context.signer().address
  }

  private async compile(options: ReadOptions | undefined): Promise<Build> {
    const steps = [...this.steps]
    const persona = this.context.persona(this.persona)
    return buildSteps(await this.context.reader(options), steps, persona, this.context.backend.maxCallBytes)
  }

  private async prepared(
    address: string,
    options: PrepareOptions,
  ): Promise<{ build: Build; unsigned: UnsignedTransaction }> {
    const build = await this.compile(options)
    await dryRunBatch(build, address)
    rememberDrafts(build)
    return {
      build,
      unsigned: await this.context.backend.prepare(build.bytes, address, this.context.settings(options)),
    }
  }

  private async settleSigned(
    options: SubmitOptions,
  ): Promise<{ build: Build; outcome: Outcome } | undefined> {
    if (!this.signed) return undefined
    const { build, transaction } = this.signed
    try {
      await options.beforeSend?.(transaction)
      return { build, outcome: await this.context.backend.settle(transaction, options) }
    } catch (error) {
      if (!(error instanceof TransactionError) || error.mayApply) throw error
      return (this.signed = undefined)
    }
  }

  private async signAndSend(options: BatchSubmitOptions): Promise<{ build: Build; outcome: Outcome }> {
    const signer = this.context.signer()
    const build = await this.compile({ timeout: options.timeout, signal: options.signal })
    if (options.preflight !== false || !build.reader.rules.atomicBatches)
      await dryRunBatch(build, signer.address)
    const beforeSend = async (transaction: SignedTransaction): Promise<void> => {
      await options.beforeSend?.(transaction)
      this.signed = { transaction, build }
    }
    return {
      build,
      outcome: await this.context.backend.submit(build.bytes, signer, { ...options, beforeSend }),
    }
  }

  private async conclude(build: Build, outcome: Outcome): Promise<Receipt> {
    const receipt = receiptOf(outcome, ordinalsOf(build))
    const applied = appliedBeforeFailure(build.reader.rules.atomicBatches, outcome)
    this.signed = undefined
    this.stage = outcome.error && applied === 0 ? 'open' : 'applied'
    if (!outcome.error) return receipt
    const refusal = batchRefusal(build, outcome.error, outcome.hash)
    if (applied === 0) throw refusal
    const steps = await remainingSteps(
      build.reader,
      build.operations,
      applied,
      receipt.created,
      build.positions,
    )
    throw new PartialBatchError(refusal, receipt, new Batch(this.context, build.persona, steps))
  }
}

/**
 * A batch failed midway on a chain that has no rollback, so its first `operation` operations stand.
 *
 * @example
 * if (error instanceof PartialBatchError) {
 *   console.log(error.applied.created)
 *   await error.rest.submit() // once the cause is mended
 * }
 */
export class PartialBatchError extends DispatchError {
  override name = 'PartialBatchError'
  /** The events and ids of what was applied. */
  readonly applied: Receipt
  /** The failing operation and those after it. Drafts that are not created yet carry over. */
  declare readonly rest: Batch

  constructor(refusal: DispatchError, applied: Receipt, rest: Batch) {
    const created =
      applied.created.length > 0 ? `, creating ${count(applied.created.length, 'entity', 'entities')}` : ''
    const summary = `${refusal.summary}; this chain has no rollback, so the first ${count(refusal.operation ?? 0, 'wire operation')} stayed${created}: see error.applied and error.rest`
    super(refusal.code, summary, refusal)
    this.applied = applied
    Object.defineProperty(this, 'rest', { value: rest })
  }
}

/** How many operations of a failed batch stand. */
export function appliedBeforeFailure(isAtomic: boolean, { error }: Outcome): number {
  return isAtomic ? 0 : (error?.operation ?? 0)
}

async function dryRunBatch(build: Build, address: string): Promise<Effects> {
  const { error, events } = await dryRunCall(build.reader, address, build.call)
  if (error) throw batchRefusal(build, error)
  return effectsOf(events, ordinalsOf(build))
}

function alreadySubmitted(): ValidationError {
  return invalid(
    'AlreadySubmitted',
    'batch',
    'has been submitted, and would be applied twice; start a new one with client.batch()',
  )
}
