import type { Outcome, SendOptions } from '../../backend/backend.js'
import { Scope, type Race } from '../../backend/deadline.js'
import { deferred } from '../../backend/deferred.js'
import { notify } from '../../backend/notify.js'
import { TransactionError } from '../../backend/transaction-error.js'
import { toAccountId } from '../../codec/address.js'
import { present } from '../../errors/guards.js'
import { messageOf, printable } from '../../errors/wording.js'
import type { Chain } from '../chain.js'
import { retrying } from '../rpc/retry.js'
import { failureOf, interruption } from './failures.js'
import { advance, beginDelivery } from './machine.js'
import { answerOf, offerTo, poolStatusOf } from './offer.js'
import { outcomeOf } from './outcome.js'
import type { Occupant, PoolWindow } from './pool-window.js'
import { lifetimeOf, Search, type SearchResult } from './search.js'
import type { Delivery, DeliveryAction, DeliveryEvent, Ending, Origin, Transition } from './states.js'
import type { Variants } from './variants.js'

/** Carries out what the machine decides for one transaction, and tells it what happens. It decides nothing itself. */
export class DeliveryDriver {
  /** Resolves when the next nonce may be used: this one is filled, or the delivery is over. */
  readonly nonceFilled = deferred<boolean>()
  private readonly ending = deferred<Ending>()
  private readonly scope = new Scope()
  private readonly occupant: Occupant
  private state: Delivery | undefined
  private outcome: Outcome | undefined
  /** The height of the last final block seen. */
  private finalized = 0
  private timer: ReturnType<typeof setTimeout> | undefined
  private stopWatching = (): void => {}
  /** Counts that tell a current offer or look from one that was overtaken. */
  private readonly turns = { offer: 0, look: 0 }

  constructor(
    private readonly chain: Chain,
    private readonly window: PoolWindow,
    private readonly variants: Variants,
    private readonly origin: Origin,
    private readonly options: SendOptions,
  ) {
    const { address, nonce, extrinsic } = variants.latest
    this.occupant = { account: toAccountId(address), nonce, bytes: extrinsic.length / 2 }
  }

  async run(race: Race): Promise<Outcome> {
    const { chain, variants, origin, occupant } = this
    const stopListening = chain.rpc.onChange((isConnected) => {
      if (!isConnected && !chain.rpc.failure) this.dispatch({ type: 'disconnected' })
    })
    const waitFor = this.options.waitFor === 'inBlock' ? 'inBlock' : 'finalized'
    const terms = { ...lifetimeOf(variants.latest), origin, waitFor, bytes: occupant.bytes } as const
    let ending: Ending
    try {
      this.apply(beginDelivery(terms, variants.canReplace))
      this.background(this.follow())
      ending = await race(this.ending.promise)
    } catch (cause) {
      throw cause instanceof TransactionError
        ? cause
        : interruption(variants.latest, this.state, this.finalized, cause)
    } finally {
      this.scope.end()
      clearTimeout(this.timer)
      stopListening()
      this.stopWatching()
      this.window.leave(occupant, false)
      this.nonceFilled.resolve(false)
    }
    if (ending.type === 'included' && !ending.isShared) return present(this.outcome, 'an outcome')
    throw failureOf(variants.latest, ending)
  }

  private dispatch(event: DeliveryEvent): void {
    if (this.state && !this.scope.isOver) this.apply(advance(this.state, event))
  }

  private apply([state, ...actions]: Transition): void {
    const { phase } = state
    if (phase !== this.state?.phase) clearTimeout(this.timer)
    this.state = state
    for (const action of actions) this.perform(action)
    if (phase.name !== 'offering' && phase.name !== 'pooled')
      this.window.leave(this.occupant, phase.name === 'inBlock' || this.outcome !== undefined)
    if (state.isNonceFilled) this.nonceFilled.resolve(true)
    if (phase.name === 'ended') this.ending.resolve(phase.ending)
  }

  private perform(action: DeliveryAction): void {
    switch (action.type) {
      case 'offer':
        return this.background(this.offer(++this.turns.offer))
      case 'replace':
        return void this.variants.replace(this.scope.race).then(
          (isReplaced) =>
            this.dispatch(isReplaced ? { type: 'replaced' } : { type: 'notReplaced', isForGood: false }),
          () => this.dispatch({ type: 'notReplaced', isForGood: true }),
        )
      case 'look':
        this.turns.look++
        return this.chain.heads.forget()
      case 'crowded':
        return this.window.shrink()
      case 'setTimer':
        clearTimeout(this.timer)
        this.timer = setTimeout(() => this.dispatch({ type: 'timer' }), action.milliseconds)
        return
      case 'report':
        return notify(this.options.onStatus, { ...action.progress, hash: this.variants.latest.hash })
    }
  }

  private background(task: Promise<void>): void {
    task.catch(this.ending.reject)
  }

  private async follow(): Promise<void> {
    const { chain, variants, turns } = this
    const { race } = this.scope
    const search = new Search(chain, variants.latest, variants.isFromAnotherClient)
    const look = async (): Promise<SearchResult> => {
      const result = await search.look()
      if (result.found && (result.found.isFinal || this.options.waitFor === 'inBlock'))
        this.outcome = await outcomeOf(chain, result.found, variants.latest, race)
      return result
    }
    while (!this.scope.isOver) {
      const turn = turns.look
      const { head, found, nonceUsed } = await retrying(chain.rpc, race, look, 'exist')
      if (turn !== turns.look) continue
      this.finalized = head.finalized.number
      const sighting = {
        best: head.best.number,
        finalized: head.finalized.number,
        found: found && { ...found, variant: variants.indexOf(found.extrinsic) },
        nonceUsed,
      }
      this.dispatch({ type: 'looked', sighting })
      await race(head.outdated)
    }
  }

  private async offer(turn: number): Promise<void> {
    const { chain, variants } = this
    const { race } = this.scope
    const isCurrent = (): boolean => turn === this.turns.offer && !this.scope.isOver
    await race(this.window.enter(this.occupant))
    const connection = await retrying(chain.rpc, race, async () => chain.rpc.current())
    if (!isCurrent() || this.state?.phase.name !== 'offering') return

    // Statuses keep their order, and follow the answer.
    const answered = deferred<void>()
    let statuses = answered.promise
    const onStatus = (name: unknown, detail: unknown): void => {
      statuses = statuses.then(async () => {
        const status = await poolStatusOf(chain, name, detail)
        if (status) this.dispatch({ type: 'poolSaid', status })
      })
    }
    this.dispatch({ type: 'sent' })
    try {
      const stopWatching = await offerTo(connection, variants.latest.extrinsic, onStatus)
      if (!isCurrent()) return stopWatching()
      this.stopWatching()
      this.stopWatching = stopWatching
      this.dispatch({ type: 'answered', answer: 'accepted', message: '' })
      answered.resolve()
      if (!connection.canSubscribe) chain.heads.forget()
    } catch (error) {
      const said = answerOf(error)
      const answer = said === 'badProof' && (await variants.isForged()) ? 'forged' : said
      const message = printable(messageOf((error as Error).cause ?? error).slice(0, 300))
      const { address, nonce } = variants.latest
      const next =
        said === 'known' || said === 'banned'
          ? await connection.send('system_accountNextIndex', address).catch(() => undefined)
          : undefined
      if (isCurrent()) this.dispatch({ type: 'answered', answer, message, isNonceFree: next === nonce })
    }
  }
}
