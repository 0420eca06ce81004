import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import type { Backend } from '../../backend/backend.js'
import { type Race, READ_TIMEOUT, type WaitOptions, withDeadline } from '../../backend/deadline.js'
import { deferred } from '../../backend/deferred.js'
import type { MirrorAccess, MirrorStatus } from '../../client/read/mirror-access.js'
import type { Hex } from '../../codec/bytes.js'
import { ConnectionError, hasCode } from '../../errors/errors.js'
import { messageOf } from '../../errors/wording.js'
import { jsonable } from '../../model/json-values.js'
import { type Executor, rowsOf, sqlStateOf } from '../database/database.js'
import { mayPass } from '../follow/follower.js'
import { own, type Site } from '../layout/own-tables.js'
import { EMPTY, loadState, type MirrorState, wholeAt } from '../state.js'
import { CommonFilters } from './common-filters.js'
import { freshness, type Freshness } from './freshness.js'
import { Overtaken, SqlView } from './sql-view.js'

/** How long a reader waits before it looks again, at first and at most. */
const POLL = { first: 5, most: 200 }

const SLOW = 'a statement was slow, or waited for a lock that another session holds'

/** Answers reads at a block that is new enough. */
export class MirrorReader implements MirrorAccess {
  readonly genesisHash: Hex
  state = EMPTY
  /** Why this process is not following just now. */
  trouble: unknown
  private moved = deferred<void>()
  private readonly common = new CommonFilters()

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

  /** Learns where the mirror stands. */
  open(options: WaitOptions): Promise<void> {
    return this.bounded('opening the mirror', options, (race, executor) => race(this.refresh(executor)))
  }

  status(options: WaitOptions): Promise<MirrorStatus> {
    return this.bounded("the mirror's status", options, async (race, executor) => {
      await race(this.refresh(executor))
      const block = wholeAt(this.state) ?? null
      return jsonable({ block, time: (block && this.state.time) ?? null })
    })
  }

  read<T>(
    backend: Backend | undefined,
    options: WaitOptions,
    given: (view: SqlView) => Promise<T>,
  ): Promise<T> {
    // With no node to tell of newer blocks, only a statement shows that the state which is held is current.
    const work = backend ? given : (view: SqlView): Promise<T> => view.confirming(given)
    let isWaiting = false
    let hasHeard = false
    return this.bounded(
      "the mirror's answer",
      options,
      async (race, executor) => {
        const isFresh = await race(freshness(backend, options))
        hasHeard = true
        for (let pause = POLL.first; ; pause = Math.min(pause * 2, POLL.most)) {
          if (this.trouble !== undefined && !mayPass(this.trouble)) throw this.trouble
          const moved = this.moved.promise
          const found = await race(this.tryRead(executor, isFresh, work))
          if (found) return found.result
          if (isWaiting) await race(Promise.race([moved, sleep(pause)]))
          isWaiting = true
          await race(this.refresh(executor))
        }
      },
      () => (!hasHeard ? 'the node has not told its final block' : isWaiting ? this.whyBehind() : SLOW),
    )
  }

  private async bounded<T>(
    what: string,
    options: WaitOptions,
    work: (race: Race, executor: Executor) => Promise<T>,
    why = (): string => SLOW,
  ): Promise<T> {
    const { database } = this.site
    const { executor, cancel } = database.session()
    try {
      return await withDeadline(what, options, READ_TIMEOUT, (race) => work(race, executor))
    } catch (error) {
      cancel()
      if (hasCode(this.trouble, 'Closed')) throw this.trouble
      if (!hasCode(error, 'Timeout')) throw error
      throw new ConnectionError('Timeout', `${error.summary}: ${why()}`, {
        place: database.label,
        cause: this.trouble,
      })
    }
  }

  private async refresh(executor: Executor): Promise<void> {
    const known = this.state
    const state = await loadState(executor, this.site, known)
    if (this.state === known || state.revision > this.state.revision) this.state = state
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
    session: Executor,
    isFresh: Freshness,
    work: (view: SqlView) => Promise<T>,
  ): Promise<{ result: T } | undefined> {
    const { site, state } = this
    const at = async (executor: Executor, each: MirrorState): Promise<{ result: T } | undefined> => {
      const block = wholeAt(each)
      return block && (await isFresh(block))
        ? { result: await work(new SqlView(executor, site, each, block, this.common)) }
        : undefined
    }
    try {
      return await at(session, state)
    } catch (error) {
      // A statement for an outdated layout names what is not there.
      if (!(error instanceof Overtaken) && !sqlStateOf(error)?.startsWith('42')) throw error
    }
    const transaction = session.transaction().setIsolationLevel('repeatable read').setAccessMode('read only')
    return transaction.execute(async (executor) => {
      await rowsOf(executor, sql`lock table ${own(site, 'mirror')} in access share mode`)
      const current = await loadState(executor, site, state)
      if (this.state === state) this.state = current
      return at(executor, current)
    })
  }
}
