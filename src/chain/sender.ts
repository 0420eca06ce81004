import type { Outcome, PrepareOptions, SendOptions, SubmitOptions } from '../backend/backend.js'
import { SUBMIT_TIMEOUT, withDeadline, type Race } from '../backend/deadline.js'
import { KeyedMutex } from '../backend/keyed-mutex.js'
import { notify } from '../backend/notify.js'
import { sign } from '../backend/sign.js'
import type { Signer } from '../backend/signer.js'
import { checkChain, TransactionError } from '../backend/transaction-error.js'
import {
  unsignedTransaction,
  type SignedTransaction,
  type UnsignedTransaction,
} from '../backend/transaction.js'
import { toAccountId, toAddress } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import { mortalEra } from '../codec/extrinsic.js'
import { invalid } from '../errors/errors.js'
import { show } from '../errors/wording.js'
import { toId } from '../model/scalars.js'
import type { Chain } from './chain.js'
import { Delivery, FirstOfferRefused } from './delivery.js'

const DEFAULT_LIFETIME = 64
/** An era begins at the final block, which no fork can take away, unless that is further behind than this. */
const MAX_FINALITY_LAG = 5
const MAX_SIGNATURES = 25

/** Those waiting to sign with one key, and the nonce that the last one left for the next. */
interface Queue {
  waiting: number
  next?: number | undefined
}

/** Prepares, signs and sends, and owns the nonces. */
export class Sender {
  private readonly mutex = new KeyedMutex<Hex>()
  private readonly queues = new Map<Hex, Queue>()

  constructor(private readonly chain: Chain) {}

  async prepare(call: Uint8Array, address: string, options: PrepareOptions): Promise<UnsignedTransaction> {
    const { rpc, blocks, heads, genesisHash } = this.chain
    const { lifetime = DEFAULT_LIFETIME } = options
    if (!Number.isInteger(lifetime) || lifetime < 1)
      throw invalid('InvalidValue', 'lifetime', `must be a number of blocks, got ${show(lifetime)}`)
    const tip = toId(options.tip ?? 0, 'tip')
    // The node's answer counts what is ready in its pool, whoever sent it.
    const nonce = Number(
      toId(
        options.nonce ?? (await rpc.call<number>('system_accountNextIndex', toAddress(toAccountId(address)))),
        'nonce',
      ),
    )
    const { best, finalized } = await heads.current()
    const runtime = await blocks.runtimes.get(best.hash)
    const { types } = runtime
    const period = Math.min(lifetime, types.longestEra)
    const birth =
      best.number - finalized.number <= Math.min(MAX_FINALITY_LAG, period / 4)
        ? finalized
        : await blocks.ref((await blocks.headers.get(best.hash)).parentHash)
    const terms = {
      ...types.version,
      address,
      nonce,
      tip,
      birth,
      genesisHash,
      method: runtime.method(call),
      era: mortalEra(birth.number, period),
      since: birth.number,
      signedExtensions: types.registry.signedExtensions,
    }
    return unsignedTransaction(terms, types.encodeTerms(terms))
  }

  submit(call: Uint8Array, signer: Signer, options: SubmitOptions): Promise<Outcome> {
    return withDeadline('the submit', options, SUBMIT_TIMEOUT, async (race) => {
      for (let signatures = 1; ; signatures++) {
        const { unsigned, outcome } = await this.inTurn(toAccountId(signer.address), race, (queue) =>
          this.signAndOffer(call, signer, queue, options, race),
        )
        try {
          return await outcome
        } catch (error) {
          if (!(error instanceof FirstOfferRefused)) throw error
          const failure = await this.explain(error, race, false)
          const isOvertaken =
            error.refusal === 'nonceTaken' ||
            (failure.code === 'BadSignature' && (await race(this.hasChainMoved(unsigned)).catch(() => false)))
          if (!isOvertaken || signatures === MAX_SIGNATURES) throw failure
        }
      }
    })
  }

  deliver(
    transaction: SignedTransaction,
    history: 'received' | 'resent',
    options: SendOptions,
  ): Promise<Outcome> {
    return withDeadline('the wait', options, SUBMIT_TIMEOUT, async (race) => {
      checkChain(transaction, this.chain.genesisHash)
      try {
        return await new Delivery(this.chain, transaction, history, options).run(race)
      } catch (error) {
        // It came from the caller, who may have sent it before: only settling can rule that out.
        throw error instanceof FirstOfferRefused ? await this.explain(error, race, true) : error
      }
    })
  }

  private async inTurn<T>(account: Hex, race: Race, work: (queue: Queue) => Promise<T>): Promise<T> {
    const queue = this.queues.get(account) ?? { waiting: 0 }
    this.queues.set(account, queue)
    queue.waiting++
    try {
      return await this.mutex.run(account, () => work(queue), race)
    } finally {
      if (--queue.waiting === 0) this.queues.delete(account)
    }
  }

  /** The key's turn ends when the node has the transaction, so that a refusal leaves no gap in the nonces. */
  private async signAndOffer(
    call: Uint8Array,
    signer: Signer,
    queue: Queue,
    options: SubmitOptions,
    race: Race,
  ): Promise<{ unsigned: UnsignedTransaction; outcome: Promise<Outcome> }> {
    const nonce = queue.next
    queue.next = undefined
    const unsigned = await race(
      this.prepare(call, signer.address, { tip: options.tip, lifetime: options.lifetime, nonce }),
    )
    const transaction = await race(sign(unsigned, signer))
    notify(options.onStatus, { type: 'signed', hash: transaction.hash, nonce: transaction.nonce })
    await race(Promise.resolve(options.beforeSend?.(transaction)))
    const delivery = new Delivery(this.chain, transaction, 'fresh', options)
    const outcome = delivery.run(race)
    const failed = outcome.then(
      () => {},
      () => (queue.next = undefined),
    )
    queue.next = await Promise.race([
      delivery.accepted.then(() => transaction.nonce + 1),
      failed.then(() => undefined),
    ])
    return { unsigned, outcome }
  }

  private async explain(
    { refusal, message, transaction }: FirstOfferRefused,
    race: Race,
    mayBeSent: boolean,
  ): Promise<TransactionError> {
    if (refusal === 'nonceTaken')
      return new TransactionError('StaleNonce', `its nonce is used (${message})`, {
        transaction,
        mayApply: mayBeSent,
      })
    if (refusal !== 'badProof')
      return new TransactionError('Rejected', `the node refused it: ${message}`, {
        transaction,
        mayApply: mayBeSent,
      })
    // A node calls an expired transaction's signature bad, because it checks it against a later era.
    this.chain.heads.forget()
    const head = await race(this.chain.heads.current()).catch(() => undefined)
    const hasExpired = head !== undefined && head.best.number >= (transaction.until ?? Infinity)
    if (hasExpired)
      return new TransactionError(
        'Expired',
        `it expired with block ${transaction.until}, before it reached the node`,
        { transaction, mayApply: mayBeSent },
      )
    return new TransactionError('BadSignature', `the node refused it: ${message}`, {
      transaction,
      mayApply: mayBeSent,
    })
  }

  /** Whether an upgrade or a reorganisation changed what a signature covers. */
  private async hasChainMoved({ payload, since }: UnsignedTransaction): Promise<boolean> {
    const { best, hashes } = await this.chain.heads.current()
    const { version } = (await this.chain.blocks.runtimes.get(best.hash)).types
    return (
      version.specVersion !== Number(payload.specVersion) ||
      best.number < since ||
      (await hashes.get(since)) !== payload.blockHash
    )
  }
}
