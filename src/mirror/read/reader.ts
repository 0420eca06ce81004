import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import type { Backend } from '../../backend/backend.js'
import { type Race, READ_TIMEOUT, type WaitOptions, withDeadline } from '../../backend/deadline.js'
import { deferred } from '../../backend/deferred.js'
import type { MirrorAccess } from '../../client/read/mirror-access.js'
import type { Hex } from '../../codec/bytes.js'
import { ConnectionError, hasCode } from '../../errors/errors.js'
import { messageOf } from '../../errors/wording.js'
import { type Executor, rowsOf, sqlStateOf } from '../database/database.js'
import { mayPass } from '../follow/follower.js'
import { own, type Site } from '../layout/own-tables.js'
import { EMPTY, loadState, type MirrorState, wholeAt } from '../state.js'
import { freshness, type Freshness } from './freshness.js'
import { Overtaken, SqlView } from './sql-view.js'

/** How long a reader waits before it looks again, at first and at most. */
const POLL = { first: 5, most: 200 }

/** Answers reads at a block that is new enough. */
export class MirrorReader implements MirrorAccess {
  readonly genesisHash: Hex
  state = EMPTY
  /** Why this process is not following just now. */
  trouble: unknown
  private moved = deferred<void>()

  constructor(private readonly site: Site) {
    this.genesisHash = site.genesisHash
  }

  learn(state: MirrorState): void {
    this.state = state
    this.wake()
  }

  wake(): void {
    this.moved.resolve()
    this.moved = deferred()
  }

  async refresh(): Promise<void> {
    const known = this.state
    const state = await loadState(this.site.database.executor, this.site, known)
    if (this.state === known || state.revision > this.state.revision) this.state = state
  }

  read<T>(backend: Backend, options: WaitOptions, work: (view: SqlView) => Promise<T>): Promise<T> {
    let isWaiting = false
    const attempt = async (race: Race): Promise<T> => {
      const isFresh = await race(freshness(backend, options))
      for (let pause = POLL.first; ; pause = Math.min(pause * 2, POLL.most)) {
        if (this.trouble !== undefined && !mayPass(this.trouble)) throw this.trouble
        const moved = this.moved.promise
        const found = await race(this.tryRead(isFresh, work))
        if (found) return found.result
        if (isWaiting) await race(Promise.race([moved, sleep(pause)]))
        isWaiting = true
        await race(this.refresh())
      }
    }
    return withDeadline("the mirror's answer", options, READ_TIMEOUT, attempt).catch((error: unknown) => {
      if (!isWaiting || !hasCode(error, 'Timeout')) throw error
      throw new ConnectionError('Timeout', `${error.summary}: ${this.whyBehind()}`, {
        place: this.site.database.label,
        cause: this.trouble,
      })
    })
  }

  private whyBehind(): string {
    const { position } = this.state
    if (this.trouble !== undefined) return `it cannot follow the chain (${messageOf(this.trouble)})`
    if (position?.comparingFrom !== undefined)
      return `it is copying the directory, and has come to id ${position.comparingFrom}`
    return `it is ${position ? `at block ${position.block.number}` : 'empty'}; is its writer running, and are your writes final?`
  }

  /** First without a transaction, which saves three round trips, and with one if the writer gets in between. */
  private async tryRead<T>(
    isFresh: Freshness,
    work: (view: SqlView) => Promise<T>,
  ): Promise<{ result: T } | undefined> {
    const { site, state } = this
    const at = async (executor: Executor, each: MirrorState): Promise<{ result: T } | undefined> => {
      const block = wholeAt(each)
      return block && (await isFresh(block))
        ? { result: await work(new SqlView(executor, site, each, block)) }
        : undefined
    }
    try {
      return await at(site.database.executor, state)
    } catch (error) {
      // A statement for an outdated layout names what is not there.
      if (!(error instanceof Overtaken) && !sqlStateOf(error)?.startsWith('42')) throw error
    }
    const transaction = site.database.executor
      .transaction()
      .setIsolationLevel('repeatable read')
      .setAccessMode('read only')
    return transaction.execute(async (executor) => {
      await rowsOf(executor, sql`lock table ${own(site, 'mirror')} in access share mode`)
      const current = await loadState(executor, site, state)
      if (this.state === state) this.state = current
      return at(executor, current)
    })
  }
}
