import type { SubmitOptions, TransactionStatus } from '../../backend/backend.js'
import { deferred } from '../../backend/deferred.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { BatchSize } from './batch-size.js'
import type { Simulated, Write } from './plan.js'
import type { Receipt } from './receipt.js'
import { MAX_ATTEMPTS, mostSerious } from './retry.js'
import { forecastReceipt, simulate } from './simulate.js'
import { SimulatedDirectory } from './simulated-directory.js'
import { Submission } from './submission.js'
import { transact, type Result } from './transact.js'

/** What an action reads and writes through. The same action runs on the chain and in a simulation. */
export interface Runner {
  readonly isSimulation: boolean
  readonly size: BatchSize
  /** The receipts so far, in order. */
  readonly receipts: readonly Receipt[]
  /** What was paid so far, also for transactions that failed. */
  readonly fee: bigint
  /** The directory as the writes so far have left it. */
  read(): Promise<DirectoryReader>
  /** Sends writes that do not depend on each other, and waits for all of them. */
  send(writes: readonly Write[]): Promise<void>
}

const MAX_IN_FLIGHT = 200

export class ChainRunner implements Runner {
  readonly isSimulation = false
  readonly receipts: Receipt[] = []
  fee = 0n

  constructor(
    private readonly context: ClientContext,
    readonly size: BatchSize,
    private readonly options: SubmitOptions,
  ) {}

  read(): Promise<DirectoryReader> {
    return readSettled(this.context, this.options)
  }

  async send(writes: readonly Write[]): Promise<void> {
    for (let start = 0; start < writes.length; start += MAX_IN_FLIGHT)
      await this.sendTogether(writes.slice(start, start + MAX_IN_FLIGHT))
  }

  /** Each write starts once the one before is signed, so they keep their order. After a failure no more start. */
  private async sendTogether(writes: readonly Write[]): Promise<void> {
    const reader = await this.read()
    const failures: unknown[] = []
    const noteFailure = (error: unknown): void => void failures.push(error)
    let reported = Promise.resolve()
    for (const write of writes) {
      if (failures.length > 0) break
      const signed = deferred<void>()
      const sent = this.sendOne(write, reader, signed.resolve).then((result) => {
        if (result.refusal) noteFailure(result.refusal)
        return result
      }, noteFailure)
      reported = reported.then(async () => this.report(write, await sent)).catch(noteFailure)
      await Promise.race([signed.promise, sent])
    }
    await reported
    if (failures.length > 0) throw mostSerious(failures)
  }

  private async sendOne(write: Write, shared: DirectoryReader, onSigned: () => void): Promise<Result> {
    const { context, options } = this
    let isFirstAttempt = true
    const prepare = async (): Promise<Simulated> => {
      const reader = isFirstAttempt ? shared : await this.read()
      isFirstAttempt = false
      return simulate(reader, context.signer().address, write.place, await write.plan(reader))
    }
    const onStatus = (status: TransactionStatus): void => {
      onSigned()
      options.onStatus?.(status)
    }
    const submission = new Submission(context)
    try {
      return await transact(context, { prepare, submission }, { ...options, onStatus })
    } finally {
      this.fee += submission.feesPaid
    }
  }

  private report(write: Write, result: Result | void): void {
    if (!result?.isApplied) return
    this.receipts.push(result.receipt)
    write.onReceipt?.(result.receipt, result.refusal?.operation)
  }
}

export class SimulationRunner implements Runner {
  readonly isSimulation = true
  readonly receipts: Receipt[] = []
  fee = 0n
  private readonly directory: SimulatedDirectory

  constructor(
    private readonly context: ClientContext,
    readonly size: BatchSize,
    private readonly options: SubmitOptions,
    start: DirectoryReader,
  ) {
    this.directory = new SimulatedDirectory(start.view)
  }

  async read(): Promise<DirectoryReader> {
    return this.context.readerOn(this.directory.view)
  }

  async send(writes: readonly Write[]): Promise<void> {
    const { address } = this.context.signer()
    for (const write of writes) {
      const reader = await this.read()
      const plan = await simulate(reader, address, write.place, await write.plan(reader))
      const options = { ...this.options, spent: this.fee }
      const receipt = await forecastReceipt(this.context.backend, plan, address, options)
      if (plan.call.type !== 'PalletCall') await this.directory.apply(address, plan.call)
      this.fee += receipt.fee
      this.receipts.push(receipt)
      write.onReceipt?.(receipt)
    }
  }
}

/**
 * Reads the directory once no fork can take back what an earlier run of the action did.
 * A key that is always busy elsewhere is not waited for without end.
 */
export async function readSettled(context: ClientContext, options: SubmitOptions): Promise<DirectoryReader> {
  const { timeout, signal, dryRun } = options
  for (let attempt = 1; ; attempt++) {
    const reader = await context.reader({ timeout, signal })
    if (dryRun || attempt === MAX_ATTEMPTS) return reader
    const hasWaited = await context.backend.waitForForeign?.(
      context.signer().address,
      reader.view.block,
      options,
    )
    if (!hasWaited) return reader
  }
}
