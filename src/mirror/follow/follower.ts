import { setImmediate as breathe, setTimeout as sleep } from 'node:timers/promises'
import type { Backend } from '../../backend/backend.js'
import { READ_TIMEOUT, Scope, throwIfAborted, type WaitOptions } from '../../backend/deadline.js'
import { isPruned } from '../../client/read/follow-blocks.js'
import { ConnectionError, hasCode } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { sqlStateOf } from '../database/database.js'
import type { WantedIndexes } from '../layout/indexes.js'
import type { Site } from '../layout/own-tables.js'
import { type MirrorPosition, type MirrorState, wholeAt } from '../state.js'
import { nextBlock, nextRange, nextStep, startOver, type Update } from './updates.js'
import { Writer } from './writer.js'

/** Between tries to become the writer, and after trouble that may pass. */
const PAUSE = 1000

export interface MirrorProgress {
  /** `copying` counts ids, `following` blocks. */
  readonly phase: 'copying' | 'following'
  readonly done: number
  readonly total: number
}

export interface FollowOptions {
  readonly indexes: WantedIndexes
  readonly wait: WaitOptions
  onProgress(progress: MirrorProgress): void
  onState(state: MirrorState): void
  /** Told of each failure, and with `undefined` that it has passed. */
  onTrouble(error: unknown): void
}

export const mayPass = (error: unknown): boolean =>
  error instanceof ConnectionError && !['Closed', 'Aborted', 'WrongChain'].includes(error.code)

/** The chain can no longer tell the way from the position, so the two must be compared. */
const isLost = (error: unknown): boolean => isPruned(error) || hasCode(error, 'UnreadableEvents')

/** Keeps a mirror at the final block, whenever this process can be its writer. */
export class Follower {
  private writer: Writer | undefined
  /** The next range is read from the chain while the last is written. */
  private ahead: { readonly after: MirrorPosition; readonly range: ReturnType<typeof nextRange> } | undefined

  constructor(
    private readonly backend: Backend,
    private readonly site: Site,
    private readonly options: FollowOptions,
  ) {}

  get isWriter(): boolean {
    return this.writer !== undefined
  }

  /** Goes as far as the block that is final now. Failures are thrown, those of a busy database once they have lasted. */
  async catchUp(): Promise<void> {
    const { timeout = READ_TIMEOUT, signal } = this.options.wait
    const { number } = (await this.backend.finalHead(this.options.wait)).block
    for (let failingSince = Infinity; ;) {
      try {
        if (!(await this.claim()) || (await this.step())) return
        failingSince = Infinity
      } catch (error) {
        failingSince = Math.min(failingSince, Date.now())
        if (!sqlStateOf(error) || !mayPass(error) || Date.now() + PAUSE - failingSince > timeout) throw error
        await this.release()
        await sleep(PAUSE, undefined, { signal }).catch(() =>
          throwIfAborted({ signal }, 'opening the mirror'),
        )
      }
      const block = this.writer && wholeAt(this.writer.state)
      if (block && block.number >= number) return
    }
  }

  /** Runs until the signal, or a failure that will not pass. */
  async run(signal: AbortSignal): Promise<void> {
    const scope = new Scope()
    signal.addEventListener('abort', () => scope.end())
    while (!signal.aborted) {
      try {
        const idle = (await this.claim()) ? await this.step() : { until: sleep(PAUSE, undefined, { signal }) }
        this.options.onTrouble(undefined)
        await scope.race(idle?.until ?? breathe())
      } catch (error) {
        if (signal.aborted) break
        this.options.onTrouble(error)
        // Another process may have a node that answers.
        await this.release()
        if (!mayPass(error)) return
        await sleep(PAUSE, undefined, { signal }).catch(() => {})
      }
    }
    await this.release()
  }

  async release(): Promise<void> {
    const { writer } = this
    this.writer = undefined
    await writer?.close()
  }

  private async claim(): Promise<boolean> {
    if (this.writer) return true
    this.writer = await Writer.open(this.site, this.options.indexes)
    if (this.writer) this.options.onState(this.writer.state)
    return this.isWriter
  }

  /** One SQL transaction, or else what to wait for. */
  private async step(): Promise<{ until: Promise<unknown> } | undefined> {
    const { backend, options } = this
    const writer = present(this.writer, 'the writer')
    const { position } = writer.state
    const { block: head, outdated } = await backend.finalHead(options.wait)
    const isPastHead = position && position.block.number > head.number
    const step = nextStep(
      position,
      head,
      isPastHead ? await backend.blockHash(position.block.number, options.wait) : head.hash,
    )
    if (step === 'wait') return { until: outdated }
    const reading =
      step === 'next block'
        ? nextBlock(backend, writer.state, head, options.wait)
        : step === 'compare' && position
          ? this.compare(position)
          : undefined
    const update =
      (await reading?.catch((error: unknown) => (isLost(error) ? undefined : Promise.reject(error)))) ??
      (await startOver(await backend.view({ ...options.wait, at: 'finalized' })))
    // `status` gives the time, so the newest block needs one even if it has no events.
    const { block, comparingFrom } = update.position
    const needsTime = !update.time && comparingFrom === undefined && block.number >= head.number
    await writer.write(
      needsTime ? { ...update, time: await backend.blockTime?.(block, options.wait) } : update,
    )
    options.onState(writer.state)
    if (wholeAt(writer.state))
      options.onProgress({
        phase: 'following',
        done: update.position.block.number,
        total: Math.max(head.number, update.position.block.number),
      })
    return undefined
  }

  private async compare(position: MirrorPosition): Promise<Update> {
    const read = async ({ block, comparingFrom = 0n }: MirrorPosition): ReturnType<typeof nextRange> =>
      nextRange(await this.backend.view({ ...this.options.wait, at: block }), comparingFrom)
    const { ahead } = this
    this.ahead = undefined
    const update = await (ahead?.after === position ? ahead.range : read(position))
    const { comparingFrom } = update.position
    if (comparingFrom !== undefined) {
      this.ahead = { after: update.position, range: read(update.position) }
      // Its failure is met when it is needed.
      this.ahead.range.catch(() => {})
    }
    const { firstId } = this.site.rules
    this.options.onProgress({
      phase: 'copying',
      done: Number((comparingFrom ?? update.total) - firstId),
      total: Number(update.total - firstId),
    })
    return update
  }
}
