import type { PrepareOptions, ReadOptions, SignOptions, SubmitOptions } from '../../backend/backend.js'
import { SUBMIT_TIMEOUT, withDeadline } from '../../backend/deadline.js'
import { KeyedMutex } from '../../backend/keyed-mutex.js'
import { READ_OPTIONS, SIGN_OPTIONS, WRITE_OPTIONS } from '../../backend/options.js'
import { sign } from '../../backend/sign.js'
import { TransactionError } from '../../backend/transaction-error.js'
import type { SignedTransaction, Transaction, UnsignedTransaction } from '../../backend/transaction.js'
import { BatchBuilder } from '../../batch/builder.js'
import { saveBatch, type SavedBatch } from '../../batch/saved-batch.js'
import type { Step } from '../../batch/steps.js'
import { recogniseAcrossBuilds } from '../../errors/across-builds.js'
import { DispatchError, invalid, ValidationError } from '../../errors/errors.js'
import { checkWriteOptions, warnOfUnknownOptions } from '../../errors/unknown-options.js'
import { count } from '../../errors/wording.js'
import { jsonable } from '../../model/json-values.js'
import type { Model } from '../../model/model.js'
import * as compat from '../compat/index.js'
import type { ClientContext } from '../context.js'
import { ensureStored } from '../files.js'
import type { Persona } from '../personae.js'
import { type Build, buildSteps, type BuiltBatch, locksOf } from './built-batch.js'
import { planOnFinalLookups } from './final-lookups.js'
import type { Simulated } from './plan.js'
import { rememberDrafts } from './prepared-drafts.js'
import { type Effects, effectsOf, type Receipt } from './receipt.js'
import { forecastReceipt, simulate } from './simulate.js'
import { Submission } from './submission.js'
import { transact, type Result } from './transact.js'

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

/** Another writer took a unique value that an upsert had found free, or removed the entity that it had found. */
const UPSERT_CONFLICTS = ['PropertyValueShouldBeUnique', 'EntityNotFound']

/**
 * Entities created and changed in one transaction, under one persona. Get one from `client.batch()`.
 *
 * @example
 * const bob = draft('Person')
 * const receipt = await client.batch().create(bob, { firstName: 'Bob' }).submit()
 */
export class Batch<M extends Model = Model> extends BatchBuilder<M> {
  private readonly submission: Submission<Build>
  private readonly turns = new KeyedMutex<null>()
  /** It is being submitted, or it has been applied. */
  private isSubmitted = false

  constructor(
    private readonly context: ClientContext,
    private readonly persona: Persona | undefined,
    steps: readonly Step[] = [],
  ) {
    super()
    this.submission = new Submission(context)
    for (const step of steps) this.steps.push(step)
  }

  /** Checks the steps against the directory's classes and encodes them. Throws every problem at once. */
  async build(options?: ReadOptions): Promise<BuiltBatch> {
    warnOfUnknownOptions('build', options, READ_OPTIONS)
    const { persona, operations, bytes } = await this.simulate(null, options)
    return { persona, operations, bytes }
  }

  /** Runs the batch over the directory's state without signing or writing anything. */
  async dryRun(options: ReadOptions & SenderOption = {}): Promise<DryRun> {
    warnOfUnknownOptions('dryRun', options, [...READ_OPTIONS, 'address'])
    const address = this.sender(options)
    this.context.persona(this.persona)
    try {
      const plan = await this.simulate(address, options)
      const receipt = await forecastReceipt(
        this.context.backend,
        plan,
        address,
        this.context.settings(options),
      )
      return jsonable({ ok: true, error: null, ...effectsOf(receipt, plan.ordinals) })
    } catch (error) {
      if (error instanceof TransactionError && error.code === 'InsufficientFunds')
        return { ok: false, error: invalid(error.code, 'batch', error.summary) }
      if (error instanceof ValidationError || error instanceof DispatchError) return { ok: false, error }
      throw error
    }
  }

  /** The fee in the chain's smallest unit, after the refund of unused weight, and without a tip. */
  async estimateFee(options: SignOptions & SenderOption = {}): Promise<bigint> {
    warnOfUnknownOptions('estimateFee', options, [...SIGN_OPTIONS, 'address'])
    const { bytes } = await this.simulate(null, options)
    return (
      await this.context.backend.cost(bytes, this.sender(options), {
        ...this.context.settings(options),
        signer: this.context.options.signer,
        isExact: true,
      })
    ).fee
  }

  /**
   * Dry-runs the batch and gives what `signTransaction` signs elsewhere. The nonce is not reserved.
   *
   * @remarks
   * `prepare` and `sign` declare the call's whole ceiling of weight if the balance covers that, since nobody can plan
   * their transactions again.
   */
  prepare(options: PrepareOptions & SenderOption = {}): Promise<UnsignedTransaction> {
    checkWriteOptions('prepare', options, [...SIGN_OPTIONS, 'nonce', 'address'])
    return this.handOut(
      () => this.sender(options),
      options,
      async (unsigned) => unsigned,
    )
  }

  /** Dry-runs and signs, and sends nothing. `client.send` sends the result, and so does `submit`. */
  sign(options: PrepareOptions = {}): Promise<SignedTransaction> {
    checkWriteOptions('sign', options, [...SIGN_OPTIONS, 'nonce'])
    return this.handOut(
      () => this.sender({}),
      options,
      (unsigned) =>
        withDeadline('signing', this.context.settings(options), SUBMIT_TIMEOUT, (race) =>
          race(sign(unsigned, this.context.signer())),
        ),
    )
  }

  /**
   * Dry-runs, signs, sends and waits. A batch is applied once: if it was prepared, signed or sent before,
   * this looks for that transaction, and takes another nonce only when that one can no longer be included.
   */
  async submit(options?: BatchSubmitOptions): Promise<Receipt> {
    checkWriteOptions('submit', options, [...WRITE_OPTIONS, 'preflight'])
    const { context, submission } = this
    const settings = context.settings(options)
    const steps = [...this.steps]
    const isCurrent = (plan: Build): boolean => plan.steps.length === steps.length
    if (this.isSubmitted || (submission.unsettled && !isCurrent(submission.unsettled)))
      throw alreadySubmitted()

    const { timeout, signal, dryRun } = settings
    const preflight = dryRun || settings.preflight
    const prepare = (): Promise<Simulated<Build>> =>
      this.simulate(this.sender({}), { timeout, signal }, steps, preflight)
    if (dryRun) return (await transact(context, { prepare }, settings)).receipt

    submission.isCurrent = isCurrent
    let result: Result<Build> | undefined
    this.isSubmitted = true
    try {
      result = await this.turns.run(null, () => transact(context, { prepare, submission }, settings))
    } finally {
      this.isSubmitted = result?.isApplied ?? false
    }
    if (!isCurrent(result.plan)) throw alreadySubmitted()
    return receiptOrThrow(context, result)
  }

  /** A versioned form for `client.loadBatch`, in this program or another. */
  toJSON(): SavedBatch {
    return saveBatch(this.steps, this.persona ?? this.context.options.persona)
  }

  private sender({ address }: SenderOption): string {
    return address ?? this.context.signer().address
  }

  /** The steps as a call, simulated for an address unless that is `null`. Only atomic batches may skip that. */
  private async simulate(
    address: string | null,
    options: ReadOptions | undefined,
    steps = [...this.steps],
    preflight = true,
  ): Promise<Simulated<Build>> {
    const { context } = this
    const persona = context.persona(this.persona)
    const reader = await context.reader(options)
    const build = await buildSteps(reader, steps, persona, context.backend.maxCallBytes)
    if (address !== null) await ensureStored(context.options.files, reader.files)
    const plan = {
      ...build,
      locks: locksOf(build),
      retryOn: build.upsertKeys.count > 0 ? UPSERT_CONFLICTS : [],
    }
    return simulate(reader, preflight || !reader.rules.atomicBatches ? address : null, 'batch', plan)
  }

  private async handOut<T extends Transaction>(
    sender: () => string,
    options: PrepareOptions,
    finish: (unsigned: UnsignedTransaction) => Promise<T>,
  ): Promise<T> {
    if (this.isSubmitted || this.submission.unsettled) throw alreadySubmitted()
    const settings = this.context.settings(options)
    const prepare = async (): Promise<Simulated<Build>> => {
      const plan = await planOnFinalLookups(this.context, settings, () => this.simulate(sender(), options))
      rememberDrafts(plan)
      return plan
    }
    const transaction = await this.turns.run(null, () =>
      this.submission.handOut(sender(), prepare, finish, settings),
    )
    if (!transaction) throw alreadySubmitted()
    return transaction
  }
}

/** The receipt of a batch, or the error that says why the chain refused it and what part of it stands. */
export async function receiptOrThrow(
  context: ClientContext,
  { plan, receipt, refusal, isApplied }: Result,
): Promise<Receipt> {
  if (!refusal) return receipt
  if (!isApplied || plan.call.type !== 'transaction') throw refusal
  const steps = await compat.remainingSteps(plan, plan.call.value, refusal.operation ?? 0, receipt.created)
  throw new PartialBatchError(refusal, receipt, new Batch(context, plan.call.value.actor, steps))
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
  static {
    recogniseAcrossBuilds(this, 'PartialBatchError')
  }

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

function alreadySubmitted(): ValidationError {
  return invalid(
    'AlreadySubmitted',
    'batch',
    'has been submitted, and would be applied twice; start a new one with client.batch()',
  )
}
