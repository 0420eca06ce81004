import type { Hex } from '../codec/bytes.js'
import type { CallIndexOf, PalletCall } from '../codec/host/pallet-call.js'
import type { DirectoryEvent } from '../codec/pallet/events.js'
import type { StorageItem } from '../codec/pallet/storage.js'
import type { Weight } from '../codec/pallet/weight-limit.js'
import type { Rules } from '../codec/rules.js'
import type { CallResult } from '../executor/execute.js'
import type { KeysOf, RecordName, RecordRef } from '../executor/state/records.js'
import type { Source } from '../executor/state/state.js'
import type { Id } from '../model/definitions.js'
import type { BlockRef } from './block.js'
import type { WaitOptions } from './deadline.js'
import type { Signer } from './signer.js'
import type { CarriedGuard, SignedTransaction, UnsignedTransaction } from './transaction.js'

export interface ReadOptions extends WaitOptions {
  /** The block to read at: a hash, a number, or a receipt's `block`. The best block unless given. */
  at?: BlockRef | Hex | number | 'best' | 'finalized' | undefined
}

/** Tables whose ids can be listed: a role's holders, or the entities of the class with this id. */
export type IdTable = 'Members' | 'Curators' | { readonly classId: bigint }

export interface AccountFunds {
  /** The free balance. */
  readonly balance: bigint
  /** What the account can pay with and still exist. */
  readonly spendable: bigint
  /** The least that any account may hold. */
  readonly minimum: bigint
}

/** What it takes to plan a call of a pallet other than the directory. */
export interface OtherPallets {
  readonly indexOf: CallIndexOf
  /** The call that a transaction makes, unless it is the directory's. */
  callIn(method: Uint8Array): PalletCall | undefined
  read<T>(item: StorageItem<[], T>): Promise<T | undefined>
  hasAccount(account: Hex): Promise<boolean>
  /** `undefined` where there is no token. */
  fundsOf(account: Hex): Promise<AccountFunds | undefined>
  /** The name of the error that a call would fail with. `null` if it would pass, or if the chain cannot tell. */
  tryCall(address: string, call: PalletCall): Promise<string | null>
}

/** A node's storage at one block, as bytes. The commands that run a chain need it. */
export interface RawState {
  readonly runtime: { readonly specName: string; readonly specVersion: number }
  get(key: Hex): Promise<Hex | null>
  /** Pages of the keys and values under a prefix, in the order of the keys. */
  entries(prefix: Hex): AsyncIterable<(readonly [key: Hex, value: Hex])[]>
  /** Pages of every record of a kind, with the values left encoded. */
  records(name: RecordName): AsyncIterable<(readonly [keys: readonly unknown[], value: Hex])[]>
  /** Pages of every account's whole balance. There are none where there is no token. */
  balances(): AsyncIterable<(readonly [account: Hex, amount: bigint])[]>
  /** A call with this runtime's indexes in front. */
  method(call: AnyCall): Uint8Array
  request<T>(method: string, ...params: unknown[]): Promise<T>
}

/** The directory at one block. */
export interface StateView {
  readonly block: BlockRef
  readonly rules: Rules
  /** Decoded records in the order asked for, `undefined` where absent. */
  read(refs: readonly RecordRef[]): Promise<unknown[]>
  /** Pages of ids. A class's come in rising order, and may begin after a given one. */
  ids(table: IdTable, pageSize: number, after?: bigint): AsyncIterable<bigint[]> | Iterable<bigint[]>
  /** Pages of the keys of every record of a kind, in no order. A backend's own views have it. */
  keys?<N extends RecordName>(name: N): AsyncIterable<KeysOf<N>[]> | Iterable<KeysOf<N>[]>
  /** A backend's own views have it. */
  readonly pallets?: OtherPallets | undefined
  /** The views of a node have it. */
  readonly raw?: RawState | undefined
  /** Where every record is in memory, a way to read one without waiting. */
  readonly source?: Source | undefined
}

/** A step in a transaction's life. */
export type TransactionStatus =
  | { readonly type: 'signed'; readonly hash: Hex; readonly nonce: number }
  | { readonly type: 'future' | 'ready' | 'broadcast' | 'disconnected'; readonly hash: Hex }
  | { readonly type: 'inBlock' | 'retracted' | 'finalized'; readonly hash: Hex; readonly block: BlockRef }

export interface SignOptions extends WaitOptions {
  /** Paid on top of the fee, for priority. */
  tip?: Id | undefined
  /**
   * For how many blocks the transaction may be included. 64 unless given; the local backend has no eras.
   *
   * It is rounded up to a power of two, and cut to the number of block hashes that the chain keeps. It counts from the
   * last final block, so late finality uses up to a quarter of it.
   */
  lifetime?: number | undefined
}

export interface PrepareOptions extends SignOptions {
  /** The account's next nonce unless given. */
  nonce?: number | undefined
}

export interface SendOptions extends WaitOptions {
  /** `finalized` unless given. After `inBlock`, a reorganisation can still change the ids. */
  waitFor?: 'inBlock' | 'finalized' | undefined
  onStatus?: ((status: TransactionStatus) => void) | undefined
  /** Checks the write and forecasts its receipt. Nothing is signed or sent. */
  dryRun?: boolean | undefined
}

export interface SubmitOptions extends SignOptions, SendOptions {
  /**
   * Awaited between signing and sending: the place to store the transaction for `client.settle`.
   * It is called again if the work is signed again. The last one is all that needs keeping.
   */
  beforeSend?: ((transaction: SignedTransaction) => void | Promise<void>) | undefined
}

export interface CostOptions extends SignOptions {
  /** The call reads no stored entity, so what it declares covers it. */
  isSelfContained?: boolean | undefined
  /** Asks for the fee after the refund, which takes more requests. */
  isExact?: boolean | undefined
  /** Tells how long the signature will be, which an exact fee depends on. */
  signer?: Signer | undefined
  /** For a dry run: throws `InsufficientFunds` unless the account could pay after spending this much. */
  spent?: bigint | undefined
}

/** What a call would take of an account and of a block. */
export interface Cost {
  /** Without a tip. It is `upfront` unless it was asked for exactly, and the call would succeed. */
  readonly fee: bigint
  /** What is taken before the call runs. What the call does not use comes back. */
  readonly upfront: bigint
  /** The weight that it declares, as parts of a block. Zero where a chain does not weigh. */
  readonly share: { readonly time: number; readonly proof: number }
  /** If present, all of this holds for the call with this limit of weight. */
  readonly limit?: Weight | undefined
}

/** What there is to pay for an account's calls of one sort. */
export interface Means {
  /** What the account can spend of its own. */
  readonly spendable: bigint
  /** What its sponsor would still pay today, if it has one. */
  readonly allowance: { readonly left: bigint; readonly resetsAt: Date } | undefined
}

export const FREE: Cost = { fee: 0n, upfront: 0n, share: { time: 0, proof: 0 } }

/** What a chain's fees are paid in. */
export interface Token {
  readonly symbol: string
  readonly decimals: number
  /** An amount of the smallest unit as text, such as `0.25 DIR`. */
  format(amount: bigint): string
  /** The amount of the smallest unit in a text such as `0.25` or `0.25 DIR`. It refuses what it would have to round. */
  parse(text: string): bigint
}

export interface GuardOptions {
  /** For the transaction to carry. */
  guards?: readonly CarriedGuard[] | undefined
}

export interface PinnedOptions extends SubmitOptions, GuardOptions, Pick<CostOptions, 'isSelfContained'> {
  /** For a call that must not be made twice: the block whose state asked for it. See `ForeignTransactions`. */
  plannedAt?: BlockRef | undefined
  /** Where the caller has just asked for it. */
  cost?: Cost | undefined
  /** The only nonce that the work may take, because an earlier transaction for it has that one. */
  pinnedNonce?: number | undefined
}

export interface SettleOptions extends SendOptions, Pick<SubmitOptions, 'beforeSend' | 'tip'> {
  /** Signs the same call and nonce again if a pool has banned these bytes. Only for a transaction that you made. */
  signer?: Signer | undefined
}

/** What became of a transaction: its outcome, `open` while its nonce is free, or `never` once no block can take it. */
export type Trace = Outcome | 'open' | 'never'

/** What a transaction did in its block. */
export interface Outcome extends CallResult {
  readonly hash: Hex
  readonly block: BlockRef
  readonly fee: bigint
  /** What other transactions did in the directory before it, in the same block. */
  readonly earlier?: {
    readonly events: readonly DirectoryEvent[]
    calls(): Promise<EarlierCall[] | undefined>
  }
}

export interface EarlierCall {
  readonly account: Hex
  readonly call: Uint8Array
}

export interface BlockEvents {
  readonly block: BlockRef
  readonly events: readonly DirectoryEvent[]
  /** Where every record is in memory, the state on both sides of the block. */
  readonly views?: { readonly before: StateView | undefined; readonly after: StateView } | undefined
}

/** The last final block that a backend has heard of. */
export interface FinalHead {
  readonly block: BlockRef
  /** The block of this backend's latest write, which may not be final yet. */
  readonly written: BlockRef | undefined
  /** Resolves once the chain may have moved on. */
  readonly outdated: Promise<void>
  /** Set if the node does not answer, so that this is only the last block heard of. */
  readonly isStale?: true
}

export interface FinalBlock extends BlockEvents {
  readonly parentHash: Hex
}

export interface SubscribeOptions extends WaitOptions {
  /** The number of the first block to report. The next one unless given. */
  from?: number | undefined
  /** Told why the subscription ended, or what the listener threw. Such errors are uncaught unless given. */
  onError?: ((error: unknown) => void) | undefined
  /** Told when a development chain takes blocks back. No event undoes theirs, so read again what you hold. */
  onRevert?: (() => void) | undefined
}

/** The half of a backend that reads. */
export interface ChainReader {
  readonly genesisHash: Hex
  view(options?: ReadOptions): Promise<StateView>
  /** The hash of the block at a height, which outlives its state. `null` if there is none, `undefined` if forgotten. */
  blockHash(number: number, options?: WaitOptions): Promise<Hex | null | undefined>
  /** Whether the node calls its chain one for development. */
  isDevelopment?(options?: WaitOptions): Promise<boolean>
  /** When a block was made. Nothing where the chain keeps no time, or has pruned that block's state. */
  blockTime?(block: BlockRef, options?: WaitOptions): Promise<Date | undefined>
  /** Mostly answered from memory, unless `isFresh`. With `mayBeStale`, it does not wait long for a node that is away. */
  finalHead(options?: WaitOptions & { isFresh?: boolean; mayBeStale?: boolean }): Promise<FinalHead>
  /** The block at a height, on the chain that ends in `head`. */
  finalBlock(number: number, head: BlockRef, options?: WaitOptions): Promise<FinalBlock>
  /** Reports each final block once, in order. Resolves to the function that unsubscribes. */
  subscribe(listener: (events: BlockEvents) => void, options?: SubscribeOptions): Promise<() => void>
}

/** A call of the directory, as its index and arguments, or a call of any other pallet. */
export type AnyCall = Uint8Array | PalletCall

/** The half that writes. */
export interface Submitter {
  /** The largest call that fits a block. */
  readonly maxCallBytes: number
  /** Absent where there are no fees. */
  readonly token?: Token | undefined
  /** Throws `BatchTooLarge` for a call that is too heavy or too long. */
  cost(call: AnyCall, address: string, options?: CostOptions): Promise<Cost>
  /** `undefined` where there are no fees. */
  means?(call: AnyCall, address: string, options?: SignOptions): Promise<Means | undefined>
  prepare(
    call: AnyCall,
    address: string,
    options?: PrepareOptions & GuardOptions,
  ): Promise<UnsignedTransaction>
  /** Picks the nonce, signs and sends. */
  submit(call: AnyCall, signer: Signer, options?: PinnedOptions): Promise<Outcome>
  send(transaction: SignedTransaction, options?: SendOptions): Promise<Outcome>
  /** Finds a transaction that may have been sent, and sends it only if it can still be included. */
  settle(transaction: SignedTransaction, options?: SettleOptions): Promise<Outcome>
  /** Looks for any transaction with this one's sender, nonce and call, and sends nothing. */
  trace(transaction: SignedTransaction | UnsignedTransaction, options?: SendOptions): Promise<Trace>
  /** Waits for a block's transactions of this key that were sent from elsewhere to be final or gone. Tells if there were any. */
  waitForForeign?(address: string, block: BlockRef, options: SendOptions): Promise<boolean>
}

/**
 * Where a directory lives: `localBackend()` or `await connect(url)`. Programs hand it to `createClient`,
 * and may read `token` and call `close`; the rest is the client's.
 */
export interface Backend extends ChainReader, Submitter {
  close(): Promise<void>
}
