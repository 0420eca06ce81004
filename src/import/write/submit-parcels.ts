import type { Step } from '../../batch/steps.js'
import type { SubmitOptions } from '../../client/backend.js'
import { batchRefusal, buildSteps, type Build } from '../../client/built-batch.js'
import type { Session } from '../../client/session.js'
import { simulate } from '../../client/simulate.js'
import { TransactionError } from '../../client/transaction-error.js'
import { throwIfAborted } from '../../client/wait.js'
import { DispatchError } from '../../errors/errors.js'
import { isList, present } from '../../errors/guards.js'
import type { CallFailure } from '../../executor/execute.js'
import { Draft } from '../../model/draft.js'
import { isLink, type Write, type WriteValue } from '../plan/items.js'
import type { Planning } from '../plan/planning.js'
import type { Journal } from './journal.js'
import { entryOf } from './resume.js'
import type { Parcel } from './split.js'

/** A parcel as a batch, with the node that each step is for. */
interface Packed {
  readonly build: Build
  readonly stepNodes: readonly number[]
}

function stepsOf({ catalog, inventory, nodes }: Planning, { creates, tasks }: Parcel): [number, Step][] {
  const drafts = new Map(
    creates.map((node) => [
      node,
      new Draft(present(catalog.withId(inventory.classIds[node] ?? -1n), 'a class').name),
    ]),
  )
  const targetOf = (node: number): Draft | bigint =>
    drafts.get(node) ?? present(nodes.id(node), 'the id of an earlier entity')
  const valueOf = (value: WriteValue): unknown =>
    isList(value) ? value.map(valueOf) : isLink(value) && 'node' in value ? targetOf(value.node) : value
  const step = (
    kind: Step['kind'],
    { node, className, schemas }: Write,
    values: Write['added'],
  ): [number, Step] => [
    node,
    {
      kind,
      className,
      schemas,
      target: targetOf(node),
      values: Object.fromEntries(values.map(([name, value]) => [name, valueOf(value)])),
    },
  ]
  const steps = [...drafts].map(([node, draft]): [number, Step] => [
    node,
    { kind: 'create', className: draft.className, target: draft, values: {}, schemas: [] },
  ])
  for (const write of tasks.flatMap(({ writes }) => writes)) {
    if (write.schemas.length > 0) steps.push(step('addSchema', write, write.added))
    if (write.changed.length > 0) steps.push(step('update', write, write.changed))
  }
  return steps
}

/** Sends batches in order, several at a time. One waits only for those that create what it refers to. */
export class Courier {
  private readonly inFlight = new Set<Promise<void>>()
  private readonly creating = new Map<number, Promise<void>>()
  private readonly failures: unknown[] = []

  constructor(
    private readonly session: Session,
    private readonly planning: Planning,
    private readonly journal: Journal,
    private readonly options: SubmitOptions & { readonly concurrency: number },
    private readonly onLanded: (rows: number) => void,
  ) {}

  /** After a failure nothing more is sent, and what is in flight is still seen to its end. */
  async sendAll(parcels: Iterable<Parcel>): Promise<void> {
    try {
      for (const parcel of parcels) {
        const awaited = parcel.tasks
          .flatMap(({ needs, writes }) => [...needs, ...writes.map(({ node }) => node)])
          .flatMap((node) => this.creating.get(node) ?? [])
        await Promise.all(new Set(awaited))
        while (this.inFlight.size >= this.options.concurrency) await Promise.race(this.inFlight)
        throwIfAborted(this.options, 'the import')
        if (this.failures.length > 0) break
        const packed = await this.pack(parcel)
        const sent: Promise<void> = this.send(parcel, packed)
          .catch((error: unknown) => void this.failures.push(error))
          .finally(() => {
            this.inFlight.delete(sent)
            for (const node of parcel.creates) this.creating.delete(node)
          })
        this.inFlight.add(sent)
        for (const node of parcel.creates) this.creating.set(node, sent)
      }
    } finally {
      await Promise.all(this.inFlight)
    }
    if (this.failures.length > 0) throw this.failures[0]
  }

  private async pack(parcel: Parcel): Promise<Packed> {
    const { planning } = this
    const steps = stepsOf(planning, parcel)
    const reading = await planning.reading()
    const build = await buildSteps(
      reading,
      steps.map(([, step]) => step),
      planning.persona,
      this.session.backend.maxCallBytes,
    )
    const packed = { build, stepNodes: steps.map(([node]) => node) }
    // The plan has made the same checks. They are repeated where a failure would leave half a batch.
    const failure = reading.rules.atomicBatches
      ? null
      : (await simulate(reading, planning.address, build.call)).error
    if (failure) throw this.refusal(packed, failure)
    return packed
  }

  private async send(parcel: Parcel, packed: Packed): Promise<void> {
    const { journal, session } = this
    const number = journal.takeNumber()
    const intent = {
      creates: parcel.creates,
      completes: parcel.tasks.flatMap(({ writes }) => writes.map(({ node }) => node)),
    }
    const outcome = await session.backend
      .submit(packed.build.bytes, session.signer(), {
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
      this.planning.nodes.setId(entry.creates[index] as number, BigInt(id))
    if (outcome.error) throw this.refusal(packed, outcome.error, outcome.hash)

    this.onLanded(parcel.tasks.length)
  }

  private refusal(
    { build, stepNodes }: Packed,
    failure: CallFailure,
    transactionHash?: string,
  ): DispatchError {
    const { code, summary, operation } = batchRefusal(build, failure)
    const node = stepNodes[build.origins[operation ?? -1]?.step ?? -1]
    const place = node === undefined ? 'a batch of the import' : this.planning.inventory.placeOf(node)
    return new DispatchError(code, `${summary}; the directory has changed since the plan was made`, {
      place,
      operation,
      transactionHash,
    })
  }
}
