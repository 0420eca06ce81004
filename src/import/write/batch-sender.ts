import type { SubmitOptions } from '../../backend/backend.js'
import { throwIfAborted } from '../../backend/deadline.js'
import { deferred } from '../../backend/deferred.js'
import type { SignedTransaction } from '../../backend/transaction.js'
import {
  buildSteps,
  mostSerious,
  remedyFor,
  simulate,
  Submission,
  transact,
  type Build,
  type BulkAccess,
  type DirectoryReader,
  type Simulated,
} from '../../client/bulk.js'
import { DispatchError } from '../../errors/errors.js'
import type { Attachments } from '../attachments.js'
import { writtenBy } from '../journal/settle.js'
import type { Recalling } from '../match/recall.js'
import { Action } from '../plan/item-plan.js'
import { stepsOf } from './batch-steps.js'
import type { Pace } from './pace.js'
import type { PlannedBatch } from './split.js'

/** A planned batch as a call, with the item that each step is for. */
type Packed = Build & { readonly stepItems: readonly number[] }

/** What ended a round of sending early, and can be mended by splitting the rows in another way. */
export interface Setbacks {
  tooLarge?: { readonly batch: PlannedBatch; readonly error: unknown }
  /** The rows whose guard failed, since another writer changed their entity in the meantime. */
  readonly conflicts: number[]
}

/** The batches of an import, and their fees in all. */
export interface Written {
  batches: number
  fee: bigint
}

/** Sends batches in order, several at a time. One waits only for those that create what it refers to, or free a value that it takes. */
export class BatchSender {
  private readonly inFlight = new Set<Promise<void>>()
  /** By item, the batch in flight that creates or updates its entity. */
  private readonly writing = new Map<number, Promise<void>>()
  private readonly failures: unknown[] = []
  private readonly setbacks: Setbacks = { conflicts: [] }
  private isStopped = false
  private reader: DirectoryReader | undefined

  constructor(
    private readonly access: BulkAccess,
    private readonly matched: Recalling,
    private readonly attachments: Attachments,
    private readonly pace: Pace,
    private readonly options: SubmitOptions,
    private readonly written: Written,
    private readonly onRows: (rows: number) => void,
  ) {}

  /** After a failure nothing more is sent, and what is in flight is still waited for. Gives nothing if all were applied. */
  async sendAll(batches: Iterable<PlannedBatch>): Promise<Setbacks | undefined> {
    try {
      for (const batch of batches) {
        const awaited = batch.tasks
          .flatMap(({ needs, writes }) => [...needs, ...writes.map(({ itemId }) => itemId)])
          .flatMap((itemId) => this.writing.get(itemId) ?? [])
        await Promise.all(new Set(awaited))
        while (this.inFlight.size >= this.pace.concurrency) await Promise.race(this.inFlight)
        throwIfAborted(this.options, 'the import')
        if (this.isStopped) break
        const packed = await this.pack(batch).catch((error: unknown) => this.noteFailure(batch, error))
        if (!packed) break
        const signed = deferred<void>()
        const items = [...batch.creates, ...this.updatedBy(batch)]
        const sent: Promise<void> = this.send(batch, packed, signed.resolve)
          .catch((error: unknown) => this.noteFailure(batch, error))
          .finally(() => {
            this.inFlight.delete(sent)
            for (const itemId of items) this.writing.delete(itemId)
          })
        this.inFlight.add(sent)
        for (const itemId of items) this.writing.set(itemId, sent)
        // Where funds can run out, no batch overtakes one that waits for them.
        if (packed.cost) await Promise.race([signed.promise, sent])
      }
    } finally {
      await Promise.all(this.inFlight)
    }
    if (this.failures.length > 0) throw mostSerious(this.failures)
    return this.isStopped ? this.setbacks : undefined
  }

  private updatedBy({ tasks }: PlannedBatch): number[] {
    const { itemPlan } = this.matched.planning
    const items = tasks.flatMap(({ writes }) => writes.map(({ itemId }) => itemId))
    return items.filter((itemId) => itemPlan.action(itemId) === Action.Update)
  }

  private noteFailure(batch: PlannedBatch, error: unknown): void {
    this.isStopped = true
    const canBeSplit = batch.tasks.length + batch.creates.length > 1
    if (remedyFor(error) === 'shrink' && canBeSplit) this.setbacks.tooLarge ??= { batch, error }
    else this.failures.push(error)
  }

  /** A batch that writes only what it creates needs no fresh look, and so is packed while the node makes a block. */
  private async readerFor({ creates, tasks }: PlannedBatch): Promise<DirectoryReader> {
    const own = new Set(creates)
    const isAllNew = tasks.every(({ writes }) => writes.every(({ itemId }) => own.has(itemId)))
    if (isAllNew && this.reader?.rules.atomicBatches) return this.reader
    return (this.reader = await this.matched.planning.latest())
  }

  private async pack(batch: PlannedBatch): Promise<Simulated<Packed>> {
    const { planning } = this.matched
    await this.attachments.storeFor(batch.tasks)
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
    const simulated = await simulate(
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
        isSelfContained: simulated.isSelfContained,
      }))
    if (cost) this.pace.follow(build.operations.length, cost)
    return { ...simulated, cost }
  }

  private async send(batch: PlannedBatch, packed: Simulated<Packed>, onSigned: () => void): Promise<void> {
    const { creates, tasks } = batch
    const { journal, names, planning } = this.matched
    const { itemPlan } = planning
    const name = journal.newBatch()
    const complete = new Set(tasks.flatMap(({ writes }) => writes.map(({ itemId }) => itemId)))
    const entities = [...new Set([...creates, ...complete])].map((itemId) =>
      names.intended(itemId, itemPlan.id(itemId), complete.has(itemId)),
    )
    const beforeSend = (transaction: SignedTransaction): Promise<void> => {
      onSigned()
      return journal.setPending(name, { entities, transaction })
    }
    const submission = new Submission<Packed>(this.access)
    // A second attempt must work out its cost anew.
    const attempts = [packed]
    const job = { prepare: async () => attempts.pop() ?? { ...packed, cost: undefined }, submission }
    const { receipt, refusal } = await transact(this.access, job, { ...this.options, beforeSend })
      .catch(async (error: unknown) => {
        if (!submission.isOpen) await journal.setPending(name, null)
        throw error
      })
      .finally(() => (this.written.fee += submission.feesPaid))

    const recorded = writtenBy(entities, receipt.created, refusal !== null)
    await journal.record(recorded, receipt.block, name)
    for (const [index, { id = '' }] of recorded.slice(0, creates.length).entries())
      itemPlan.setId(creates[index] as number, BigInt(id))
    if (refusal) return this.noteRefusal(batch, packed, refusal)
    for (const { root } of tasks) itemPlan.setAction(root, Action.Done)
    this.pace.noteSent(packed.operations.length, packed.bytes.length)
    this.written.batches += 1
    this.onRows(tasks.length)
  }

  /** A guard also fails for a change to a value that the row leaves alone, so that row can be tried again. */
  private noteRefusal({ tasks }: PlannedBatch, packed: Packed, refusal: DispatchError): void {
    const item = itemAt(packed, refusal)
    const task = tasks.find(({ writes }) => writes.some(({ itemId }) => itemId === item))
    if (refusal.code !== 'EntityChanged' || !task) throw this.refusal(packed, refusal)
    this.isStopped = true
    this.setbacks.conflicts.push(task.root)
  }

  private refusal(packed: Packed, error: DispatchError): DispatchError {
    const { code, summary, operation, transactionHash } = error
    const itemId = itemAt(packed, error)
    const place =
      itemId === undefined ? 'a batch of the import' : this.matched.planning.inventory.placeOf(itemId)
    return new DispatchError(code, `${summary}; the directory has changed since the plan was made`, {
      place,
      operation,
      transactionHash,
    })
  }
}

function itemAt({ origins, stepItems }: Packed, { operation }: DispatchError): number | undefined {
  return stepItems[origins[operation ?? -1]?.step ?? -1]
}
