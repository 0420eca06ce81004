import type {
  Outcome,
  PrepareOptions,
  ReadOptions,
  SignOptions,
  SubmitOptions,
} from '../../backend/backend.js'
import { SUBMIT_TIMEOUT, type WaitOptions, withDeadline } from '../../backend/deadline.js'
import { deferred } from '../../backend/deferred.js'
import { KeyedMutex } from '../../backend/keyed-mutex.js'
import { READ_OPTIONS, SIGN_OPTIONS, WRITE_OPTIONS } from '../../backend/options.js'
import { sign } from '../../backend/sign.js'
import { TransactionError } from '../../backend/transaction-error.js'
import type { SignedTransaction, UnsignedTransaction } from '../../backend/transaction.js'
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
import {
  batchRefusal,
  type Build,
  buildSteps,
  type BuiltBatch,
  dryRunBuild,
  ordinalsOf,
} from './built-batch.js'
import { forecastFee } from './dry-run.js'
import { type Issue, Issued, type Landed } from './issued.js'
import { findOverwrites } from './overwrites.js'
import { rememberDrafts } from './prepared-drafts.js'
import { type Effects, effectsOf, extended, forecast, type Receipt, receiptOf } from './receipt.js'
import { remainingSteps } from './remaining-steps.js'
import { buildInTurn } from './reservations.js'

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

/** One call of `submit`. */
interface Attempt {
  isSent: boolean
  readonly finished: Promise<void>
}

/**
 * Entities created and changed in one transaction, under one persona. Get one from `client.batch()`.
 *
 * @example
 * const bob = draft('Person')
 * const receipt = await client.batch().create(bob, { firstName: 'Bob' }).submit()
 */
export class Batch<M extends Model = Model> extends BatchBuilder<M> {
  private readonly issued = new Issued()
  private readonly turns = new KeyedMutex<null>()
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
    warnOfUnknownOptions('build', options, READ_OPTIONS)
    const { persona, operations, bytes } = await this.compile(options)
    return { persona, operations, bytes }
  }

  /** Runs the batch over the directory's state without signing or writing anything. */
  async dryRun(options: ReadOptions & SenderOption = {}): Promise<DryRun> {
    warnOfUnknownOptions('dryRun', options, [...READ_OPTIONS, 'address'])
    const address = this.sender(options)
    this.context.persona(this.persona)
    try {
      const build = await this.compile(options)
      return jsonable({
        ok: true,
        error: null,
        ...effectsOf(await this.foresee(build, address, options), ordinalsOf(build)),
      })
    } catch (error) {
      if (error instanceof ValidationError || error instanceof DispatchError) return { ok: false, error }
      throw error
    }
  }

  /** The fee in the chain's smallest unit, after the refund of unused weight, and without a tip. */
  async estimateFee(options: SignOptions & SenderOption = {}): Promise<bigint> {
    warnOfUnknownOptions('estimateFee', options, [...SIGN_OPTIONS, 'address'])
    const { bytes } = await this.compile(options)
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
    const hasGrown = this.issued.last !== undefined && !this.isCurrent(this.issued.last)
    if (this.stage === 'submitting' || this.stage === 'applied' || (this.stage === 'unsettled' && hasGrown))
      throw alreadySubmitted()
    if (settings.dryRun) return this.forecast(settings)
    const [before, stepCount] = [this.stage, this.steps.length]
    const finished = deferred<void>()
    const attempt: Attempt = { isSent: false, finished: finished.promise }
    this.stage = 'submitting'
    let landed: Landed
    try {
      for (let tries = 1; ; tries++) {
        landed = await this.turns.run(null, () => this.land(settings, attempt))
        if (tries === UPSERT_TRIES || !lostRace(landed)) break
        this.issued.clear()
      }
    } catch (error) {
      this.stage = this.issued.last && (attempt.isSent || before === 'unsettled') ? 'unsettled' : 'open'
      throw error
    } finally {
      finished.resolve()
    }
    return this.conclude(landed, stepCount, settings)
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

  private isCurrent({ build }: Landed['issue']): boolean {
    return build.steps.length === this.steps.length
  }

  private async foresee(
    build: Build,
    address: string,
    options: SignOptions,
  ): Promise<Pick<Outcome, 'events' | 'fee'>> {
    const events = await dryRunBuild(build, address)
    return {
      events,
      fee: await forecastFee(this.context.backend, build.bytes, address, this.context.settings(options)),
    }
  }

  private async forecast(options: SubmitOptions): Promise<Receipt> {
    const build = await this.compile({ timeout: options.timeout, signal: options.signal })
    const foreseen = await this.foresee(build, this.sender({}), options)
    return forecast(build.bytes, build.reader.view.block, foreseen, ordinalsOf(build), build.warnings)
  }

  private handOut<T extends Issue['transaction']>(
    sender: () => string,
    options: PrepareOptions,
    finish: (unsigned: UnsignedTransaction) => Promise<T>,
  ): Promise<T> {
    if (this.stage !== 'open') return Promise.reject(alreadySubmitted())
    return this.turns.run(null, async () => {
      const { backend } = this.context
      const [address, settings] = [sender(), this.context.settings(options)]
      const earlier = await this.issued.trace(backend, settings)
      if (earlier && wroteSomething(earlier)) throw alreadySubmitted()
      if (earlier) this.issued.clear()
      const nonce = this.issued.nonceFor(address, options.nonce)
      const build = await this.compile(options)
      await dryRunBuild(build, address)
      rememberDrafts(build)
      const transaction = await finish(await backend.prepare(build.bytes, address, { ...settings, nonce }))
      this.issued.add({ transaction, build })
      return transaction
    })
  }

  /** Goes on until one of the batch's transactions is in a block. */
  private async land(options: BatchSubmitOptions, attempt: Attempt): Promise<Landed> {
    const { issued, context } = this
    for (;;) {
      const { last } = issued
      const signed = last && this.isCurrent(last) && 'extrinsic' in last.transaction && last.transaction
      const earlier = signed ? undefined : await issued.trace(context.backend, options)
      if (earlier && (this.isCurrent(earlier.issue) || wroteSomething(earlier))) return earlier
      if (earlier) issued.clear()
      const pinnedNonce = signed ? undefined : issued.nonceFor(this.sender({}))
      const build = signed ? last.build : await this.checkedBuild(options, attempt)
      let issue = signed ? last : undefined
      const beforeSend = async (transaction: SignedTransaction): Promise<void> => {
        issue = Object.assign(issue ?? { build }, { transaction })
        issued.add(issue)
        await options.beforeSend?.(transaction)
        attempt.isSent = true
      }
      try {
        if (signed) await beforeSend(signed)
        const outcome = await (signed
          ? context.backend.settle(signed, { ...options, beforeSend, signer: context.options.signer })
          : context.backend.submit(build.bytes, context.signer(), {
              ...options,
              beforeSend,
              pinnedNonce,
              isSelfContained: build.isSelfContained,
            }))
        return { issue: issue ?? { build }, outcome }
      } catch (error) {
        if (!(error instanceof TransactionError) || error.mayApply) throw error
        if (issue) issued.drop(issue)
        if (!signed && (pinnedNonce === undefined || error.code !== 'Usurped')) throw error
      }
    }
  }

  private async checkedBuild(options: BatchSubmitOptions, { finished }: Attempt): Promise<Build> {
    const { timeout, signal, preflight } = options
    const build = await buildInTurn(this.context, () => this.compile({ timeout, signal }), finished, options)
    if (preflight !== false || !build.reader.rules.atomicBatches) await dryRunBuild(build, this.sender({}))
    return build
  }

  private async conclude(landed: Landed, stepCount: number, options: WaitOptions): Promise<Receipt> {
    const { issue, outcome } = landed
    const { build, transaction } = issue
    const prepared =
      transaction && 'payload' in transaction
        ? ['it had been applied already, as the transaction that prepare() gave']
        : []
    const receipt = receiptOf(outcome, ordinalsOf(build), [...build.warnings, ...prepared])
    const applied = appliedBeforeFailure(build.reader.rules.atomicBatches, outcome)
    this.issued.clear()
    this.stage = wroteSomething(landed) ? 'applied' : 'open'
    if (build.steps.length < stepCount) throw alreadySubmitted()
    const unenforced = build.reader.rules.guardsInBatches ? [] : build.guards
    if (!outcome.error)
      return extended(receipt, await findOverwrites(this.context, outcome, unenforced, options))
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

/** How many operations of a failed batch stand. */
export function appliedBeforeFailure(isAtomic: boolean, { error }: Outcome): number {
  return isAtomic ? 0 : (error?.operation ?? 0)
}

function wroteSomething({ issue, outcome }: Landed): boolean {
  return !outcome.error || appliedBeforeFailure(issue.build.reader.rules.atomicBatches, outcome) > 0
}

/** Another writer took a unique value that an upsert had found free, or removed the entity that it had found. */
function lostRace(landed: Landed): boolean {
  const isRace = ['PropertyValueShouldBeUnique', 'EntityNotFound'].includes(landed.outcome.error?.name ?? '')
  return isRace && landed.issue.build.upsertKeys.count > 0 && !wroteSomething(landed)
}

function alreadySubmitted(): ValidationError {
  return invalid(
    'AlreadySubmitted',
    'batch',
    'has been submitted, and would be applied twice; start a new one with client.batch()',
  )
}
