import type { Outcome, SubmitOptions } from '../../backend/backend.js'
import { throwIfAborted } from '../../backend/deadline.js'
import { deferred } from '../../backend/deferred.js'
import { emptyBatch } from '../../backend/open-work.js'
import { TransactionError } from '../../backend/transaction-error.js'
import type { SignedTransaction } from '../../backend/transaction.js'
import {
  buildSteps,
  check,
  refusalOf,
  Submission,
  type Build,
  type BulkAccess,
  type Checked,
  type DirectoryReader,
} from '../../client/bulk.js'
import { DirectoryError, DispatchError } from '../../errors/errors.js'
import type { Intended, PendingBatch } from '../journal/journal.js'
import { settleBatch, writtenBy } from '../journal/settle.js'
import type { Recalling } from '../match/recall.js'
import { Action } from '../plan/item-plan.js'
import { stepsOf } from './batch-steps.js'
import type { Pace } from './pace.js'
import type { PlannedBatch } from './split.js'

const MOST_PACKINGS = 5

/** A planned batch as a call, with the item that each step is for. */
type Packed = Build & Checked & { readonly stepItems: readonly number[] }

interface Sent {
  readonly batch: PlannedBatch
  readonly packed: Packed
  readonly name: string
  readonly pending: PendingBatch
}

/** The chain takes less in one batch than it declares. */
export class TooLarge {
  constructor(
    readonly batch: PlannedBatch,
    readonly error: unknown,
  ) {}
}

export const isTooLarge = (error: unknown): boolean =>
  error instanceof DirectoryError &&
  (error.code === 'Rejected'
    ? /exhaust|too (big|large)/i.test(error.message)
    : ['BatchTooLarge', 'CallTooHeavy'].includes(error.code) ||
      error.code.startsWith('NumberOfOperationsDuring'))

/** Sends batches in order, several at a time. One waits only for those that create what it refers to. */
export class BatchSender {
  private readonly inFlight = new Set<Promise<void>>()
  private readonly creating = new Map<number, Promise<void>>()
  private readonly failures: unknown[] = []
  /** Batches that the node refused for their size. Until their nonces are used, they could still apply. */
  private readonly refused: Sent[] = []
  private reader: DirectoryReader | undefined

  constructor(
    private readonly access: BulkAccess,
    private readonly matched: Recalling,
    private readonly pace: Pace,
    private readonly options: SubmitOptions,
    private readonly onFee: (fee: bigint) => void,
    private readonly onLanded: (rows: number) => void,
  ) {}

  /** After a failure nothing more is sent, and what is in flight is still seen to its end. Gives a batch that was too large. */
  async sendAll(batches: Iterable<PlannedBatch>): Promise<TooLarge | undefined> {
    try {
      for (const batch of batches) {
        const awaited = batch.tasks
          .flatMap(({ needs, writes }) => [...needs, ...writes.map(({ itemId }) => itemId)])
          .flatMap((itemId) => this.creating.get(itemId) ?? [])
        await Promise.all(new Set(awaited))
        while (this.inFlight.size >= this.pace.concurrency) await Promise.race(this.inFlight)
        throwIfAborted(this.options, 'the import')
        if (this.failures.length > 0) break
        const packed = await this.pack(batch).catch(
          (error: unknown) => void this.failures.push(this.sized(batch, error)),
        )
        if (!packed) break
        const signed = deferred<void>()
        const sent: Promise<void> = this.sendUntilLanded(batch, packed, [...this.inFlight], signed.resolve)
          .catch((error: unknown) => void this.failures.push(this.sized(batch, error)))
          .finally(() => {
            this.inFlight.delete(sent)
            for (const itemId of batch.creates) this.creating.delete(itemId)
          })
        this.inFlight.add(sent)
        for (const itemId of batch.creates) this.creating.set(itemId, sent)
        // Where funds can run out, no batch overtakes one that waits for them.
        if (packed.cost) await Promise.race([signed.promise, sent])
      }
    } finally {
      await Promise.all(this.inFlight)
    }
    const other = this.failures.filter((failure) => !(failure instanceof TooLarge))
    if (other.length > 0) throw other[0]
    await this.settleRefused()
    return this.failures.find((failure) => failure instanceof TooLarge)
  }

  private sized(batch: PlannedBatch, error: unknown): unknown {
    return isTooLarge(error) && batch.tasks.length + batch.creates.length > 1
      ? new TooLarge(batch, error)
      : error
  }

  /** An empty batch takes the nonce, and the chain then says for certain what became of each. */
  private async settleRefused(): Promise<void> {
    if (this.refused.length === 0) return
    const { backend } = this.access
    const { fee } = await backend.submit(emptyBatch(), this.access.signer(), this.options)
    this.onFee(fee)
    for (const { batch, packed, name, pending } of this.refused) {
      const outcome = await settleBatch(this.matched.journal, backend, [name, pending], this.options)
      if (outcome) this.landed(batch, packed, writtenBy(pending.entities, outcome), outcome)
    }
  }

  /** A batch that writes only what it creates needs no fresh look, and so is packed while the node makes a block. */
  private async readerFor({ creates, tasks }: PlannedBatch): Promise<DirectoryReader> {
    const own = new Set(creates)
    const isAllNew = tasks.every(({ writes }) => writes.every(({ itemId }) => own.has(itemId)))
    if (isAllNew && this.reader?.rules.atomicBatches) return this.reader
    return (this.reader = await this.matched.planning.latest())
  }

  private async pack(batch: PlannedBatch): Promise<Packed> {
    const { planning } = this.matched
    const reader = await this.readerFor(batch)
    const steps = await stepsOf(planning, reader, batch)
    const build = await buildSteps(
      reader,
      steps.map(([, step]) => step),
      planning.persona,
      this.access.backend.maxCallBytes,
    )
    const located = { ...build, stepItems: steps.map(([itemId]) => itemId) }
    // The plan has made the same checks. They are repeated where a failure would leave half a batch.
    const checked = await check(
      reader,
      reader.rules.atomicBatches ? null : planning.address,
      'batch',
      located,
    ).catch((error: unknown) => {
      throw error instanceof DispatchError ? this.refusal(located, error) : error
    })
    const { backend } = this.access
    const cost =
      backend.token &&
      (await backend.cost(build.bytes, planning.address, {
        ...this.options,
        isSelfContained: checked.isSelfContained,
      }))
    if (cost) this.pace.follow(build.operations.length, cost)
    return { ...checked, cost }
  }

  /**
   * Each batch in flight holds more of the balance than it will keep, so its end may make room for this one.
   * A guard also fails for a change to a value that the batch leaves alone, so that batch is packed again.
   */
  private async sendUntilLanded(
    batch: PlannedBatch,
    first: Packed,
    earlier: Promise<void>[],
    onSigned: () => void,
  ): Promise<void> {
    for (let [packed, packings] = [first, 1]; ;) {
      try {
        return await this.send(batch, packed, onSigned)
      } catch (error) {
        const isShort =
          error instanceof TransactionError && error.code === 'InsufficientFunds' && !error.mayApply
        const isOvertaken = error instanceof DispatchError && error.code === 'EntityChanged'
        if (isShort && earlier.length > 0) await earlier.shift()
        else if (isOvertaken && packings++ < MOST_PACKINGS) packed = await this.pack(batch)
        else throw error
      }
    }
  }

  private async send(batch: PlannedBatch, packed: Packed, onSigned: () => void): Promise<void> {
    const { access } = this
    const { journal, names, planning } = this.matched
    const name = journal.newBatch()
    const complete = new Set(batch.tasks.flatMap(({ writes }) => writes.map(({ itemId }) => itemId)))
    const entities = [...new Set([...batch.creates, ...complete])].map((itemId) =>
      names.intended(itemId, planning.itemPlan.id(itemId), complete.has(itemId)),
    )
    const beforeSend = (transaction: SignedTransaction): Promise<void> => {
      onSigned()
      return journal.setPending(name, { entities, transaction })
    }
    const { outcome } = await new Submission<Packed>(access.backend)
      .land(
        async () => packed,
        () => access.signer(),
        { ...this.options, beforeSend },
      )
      .catch(async (error: unknown) => {
        if (!(error instanceof TransactionError)) throw error
        if (!error.mayApply) await journal.setPending(name, null)
        else if (isTooLarge(error) && error.transaction)
          this.refused.push({ batch, packed, name, pending: { entities, transaction: error.transaction } })
        throw error
      })
    const written = writtenBy(entities, outcome)
    await journal.record(written, outcome.block, name)
    this.landed(batch, packed, written, outcome)
  }

  private landed(
    { creates, tasks }: PlannedBatch,
    packed: Packed,
    written: readonly Intended[],
    outcome: Outcome,
  ): void {
    const { itemPlan } = this.matched.planning
    for (const [index, { id = '' }] of written.slice(0, creates.length).entries())
      itemPlan.setId(creates[index] as number, BigInt(id))
    this.onFee(outcome.fee)
    if (outcome.error) throw this.refusal(packed, refusalOf(packed, outcome.error, outcome.hash))
    for (const { root } of tasks) itemPlan.setAction(root, Action.Done)
    this.onLanded(tasks.length)
  }

  private refusal(
    { origins, stepItems }: Pick<Packed, 'origins' | 'stepItems'>,
    { code, summary, operation, transactionHash }: DispatchError,
  ): DispatchError {
    const itemId = stepItems[origins[operation ?? -1]?.step ?? -1]
    const place =
      itemId === undefined ? 'a batch of the import' : this.matched.planning.inventory.placeOf(itemId)
    return new DispatchError(code, `${summary}; the directory has changed since the plan was made`, {
      place,
      operation,
      transactionHash,
    })
  }
}
