import type {
  Cost,
  CostOptions,
  GuardOptions,
  Means,
  Outcome,
  PinnedOptions,
  PrepareOptions,
  SendOptions,
  SettleOptions,
  SignOptions,
} from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import { SUBMIT_TIMEOUT, withDeadline, type Race } from '../../backend/deadline.js'
import { KeyedMutex } from '../../backend/keyed-mutex.js'
import { notify } from '../../backend/notify.js'
import { emptyBatch, OpenWork } from '../../backend/open-work.js'
import { sign } from '../../backend/sign.js'
import type { Signer } from '../../backend/signer.js'
import { checkChain, TransactionError } from '../../backend/transaction-error.js'
import { methodOf, type SignedTransaction, type UnsignedTransaction } from '../../backend/transaction.js'
import { toAccountId, toAddress } from '../../codec/address.js'
import { fromHex, type Hex } from '../../codec/bytes.js'
import { withLimit } from '../../codec/pallet/weight-limit.js'
import { invalid } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { toId } from '../../model/scalars.js'
import { longestEra } from '../chain-types.js'
import type { Chain } from '../chain.js'
import { costOf, upfrontOf } from '../costs.js'
import { Funds } from '../funds.js'
import type { ChainHead } from '../heads.js'
import { retrying } from '../rpc/retry.js'
import type { Runtime } from '../runtime.js'
import { DeliveryDriver } from './driver.js'
import { latestBirth } from './eras.js'
import { PoolWindow } from './pool-window.js'
import type { Origin } from './states.js'
import { ForeignTransactions } from './foreign-transactions.js'
import { prepareAt, Variants, type MethodFor, type Signing } from './variants.js'

const DEFAULT_LIFETIME = 64
/** Milliseconds of signing after which the chain is looked at afresh. */
const SLOW_SIGNER = 25
/** It takes the most bytes, so a fee that is quoted with it is never too low. */
const LONGEST_NONCE = 2 ** 30

/** So many small transactions may await the node's answer at once. A pool has little room for those that come early. */
const PIPELINE = { length: 32, hexDigits: 16_384 }

/** The method that a cost was worked out for. */
function asCosted(methodFor: MethodFor, cost: Cost | undefined): MethodFor {
  return (runtime) => {
    const method = methodFor(runtime)
    return method && cost?.limit && runtime.takesLimit(method) ? withLimit(method, cost.limit) : method
  }
}

/** What this backend is doing with one key. */
interface Account {
  /** Submits that wait for the key, or hold it. */
  waiting: number
  /** The nonce that the last of them left for the next. */
  next?: number | undefined
  /** Each may have left a gap, which only the node's own count shows. */
  failures: number
  /** The nonce of each delivery under way. A delivery keeps its nonce filled, whatever a node says of it. */
  readonly delivering: number[]
  /** For the latest offers that were not waited for: when each has filled its nonce. */
  readonly unanswered: Promise<boolean>[]
}

/** Prepares, signs and sends, and owns the nonces. */
export class Sender {
  private readonly turns = new KeyedMutex<Hex>()
  private readonly accounts = new Map<Hex, Account>()
  private readonly window = new PoolWindow()
  private readonly open = new OpenWork()
  private readonly foreign: ForeignTransactions
  private readonly funds: Funds
  /** Renews the deadline of each write under way, oldest first. */
  private readonly queue = new Set<() => void>()

  constructor(private readonly chain: Chain) {
    this.foreign = new ForeignTransactions(chain)
    this.funds = new Funds(chain)
  }

  waitForForeign(address: string, block: BlockRef, options: SendOptions): Promise<boolean> {
    return withDeadline('waiting for an earlier transaction of this key', options, SUBMIT_TIMEOUT, (race) =>
      this.foreign.waitFor(toAccountId(address), block, undefined, options, race),
    )
  }

  async cost(methodFor: MethodFor, address: string, options: CostOptions): Promise<Cost> {
    const { tip, lifetime, isExact, spent } = options
    await this.chain.heads.catchUp()
    const nonce = isExact ? undefined : LONGEST_NONCE
    const unsigned = await this.draft(methodFor, address, { tip, lifetime, nonce })
    const cost = await costOf(this.chain, unsigned, options)
    if (spent !== undefined) {
      const costed = await this.draft(asCosted(methodFor, cost), address, {
        tip,
        lifetime,
        nonce: unsigned.nonce,
      })
      const verdict = await this.funds.check(costed, cost.upfront, spent)
      // The write itself would wait for the refunds of those ahead.
      if (verdict.refusal && !verdict.worthWaiting) throw verdict.refusal
    }
    return cost
  }

  async means(methodFor: MethodFor, address: string, { tip }: SignOptions): Promise<Means | undefined> {
    await this.chain.heads.catchUp()
    return this.funds.means(await this.draft(methodFor, address, { tip, nonce: LONGEST_NONCE }))
  }

  /** A transaction that the chain would take, and that the account can pay for. */
  async prepare(
    methodFor: MethodFor,
    address: string,
    options: PrepareOptions & GuardOptions,
  ): Promise<UnsignedTransaction> {
    const unsigned = await (this.chain.token
      ? this.draftPayable(methodFor, address, options)
      : this.draft(methodFor, address, options))
    this.open.add(unsigned)
    return unsigned
  }

  /** Nobody can plan it again if it passes a limit, so it gets one only if the account cannot pay for the ceiling. */
  private async draftPayable(
    methodFor: MethodFor,
    address: string,
    options: PrepareOptions & GuardOptions,
  ): Promise<UnsignedTransaction> {
    const { chain, funds } = this
    await chain.heads.catchUp()
    const plain = await this.draft(methodFor, address, options)
    const cost = await costOf(chain, plain, {})
    const { refusal } = await funds.check(plain, cost.limit ? await upfrontOf(chain, plain) : cost.upfront)
    if (!refusal) return plain
    if (!cost.limit) throw refusal
    const limited = await this.draft(asCosted(methodFor, cost), address, options)
    await funds.ensure(limited, cost.upfront)
    return limited
  }

  private async draft(
    methodFor: MethodFor,
    address: string,
    options: PrepareOptions & GuardOptions,
  ): Promise<UnsignedTransaction> {
    const { chain } = this
    const { lifetime = DEFAULT_LIFETIME, tip } = options
    if (!Number.isInteger(lifetime) || lifetime < 1)
      throw invalid('InvalidValue', 'lifetime', `must be a number of blocks, got ${show(lifetime)}`)
    const head = await chain.heads.current()
    const { best, finalized } = head
    try {
      await chain.heads.checkCurrent(best)
      const nonce =
        options.nonce === undefined
          ? await this.nextNonce(toAccountId(address), head)
          : Number(toId(options.nonce, 'nonce'))
      const period = Math.min(lifetime, longestEra((await chain.blocks.runtimes.get(best.hash)).types))
      const birth = latestBirth({ best: best.number, finalized: finalized.number }, period)
      const unsigned = await prepareAt(chain, head, methodFor, { address, nonce, tip, birth, period })
      return { ...present(unsigned, 'the call'), ...(options.guards && { guards: options.guards }) }
    } catch (error) {
      chain.heads.forget()
      throw error
    }
  }

  submit(methodFor: MethodFor, signer: Signer, options: PinnedOptions): Promise<Outcome> {
    const id = toAccountId(signer.address)
    return this.queued('the submit', options, async (race) => {
      // Asked for before the key's turn, so that the writes in a queue are weighed together.
      const cost = Promise.resolve(
        options.cost ??
          (this.chain.token &&
            retrying(this.chain.rpc, race, () => this.cost(methodFor, signer.address, options), 'exist')),
      )
      cost.catch(() => {})
      for (;;) {
        const { outcome } = await this.inTurn(id, race, async (account) => {
          const known = await cost
          return this.signAndOffer(
            { methodFor: asCosted(methodFor, known), signer, options },
            known,
            account,
            race,
          )
        })
        try {
          return await outcome
        } catch (error) {
          // Only when a final block has given the nonce to another transaction can the work take a new one.
          const isOvertaken = error instanceof TransactionError && error.code === 'Usurped' && !error.mayApply
          if (!isOvertaken || options.pinnedNonce !== undefined || options.plannedAt) throw error
        }
      }
    })
  }

  deliver(transaction: SignedTransaction, origin: Origin, options: SettleOptions): Promise<Outcome> {
    return this.queued('the wait', options, async (race) => {
      checkChain(transaction, this.chain.genesisHash)
      const { signer } = options
      const methodFor: MethodFor = ({ pallet }) => {
        const method = fromHex(methodOf(transaction))
        return pallet.index === method[0] ? method : undefined
      }
      const isSender = signer && toAccountId(signer.address) === toAccountId(transaction.address)
      const variants = new Variants(
        this.chain,
        transaction,
        isSender ? { methodFor, signer, options } : undefined,
      )
      return this.start(variants, origin, options, race).outcome
    })
  }

  /** The default timeout does not count the wait behind earlier writes, so long as those get into blocks. */
  private queued(
    what: string,
    options: SendOptions,
    work: (race: Race) => Promise<Outcome>,
  ): Promise<Outcome> {
    const { queue } = this
    return withDeadline(what, options, SUBMIT_TIMEOUT, async (race, renew) => {
      queue.add(renew)
      try {
        const outcome = await work(race)
        const waiting = [...queue]
        for (const later of waiting.slice(waiting.indexOf(renew) + 1)) later()
        return outcome
      } finally {
        queue.delete(renew)
      }
    })
  }

  /** The lowest that neither the node's pool nor a delivery of ours has, so that a gap is filled first. */
  private async nextNonce(id: Hex, { best }: ChainHead): Promise<number> {
    const { rpc, blocks } = this.chain
    let nonce =
      this.accounts.get(id)?.next ??
      // The node that answers the first may be behind the one that showed the block.
      Math.max(
        ...(await Promise.all([
          rpc.call<number>('system_accountNextIndex', toAddress(id)),
          blocks.nonceAt(id, best.hash),
        ])),
      )
    while (this.accounts.get(id)?.delivering.includes(nonce)) nonce++
    return nonce
  }

  private async using<T>(id: Hex, work: (account: Account) => Promise<T>): Promise<T> {
    const account = this.accounts.get(id) ?? { waiting: 0, failures: 0, delivering: [], unanswered: [] }
    this.accounts.set(id, account)
    try {
      return await work(account)
    } finally {
      if (account.waiting === 0) account.next = undefined
      if (account.waiting + account.delivering.length === 0) this.accounts.delete(id)
    }
  }

  private inTurn<T>(id: Hex, race: Race, work: (account: Account) => Promise<T>): Promise<T> {
    return this.using(id, (account) => {
      account.waiting++
      return this.turns.run(id, () => work(account), race).finally(() => account.waiting--)
    })
  }

  /**
   * The key's turn ends when a node has the nonce filled, so that a refusal leaves no gap behind it.
   * Where weight and funds were checked, no refusal is expected, and a small transaction is not waited for.
   */
  private async signAndOffer(
    signing: Signing & { options: PinnedOptions },
    cost: Cost | undefined,
    account: Account,
    race: Race,
  ): Promise<{ outcome: Promise<Outcome> }> {
    const { methodFor, signer, options } = signing
    const { tip, lifetime, pinnedNonce: nonce, guards, plannedAt } = options
    const { rpc, heads } = this.chain
    const { failures } = account
    const draft = (): Promise<UnsignedTransaction> =>
      this.draft(methodFor, signer.address, { tip, lifetime, nonce, guards })
    const unsigned = await retrying(rpc, race, draft, 'exist')
    if (
      plannedAt &&
      (await this.foreign.waitFor(toAccountId(signer.address), plannedAt, unsigned.nonce, options, race))
    )
      throw new TransactionError(
        'Usurped',
        'another transaction of this key came between the plan and its signature',
      )
    if (nonce === undefined && this.open.hasEqual(unsigned)) {
      await this.fillNonce(unsigned.nonce, signing, account, race)
      return this.signAndOffer(signing, cost, account, race)
    }
    const funds = cost && (await retrying(rpc, race, () => this.funds.check(unsigned, cost.upfront), 'exist'))
    if (funds?.refusal) {
      if (!funds.worthWaiting) throw funds.refusal
      await race(funds.worthWaiting)
      return this.signAndOffer(signing, cost, account, race)
    }
    const began = Date.now()
    const transaction = await race(sign(unsigned, signer))
    if (Date.now() - began > SLOW_SIGNER) heads.forget()
    const { best } = await retrying(rpc, race, () => heads.current(), 'exist')
    if (best.number >= (transaction.until ?? Infinity))
      throw new TransactionError(
        'Expired',
        `it expired with block ${transaction.until}, before it was sent`,
        { transaction },
      )
    notify(options.onStatus, { type: 'signed', hash: transaction.hash, nonce: transaction.nonce })
    await race(Promise.resolve().then(() => options.beforeSend?.(transaction))).catch((error: unknown) => {
      this.open.add(transaction)
      throw error
    })

    const variants = new Variants(this.chain, transaction, signing, unsigned, nonce === undefined)
    const { unanswered } = account
    // One that overtakes its forerunner on the way to the pool is a future only for a moment.
    const onStatus: SendOptions['onStatus'] =
      unanswered.length > 0
        ? (status) => (status.type === 'future' ? undefined : options.onStatus?.(status))
        : options.onStatus
    const { outcome, nonceFilled } = this.start(variants, 'signed', { ...options, onStatus }, race)
    if (funds) this.funds.hold(toAccountId(signer.address), transaction.nonce, funds.amount, outcome)
    unanswered.push(nonceFilled)
    const mayStay = cost && transaction.extrinsic.length < PIPELINE.hexDigits ? PIPELINE.length : 0
    const answers = await Promise.all(unanswered.splice(0, unanswered.length - mayStay))
    const isNext = answers.every(Boolean) && nonce === undefined && account.failures === failures
    account.next = isNext ? transaction.nonce + 1 : undefined
    return { outcome }
  }

  /** Has an empty batch take a nonce. The work that waits for this has not been signed, whatever comes of it. */
  private async fillNonce(
    pinnedNonce: number,
    { signer, options }: Signing & { options: PinnedOptions },
    account: Account,
    race: Race,
  ): Promise<void> {
    const { tip, lifetime, waitFor } = options
    const filler = {
      methodFor: (runtime: Runtime) => runtime.method(emptyBatch()),
      signer,
      options: { tip, lifetime, waitFor, pinnedNonce },
    }
    const { outcome } = await this.signAndOffer(filler, undefined, account, race)
    await outcome.catch((cause: unknown) => {
      if (!(cause instanceof TransactionError)) throw cause
      if (cause.code === 'Usurped' && !cause.mayApply) return
      const summary = `nothing was signed: an equal transaction with nonce ${pinnedNonce} is still open, and an empty batch failed to take its place (${cause.code})`
      throw new TransactionError('Rejected', summary, { cause })
    })
  }

  private start(
    variants: Variants,
    origin: Origin,
    options: SendOptions,
    race: Race,
  ): { outcome: Promise<Outcome>; nonceFilled: Promise<boolean> } {
    const { address, nonce } = variants.latest
    const driver = new DeliveryDriver(this.chain, this.window, variants, origin, options)
    const id = toAccountId(address)
    if (origin === 'signed') this.foreign.claim(id, nonce)
    const outcome = this.using(id, async (account) => {
      account.delivering.push(nonce)
      try {
        return await driver.run(race)
      } catch (error) {
        account.next = undefined
        account.failures++
        this.foreign.giveUp(id, nonce)
        if (error instanceof TransactionError && error.mayApply) this.open.add(variants.latest)
        throw error
      } finally {
        account.delivering.splice(account.delivering.indexOf(nonce), 1)
      }
    })
    // The caller awaits it once its turn is over.
    outcome.catch(() => {})
    return { outcome, nonceFilled: driver.nonceFilled.promise }
  }
}
