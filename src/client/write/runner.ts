import type { SubmitOptions, TransactionStatus } from '../../backend/backend.js'
import { deferred } from '../../backend/deferred.js'
import { chunks } from '../../errors/collections.js'
import type { ClientContext } from '../context.js'
import { ensureStored } from '../files.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { BatchSize } from './batch-size.js'
import type { Simulated, Write } from './plan.js'
import type { Receipt } from './receipt.js'
import { MAX_ATTEMPTS, mostSerious } from './retry.js'
import { simulate } from './simulate.js'
import type { SimulatedDirectory } from './simulated-directory.js'
import { Submission } from './submission.js'
import { transact, type Result } from './transact.js'

const MAX_IN_FLIGHT = 200

/** What an action reads and writes through. With a simulated directory it sends nothing, and its receipts are forecasts. */
export class Runner {
  /** The receipts so far, in order. */
  readonly receipts: Receipt[] = []
  /** What was paid so far, also for transactions that failed. */
  fee = 0n

  constructor(
    private readonly context: ClientContext,
    readonly size: BatchSize,
    private readonly options: SubmitOptions,
    private readonly simulated?: SimulatedDirectory,
  ) {}

  get isSimulation(): boolean {
    return this.simulated !== undefined
  }

  /** The directory as the writes so far have left it. */
  async read(): Promise<DirectoryReader> {
    const { context, simulated } = this
    return simulated ? context.readerOn(simulated.view) : readSettled(context, this.options)
  }

  /** Sends writes that do not depend on each other, and waits for all of them. */
  async send(writes: readonly Write[]): Promise<void> {
    for (const group of chunks(writes, this.simulated ? 1 : MAX_IN_FLIGHT)) await this.sendTogether(group)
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
    const { context, options, simulated } = this
    const { address } = context.signer()
    let isFirstAttempt = true
    const prepare = async (): Promise<Simulated> => {
      const reader = isFirstAttempt ? shared : await this.read()
      isFirstAttempt = false
      const plan = await write.plan(reader)
      await ensureStored(context.options.files, reader.files)
      return simulate(reader, address, write.place, plan)
    }
    if (simulated) {
      const result = await transact(context, { prepare }, { ...options, dryRun: true, spent: this.fee })
      if (result.plan.call.type !== 'PalletCall') await simulated.apply(address, result.plan.call)
      this.fee += result.receipt.fee
      return { ...result, isApplied: true }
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
