import {
  FREE,
  type AnyCall,
  type Backend,
  type BlockEvents,
  type Cost,
  type FinalBlock,
  type FinalHead,
  type GuardOptions,
  type Outcome,
  type PinnedOptions,
  type PrepareOptions,
  type ReadOptions,
  type SendOptions,
  type StateView,
  type SubscribeOptions,
  type Token,
  type Trace,
} from '../backend/backend.js'
import { SUBMIT_TIMEOUT, throwIfAborted, type WaitOptions, withDeadline } from '../backend/deadline.js'
import { deferred } from '../backend/deferred.js'
import { KeyedMutex } from '../backend/keyed-mutex.js'
import { notify } from '../backend/notify.js'
import { onAbort } from '../backend/on-abort.js'
import { emptyBatch, OpenWork } from '../backend/open-work.js'
import { sign } from '../backend/sign.js'
import type { Signer } from '../backend/signer.js'
import { checkChain, TransactionError } from '../backend/transaction-error.js'
import {
  type SignedTransaction,
  unsignedTransaction,
  type UnsignedTransaction,
} from '../backend/transaction.js'
import { toAccountId } from '../codec/address.js'
import { concatBytes, type Hex } from '../codec/bytes.js'
import {
  Additional,
  ENVELOPE_BYTES,
  Extra,
  MAX_EXTRINSIC_BYTES,
  SIGNED_EXTENSIONS,
} from '../codec/extrinsic.js'
import { encodePalletCall } from '../codec/host/pallet-call.js'
import { invalid } from '../errors/errors.js'
import { applyRoles, nextRoleId, readRoles, type Roles } from '../executor/roles.js'
import type { Id } from '../model/definitions.js'
import { checkKeys } from '../model/model.js'
import { toId } from '../model/scalars.js'
import { type Dump, toDump } from './dump.js'
import type { Ledger, LocalBlock } from './ledger.js'
import { devCallIndexOf } from './role-pallets.js'
import { addressCodec, PALLET_INDEX, runtimeVersion, signatureCheck } from './runtime.js'

/** A point that `revert` can return to, any number of times. */
export interface Snapshot {
  readonly blockNumber: number
}

/** A directory in memory. It checks signatures and nonces as a chain does. Make one with `localBackend`. */
export class LocalBackend implements Backend {
  readonly genesisHash: Hex
  /** It has no fees, and so no token. */
  declare readonly token?: Token | undefined
  readonly maxCallBytes = MAX_EXTRINSIC_BYTES - ENVELOPE_BYTES
  private readonly accounts = new KeyedMutex<Hex>()
  private readonly listeners = new Set<{ report(events: BlockEvents): void; reportRevert(): void }>()
  private readonly snapshots = new WeakMap<Snapshot, readonly LocalBlock[]>()
  private readonly open = new OpenWork()
  private moved = deferred<void>()

  constructor(private readonly ledger: Ledger) {
    this.genesisHash = ledger.genesisHash
  }

  roles(): Required<Roles> {
    return readRoles(this.ledger.saved.state)
  }

  /** Changes the roles given. `null` removes one. */
  setRoles(changes: Roles): void {
    checkKeys('setRoles', changes, ['lead', 'council', 'members', 'curators'])
    this.announce(this.ledger.edit((state) => applyRoles(state, changes)))
  }

  /** Makes an account a member, and returns its member id. */
  addMember(address: string): bigint {
    const id = nextRoleId(this.ledger.saved.state, 'Members')
    this.setRoles({ members: { [String(id)]: address } })
    return id
  }

  removeMember(id: Id): void {
    this.setRoles({ members: { [String(toId(id, 'member id'))]: null } })
  }

  /** Hires an account as a curator, and returns its curator id. The lead then adds it to groups. */
  addCurator(address: string): bigint {
    const id = nextRoleId(this.ledger.saved.state, 'Curators')
    this.setRoles({ curators: { [String(id)]: address } })
    return id
  }

  removeCurator(id: Id): void {
    this.setRoles({ curators: { [String(toId(id, 'curator id'))]: null } })
  }

  /** Makes an account the lead, or with `null` leaves the directory without one. */
  setLead(address: string | null): void {
    this.setRoles({ lead: address })
  }

  /** Copies nothing, however large the directory. */
  snapshot(): Snapshot {
    const snapshot = { blockNumber: this.ledger.head.block.number }
    this.snapshots.set(snapshot, this.ledger.blocks)
    return snapshot
  }

  /** Returns to a snapshot: entities, roles, nonces and blocks. Other snapshots stay usable. */
  revert(snapshot: Snapshot): void {
    const blocks = this.snapshots.get(snapshot)
    if (!blocks) throw invalid('UnknownSnapshot', 'revert', "expected what this backend's snapshot() gave")
    this.ledger.blocks = blocks
    this.ledger.head.revision.open()
    this.outdateHead()
    for (const { reportRevert } of [...this.listeners]) reportRevert()
  }

  /** An independent backend that starts from this one's state and blocks. */
  fork(): LocalBackend {
    return new LocalBackend(this.ledger.fork())
  }

  /** The state as versioned JSON, for `localBackend({ load })`. Earlier blocks are not part of it. */
  dump(): Dump {
    return toDump(this.ledger.saved)
  }

  async view(options: ReadOptions = {}): Promise<StateView> {
    throwIfAborted(options, 'the read')
    return this.ledger.view(this.ledger.blockAt(options.at))
  }

  async blockHash(number: number): Promise<Hex | null | undefined> {
    const { blocks, head } = this.ledger
    return number > head.block.number ? null : blocks.find(({ block }) => block.number === number)?.block.hash
  }

  async finalHead(options: WaitOptions = {}): Promise<FinalHead> {
    throwIfAborted(options, 'the read')
    return { block: this.ledger.head.block, written: undefined, outdated: this.moved.promise }
  }

  async finalBlock(number: number): Promise<FinalBlock> {
    const { block, events } = this.ledger.blockAt(number)
    return { block, events, parentHash: this.ledger.blockAt(number - 1).block.hash }
  }

  async cost(): Promise<Cost> {
    return FREE
  }

  async prepare(
    call: AnyCall,
    address: string,
    options: PrepareOptions & GuardOptions = {},
  ): Promise<UnsignedTransaction> {
    const unsigned = this.draft(call, address, options)
    this.open.add(unsigned)
    return unsigned
  }

  private draft(
    call: AnyCall,
    address: string,
    { guards, ...options }: PrepareOptions & GuardOptions,
  ): UnsignedTransaction {
    const { ledger, genesisHash } = this
    const account = toAccountId(address)
    const extra = {
      era: null,
      nonce: options.nonce ?? ledger.nonceOf(account),
      tip: toId(options.tip ?? 0, 'tip'),
    }
    const chain = { ...runtimeVersion(ledger.rules), genesisHash }
    const method =
      'pallet' in call
        ? encodePalletCall(call, devCallIndexOf)
        : concatBytes(Uint8Array.of(PALLET_INDEX), call)
    const unsigned = unsignedTransaction(
      {
        ...extra,
        ...chain,
        address,
        method,
        birth: { number: 0, hash: genesisHash },
        since: ledger.head.block.number,
        signedExtensions: SIGNED_EXTENSIONS,
      },
      {
        sender: addressCodec(ledger.rules).encode(account),
        extra: Extra.encode(extra),
        additional: Additional.encode({ ...chain, blockHash: genesisHash }),
      },
    )
    return guards ? { ...unsigned, guards } : unsigned
  }

  submit(call: AnyCall, signer: Signer, options: PinnedOptions = {}): Promise<Outcome> {
    return withDeadline('the submit', options, SUBMIT_TIMEOUT, (race) =>
      this.accounts.run(
        toAccountId(signer.address),
        async () => {
          const { tip, guards, pinnedNonce: nonce } = options
          const draft = (wanted: AnyCall): UnsignedTransaction =>
            this.draft(wanted, signer.address, { tip, nonce, guards })
          while (nonce === undefined && this.open.hasEqual(draft(call)))
            await this.send(await race(sign(draft(emptyBatch()), signer)))
          const transaction = await race(sign(draft(call), signer))
          notify(options.onStatus, { type: 'signed', hash: transaction.hash, nonce: transaction.nonce })
          await race(Promise.resolve().then(() => options.beforeSend?.(transaction))).catch(
            (error: unknown) => {
              this.open.add(transaction)
              throw error
            },
          )
          return this.send(transaction, { onStatus: options.onStatus })
        },
        race,
      ),
    )
  }

  async send(transaction: SignedTransaction, options: SendOptions = {}): Promise<Outcome> {
    const isSigned = await signatureCheck(this.ledger.rules)
    throwIfAborted(options, 'sending')
    checkChain(transaction, this.genesisHash)
    const outcome = this.ledger.include(transaction, isSigned)
    const { hash, block } = outcome
    this.announce(outcome)
    notify(options.onStatus, { type: 'ready', hash })
    notify(options.onStatus, { type: 'inBlock', hash, block })
    if (options.waitFor !== 'inBlock') notify(options.onStatus, { type: 'finalized', hash, block })
    return outcome
  }

  async settle(transaction: SignedTransaction, options?: SendOptions): Promise<Outcome> {
    try {
      return await this.send(transaction, options)
    } catch (error) {
      if (!(error instanceof TransactionError) || error.code !== 'StaleNonce') throw error
      const trace = await this.trace(transaction)
      if (typeof trace === 'object') return trace
      throw new TransactionError('Usurped', 'another transaction took its nonce', { transaction })
    }
  }

  async trace(transaction: SignedTransaction | UnsignedTransaction): Promise<Trace> {
    const trace = this.ledger.trace(transaction)
    if (trace) return trace
    throw new TransactionError(
      'OutcomeUnknown',
      'its nonce is used, and the blocks that could hold it are no longer kept',
      {
        transaction: 'payload' in transaction ? undefined : transaction,
      },
    )
  }

  async subscribe(
    listener: (events: BlockEvents) => void,
    options: SubscribeOptions = {},
  ): Promise<() => void> {
    const { from = this.ledger.head.block.number + 1, onError, signal } = options
    throwIfAborted(options, 'subscribing')
    const isPast = from <= this.ledger.head.block.number
    if (isPast) this.ledger.blockAt(from)
    const report = ({ block, events }: BlockEvents): void => {
      if (options.from === undefined || isPast || block.number >= from)
        notify(listener, { block, events, views: this.ledger.viewsAround(block) }, onError)
    }
    for (const past of this.ledger.blocks) if (past.block.number >= from) report(past)
    const subscriber = { report, reportRevert: () => notify(options.onRevert, undefined, onError) }
    const unsubscribe = (): void => {
      this.listeners.delete(subscriber)
      stopListening()
    }
    this.listeners.add(subscriber)
    const stopListening = onAbort(signal, unsubscribe)
    return unsubscribe
  }

  /** Ends the subscriptions. There is nothing else to release. */
  async close(): Promise<void> {
    this.listeners.clear()
  }

  private outdateHead(): void {
    this.moved.resolve()
    this.moved = deferred()
  }

  private announce(events: BlockEvents): void {
    this.outdateHead()
    for (const { report } of [...this.listeners]) report(events)
  }
}
