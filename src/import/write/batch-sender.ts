import type { SubmitOptions } from '../../backend/backend.js'
import { throwIfAborted } from '../../backend/deadline.js'
import { TransactionError } from '../../backend/transaction-error.js'
import type { Step } from '../../batch/steps.js'
import { batchRefusal, buildSteps, dryRunCall, type Build, type BulkAccess } from '../../client/bulk.js'
import { DispatchError } from '../../errors/errors.js'
import { isList, present } from '../../errors/guards.js'
import type { CallFailure } from '../../executor/execute.js'
import { Draft } from '../../model/draft.js'
import { Verbatim } from '../../model/rich-values.js'
import { isLink, type Write, type WriteValue } from '../plan/items.js'
import type { Planning } from '../plan/planning.js'
import type { Journal } from './journal.js'
import { entryOf } from './resume.js'
import type { PlannedBatch } from './split.js'

/** A planned batch as a batch, with the item that each step is for. */
interface Packed {
  readonly build: Build
  readonly stepItems: readonly number[]
}

function stepsOf(
  { catalog, inventory, itemPlan }: Planning,
  { creates, tasks }: PlannedBatch,
): [number, Step][] {
  const drafts = new Map(
    creates.map((itemId) => [
      itemId,
      new Draft(present(catalog.withId(inventory.classIds[itemId] ?? -1n), 'a class').name),
    ]),
  )
  const targetOf = (itemId: number): Draft | bigint =>
    drafts.get(itemId) ?? present(itemPlan.id(itemId), 'the id of an earlier entity')
  const valueOf = (value: WriteValue): unknown =>
    isList(value) ? value.map(valueOf) : isLink(value) && 'itemId' in value ? targetOf(value.itemId) : value
  // The plan holds richer types in their stored form.
  const storedAs = (className: string, name: string, value: unknown): unknown => {
    if (value === null || !catalog.named(className).propertyNamed.get(name)?.kind) return value
    return isList(value) ? value.map((element) => new Verbatim(element)) : new Verbatim(value)
  }
  const step = (
    kind: Step['kind'],
    { itemId, className, schemas }: Write,
    values: Write['added'],
  ): [number, Step] => [
    itemId,
    {
      kind,
      className,
      schemas,
      target: targetOf(itemId),
      values: Object.fromEntries(
        values.map(([name, value]) => [name, storedAs(className, name, valueOf(value))]),
      ),
    },
  ]
  const steps = [...drafts].map(([itemId, draft]): [number, Step] => [
    itemId,
    { kind: 'create', className: draft.className, target: draft, values: {}, schemas: [] },
  ])
  for (const write of tasks.flatMap(({ writes }) => writes)) {
    if (write.schemas.length > 0) steps.push(step('addSchema', write, write.added))
    if (write.changed.length > 0) steps.push(step('update', write, write.changed))
  }
  return steps
}

/** Sends batches in order, several at a time. One waits only for those that create what it refers to. */
export class BatchSender {
  private readonly inFlight = new Set<Promise<void>>()
  private readonly creating = new Map<number, Promise<void>>()
  private readonly failures: unknown[] = []

  constructor(
    private readonly access: BulkAccess,
    private readonly planning: Planning,
    private readonly journal: Journal,
    private readonly options: SubmitOptions & { readonly concurrency: number },
    private readonly onLanded: (rows: number) => void,
  ) {}

  /** After a failure nothing more is sent, and what is in flight is still seen to its end. */
  async sendAll(batches: Iterable<PlannedBatch>): Promise<void> {
    try {
      for (const batch of batches) {
        const awaited = batch.tasks
          .flatMap(({ needs, writes }) => [...needs, ...writes.map(({ itemId }) => itemId)])
          .flatMap((itemId) => this.creating.get(itemId) ?? [])
        await Promise.all(new Set(awaited))
        while (this.inFlight.size >= this.options.concurrency) await Promise.race(this.inFlight)
        throwIfAborted(this.options, 'the import')
        if (this.failures.length > 0) break
        const packed = await this.pack(batch)
        const sent: Promise<void> = this.send(batch, packed)
          .catch((error: unknown) => void this.failures.push(error))
          .finally(() => {
            this.inFlight.delete(sent)
            for (const itemId of batch.creates) this.creating.delete(itemId)
          })
        this.inFlight.add(sent)
        for (const itemId of batch.creates) this.creating.set(itemId, sent)
      }
    } finally {
      await Promise.all(this.inFlight)
    }
    if (this.failures.length > 0) throw this.failures[0]
  }

  private async pack(batch: PlannedBatch): Promise<Packed> {
    const { planning } = this
    const steps = stepsOf(planning, batch)
    const reader = await planning.reader()
    const build = await buildSteps(
      reader,
      steps.map(([, step]) => step),
      planning.persona,
      this.access.backend.maxCallBytes,
    )
    const packed = { build, stepItems: steps.map(([itemId]) => itemId) }
    // The plan has made the same checks. They are repeated where a failure would leave half a batch.
    const failure = reader.rules.atomicBatches
      ? null
      : (await dryRunCall(reader, planning.address, build.call)).error
    if (failure) throw this.refusal(packed, failure)
    return packed
  }

  private async send(batch: PlannedBatch, packed: Packed): Promise<void> {
    const { journal, access } = this
    const number = journal.takeNumber()
    const intent = {
      creates: batch.creates,
      completes: batch.tasks.flatMap(({ writes }) => writes.map(({ itemId }) => itemId)),
    }
    const outcome = await access.backend
      .submit(packed.build.bytes, access.signer(), {
        ...this.options,
        beforeSend: (transaction) => journal.record(number, { ...intent, transaction }),
      })
      .catch(async (error: unknown) => {
        if (error instanceof TransactionError && !error.mayApply) await journal.record(number, null)
        throw error
      })
    const entry = entryOf(intent, outcome)
    await journal.record(number, entry)
    for (const [index, id] of entry.ids.entries())
      this.planning.itemPlan.setId(entry.creates[index] as number, BigInt(id))
    if (outcome.error) throw this.refusal(packed, outcome.error, outcome.hash)

    this.onLanded(batch.tasks.length)
  }

  private refusal(
    { build, stepItems }: Packed,
    failure: CallFailure,
    transactionHash?: string,
  ): DispatchError {
    const { code, summary, operation } = batchRefusal(build, failure)
    const itemId = stepItems[build.origins[operation ?? -1]?.step ?? -1]
    const place = itemId === undefined ? 'a batch of the import' : this.planning.inventory.placeOf(itemId)
    return new DispatchError(code, `${summary}; the directory has changed since the plan was made`, {
      place,
      operation,
      transactionHash,
    })
  }
}
