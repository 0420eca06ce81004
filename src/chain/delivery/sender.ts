import type {
  Outcome,
  PinnedOptions,
  PrepareOptions,
  SendOptions,
  SettleOptions,
} from '../../backend/backend.js'
import { SUBMIT_TIMEOUT, withDeadline, type Race } from '../../backend/deadline.js'
import { KeyedMutex } from '../../backend/keyed-mutex.js'
import { notify } from '../../backend/notify.js'
import { sign } from '../../backend/sign.js'
import type { Signer } from '../../backend/signer.js'
import { checkChain, TransactionError } from '../../backend/transaction-error.js'
import { methodOf, type SignedTransaction, type UnsignedTransaction } from '../../backend/transaction.js'
import { toAccountId, toAddress } from '../../codec/address.js'
import { fromHex, type Hex } from '../../codec/bytes.js'
import { invalid } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { toId } from '../../model/scalars.js'
import { longestEra } from '../chain-types.js'
import type { Chain } from '../chain.js'
import type { ChainHead } from '../heads.js'
import { retrying } from '../rpc/retry.js'
import { DeliveryDriver } from './driver.js'
import { latestBirth } from './eras.js'
import { PoolWindow } from './pool-window.js'
import type { Origin } from './states.js'
import { prepareAt, Variants, type MethodFor, type Signing } from './variants.js'

const DEFAULT_LIFETIME = 64
/** Milliseconds of signing after which the chain is looked at afresh. */
const SLOW_SIGNER = 25

/** What this backend is doing with one key. */
interface Account {
  /** Submits that wait for the key, or hold it. */
  waiting: number
  /** The nonce that the last of them left for the next. */
  next?: number | undefined
  /** Each may have left a gap, which only the node's own count shows. */
  failures: number
  /** One entry for each delivery under way. A delivery keeps its nonce filled, whatever a node says of it. */
  readonly delivering: number[]
}

/** Prepares, signs and sends, and owns the nonces. */
export class Sender {
  private readonly turns = new KeyedMutex<Hex>()
  private readonly accounts = new Map<Hex, Account>()
  private readonly window = new PoolWindow()

  constructor(private readonly chain: Chain) {}

  async prepare(
    methodFor: MethodFor,
    address: string,
    options: PrepareOptions,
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
      return present(
        await prepareAt(chain, head, methodFor, { address, nonce, tip, birth, period }),
        'the call',
      )
    } catch (error) {
      chain.heads.forget()
      throw error
    }
  }

  submit(methodFor: MethodFor, signer: Signer, options: PinnedOptions): Promise<Outcome> {
    const id = toAccountId(signer.address)
    return withDeadline('the submit', options, SUBMIT_TIMEOUT, async (race) => {
      for (;;) {
        const { outcome } = await this.inTurn(id, race, (account) =>
          this.signAndOffer({ methodFor, signer, options }, account, race),
        )
        try {
          return await outcome
        } catch (error) {
          // Only when a final block has given the nonce to another transaction can the work take a new one.
          const isOvertaken = error instanceof TransactionError && error.code === 'Usurped' && !error.mayApply
          if (!isOvertaken || options.pinnedNonce !== undefined) throw error
        }
      }
    })
  }

  deliver(transaction: SignedTransaction, origin: Origin, options: SettleOptions): Promise<Outcome> {
    return withDeadline('the wait', options, SUBMIT_TIMEOUT, async (race) => {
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

  /** The lowest that neither the node's pool nor a delivery of ours has, so that a gap is filled first. */
  private async nextNonce(id: Hex, { best }: ChainHead): Promise<number> {
    const { rpc, blocks } = this.chain
    let nonce =
      this.accounts.get(id)?.next ??
      // The node that answers the first may be behind the one that showed the block.
      Math.max(
        ...(await Promise.all([
          rpc.call<number>('system_accountNextIndex', toAddress(id)),
          rpc.node?.isAlone ? 0 : blocks.nonceAt(id, best.hash),
        ])),
      )
    while (this.accounts.get(id)?.delivering.includes(nonce)) nonce++
    return nonce
  }

  private async using<T>(id: Hex, work: (account: Account) => Promise<T>): Promise<T> {
    const account = this.accounts.get(id) ?? { waiting: 0, failures: 0, delivering: [] }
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

  /** The key's turn ends when a node has the nonce filled, so that a refusal leaves no gap behind it. */
  private async signAndOffer(
    signing: Signing & { options: PinnedOptions },
    account: Account,
    race: Race,
  ): Promise<{ outcome: Promise<Outcome> }> {
    const { methodFor, signer, options } = signing
    const { tip, lifetime, pinnedNonce: nonce } = options
    const { rpc, heads } = this.chain
    const { failures } = account
    const unsigned = await retrying(
      rpc,
      race,
      () => this.prepare(methodFor, signer.address, { tip, lifetime, nonce }),
      'exist',
    )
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
    await race(Promise.resolve(options.beforeSend?.(transaction)))

    const variants = new Variants(this.chain, transaction, signing, unsigned)
    const { outcome, nonceFilled } = this.start(variants, 'signed', options, race)
    const isNext = (await nonceFilled) && nonce === undefined && account.failures === failures
    account.next = isNext ? transaction.nonce + 1 : undefined
    return { outcome }
  }

  private start(
    variants: Variants,
    origin: Origin,
    options: SendOptions,
    race: Race,
  ): { outcome: Promise<Outcome>; nonceFilled: Promise<boolean> } {
    const { address, nonce } = variants.latest
    const driver = new DeliveryDriver(this.chain, this.window, variants, origin, options)
    const outcome = this.using(toAccountId(address), async (account) => {
      account.delivering.push(nonce)
      try {
        return await driver.run(race)
      } catch (error) {
        account.next = undefined
        account.failures++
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
