import type { PrepareOptions, ReadOptions, SignOptions, SubmitOptions } from '../../backend/backend.js'
import { SUBMIT_TIMEOUT, withDeadline } from '../../backend/deadline.js'
import { deferred } from '../../backend/deferred.js'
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
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import { count } from '../../errors/wording.js'
import { jsonable } from '../../model/json-values.js'
import type { Model } from '../../model/model.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import { type Build, buildSteps, type BuiltBatch } from './built-batch.js'
import { planOnFinalLookups } from './final-lookups.js'
import { rememberDrafts } from './prepared-drafts.js'
import { type Effects, effectsOf, extended, type Receipt } from './receipt.js'
import { remainingSteps } from './remaining-steps.js'
import { buildInTurn } from './reservations.js'
import { type Landed, Submission, wrote } from './submission.js'
import { check, type Checked, conclude, foresee, refusalOf } from './write.js'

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

const UPSERT_TRIES = 5

type Frozen = Build & Checked

/**
 * Entities created and changed in one transaction, under one persona. Get one from `client.batch()`.
 *
 * @example
 * const bob = draft('Person')
 * const receipt = await client.batch().create(bob, { firstName: 'Bob' }).submit()
 */
export class Batch<M extends Model = Model> extends BatchBuilder<M> {
  private readonly submission: Submission<Frozen>
  private readonly turns = new KeyedMutex<null>()
  private stage: 'open' | 'submitting' | 'unsettled' | 'applied' = 'open'

  constructor(
    private readonly context: ClientContext,
    private readonly persona: Persona | undefined,
    steps: readonly Step[] = [],
  ) {
    super()
    this.submission = new Submission(context.backend)
    for (const step of steps) this.steps.push(step)
  }

  /** Checks the steps against the directory's classes and encodes them. Throws every problem at once. */
  async build(options?: ReadOptions): Promise<BuiltBatch> {
    warnOfUnknownOptions('build', options, READ_OPTIONS)
    const { persona, operations, bytes } = await this.freeze(null, options)
    return { persona, operations, bytes }
  }

  /** Runs the batch over the directory's state without signing or writing anything. */
  async dryRun(options: ReadOptions & SenderOption = {}): Promise<DryRun> {
    warnOfUnknownOptions('dryRun', options, [...READ_OPTIONS, 'address'])
    const address = this.sender(options)
    this.context.persona(this.persona)
    try {
      const frozen = await this.freeze(address, options)
      const effects = effectsOf(
        await foresee(this.context, frozen, address, this.context.settings(options)),
        frozen.ordinals,
      )
      return jsonable({ ok: true, error: null, ...effects })
    } catch (error) {
      if (error instanceof ValidationError || error instanceof DispatchError) return { ok: false, error }
      throw error
    }
  }

  /** The fee in the chain's smallest unit, after the refund of unused weight, and without a tip. */
  async estimateFee(options: SignOptions & SenderOption = {}): Promise<bigint> {
    warnOfUnknownOptions('estimateFee', options, [...SIGN_OPTIONS, 'address'])
    const { bytes } = await this.freeze(null, options)
    return (
      await this.context.backend.cost(bytes, this.sender(options), {
        ...this.context.settings(options),
        isExact: true,
      })
    ).fee
  }

  /** Dry-runs the batch and gives what `signTransaction` signs elsewhere. The nonce is not reserved. */
  prepare(options: PrepareOptions & SenderOption = {}): Promise<UnsignedTransaction> {
    warnOfUnknownOptions('prepare', options, [...SIGN_OPTIONS, 'nonce', 'address'])
    return this.handOut(
      () => this.sender(options),
      options,
      async (unsigned) => unsigned,
    )
  }

  /** Dry-runs and signs, and sends nothing. `client.send` sends the result, and so does `submit`. */
  sign(options: PrepareOptions = {}): Promise<SignedTransaction> {
    warnOfUnknownOptions('sign', options, [...SIGN_OPTIONS, 'nonce'])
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
    warnOfUnknownOptions('submit', options, [...WRITE_OPTIONS, 'preflight'])
    const settings = this.context.settings(options)
    const steps = [...this.steps]
    const isCurrent = (work: Frozen | undefined): boolean => work?.steps.length === steps.length
    const { submission, context, stage } = this
    if (
      stage === 'submitting' ||
      stage === 'applied' ||
      (stage === 'unsettled' && !isCurrent(submission.pending))
    )
      throw alreadySubmitted()
    const read = { timeout: settings.timeout, signal: settings.signal }
    if (settings.dryRun)
      return foresee(context, await this.freeze(this.sender({}), read), this.sender({}), settings)

    const finished = deferred<void>()
    const plan = (): Promise<Frozen> =>
      buildInTurn(
        context,
        () =>
          planOnFinalLookups(context, settings, () =>
            this.freeze(this.sender({}), read, steps, settings.preflight),
          ),
        finished.promise,
        settings,
      )
    let isSent = stage === 'unsettled'
    const beforeSend = async (transaction: SignedTransaction): Promise<void> => {
      await settings.beforeSend?.(transaction)
      isSent = true
    }
    const land = (): Promise<Landed<Frozen>> =>
      submission.land(
        plan,
        () => context.signer(),
        { ...settings, beforeSend, signer: context.options.signer },
        isCurrent,
      )
    this.stage = 'submitting'
    let landed: Landed<Frozen>
    try {
      landed = await this.turns.run(null, land)
      for (let tries = 1; tries < UPSERT_TRIES && lostRace(landed); tries++) landed = await land()
    } catch (error) {
      const isOver = error instanceof TransactionError && !error.mayApply
      this.stage = submission.pending && isSent && !isOver ? 'unsettled' : 'open'
      throw error
    } finally {
      finished.resolve()
    }
    this.stage = wrote(landed) ? 'applied' : 'open'
    if (!isCurrent(landed.work)) throw alreadySubmitted()
    return this.receiptOf(landed, settings)
  }

  /** A versioned form for `client.loadBatch`, in this program or another. */
  toJSON(): SavedBatch {
    return saveBatch(this.steps, this.persona ?? this.context.options.persona)
  }

  private sender({ address }: SenderOption): string {
    return address ?? this.context.signer().address
  }

  /** The steps as a call, dry-run for an address unless that is `null`. Only atomic batches may go without. */
  private async freeze(
    address: string | null,
    options: ReadOptions | undefined,
    steps = [...this.steps],
    preflight = true,
  ): Promise<Frozen> {
    const { context } = this
    const persona = context.persona(this.persona)
    const reader = await context.reader(options)
    const build = await buildSteps(reader, steps, persona, context.backend.maxCallBytes)
    return check(reader, preflight || !reader.rules.atomicBatches ? address : null, 'batch', build)
  }

  private async handOut<T extends Transaction>(
    sender: () => string,
    options: PrepareOptions,
    finish: (unsigned: UnsignedTransaction) => Promise<T>,
  ): Promise<T> {
    if (this.stage !== 'open') throw alreadySubmitted()
    const plan = async (): Promise<Frozen> => {
      const frozen = await planOnFinalLookups(this.context, this.context.settings(options), () =>
        this.freeze(sender(), options),
      )
      rememberDrafts(frozen)
      return frozen
    }
    const result = await this.turns.run(null, () =>
      this.submission.handOut(sender(), plan, finish, this.context.settings(options)),
    )
    if ('outcome' in result) throw alreadySubmitted()
    return result
  }

  private async receiptOf(landed: Landed<Frozen>, options: SubmitOptions): Promise<Receipt> {
    const { work, outcome, wasPrepared } = landed
    const refusal = outcome.error && refusalOf(work, outcome.error, outcome.hash)
    if (refusal && !wrote(landed)) throw refusal
    const warnings = wasPrepared
      ? ['it had been applied already, as the transaction that prepare() gave']
      : []
    const receipt = extended(await conclude(this.context, work, outcome, options), { warnings })
    if (!refusal) return receipt
    const interrupted = {
      ...work,
      address: work.address ?? '',
      batch: { actor: work.persona, operations: work.operations },
    }
    const steps = await remainingSteps(interrupted, refusal.operation ?? 0, receipt.created)
    throw new PartialBatchError(refusal, receipt, new Batch(this.context, work.persona, steps))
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

/** Another writer took a unique value that an upsert had found free, or removed the entity that it had found. */
function lostRace(landed: Landed<Frozen>): boolean {
  const isRace = ['PropertyValueShouldBeUnique', 'EntityNotFound'].includes(landed.outcome.error?.name ?? '')
  return isRace && landed.work.upsertKeys.count > 0 && !wrote(landed)
}

function alreadySubmitted(): ValidationError {
  return invalid(
    'AlreadySubmitted',
    'batch',
    'has been submitted, and would be applied twice; start a new one with client.batch()',
  )
}
