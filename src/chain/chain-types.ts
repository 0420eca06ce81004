import type { Terms } from '../backend/transaction.js'
import { blake2 } from '../codec/blake2b.js'
import { toHex, utf8Encoder, type Hex } from '../codec/bytes.js'
import { ENVELOPE_BYTES, type Era } from '../codec/extrinsic.js'
import type { CallIndexOf } from '../codec/host/pallet-call.js'
import type { Weight } from '../codec/pallet/weight-limit.js'
import type { Reader } from '../codec/scale/reader.js'

export interface RuntimeVersion {
  readonly specName: string
  readonly specVersion: number
  readonly transactionVersion: number
  /** From 3 on, new code waits in `:pending_code` for the next block. */
  readonly systemVersion?: number | undefined
  /** Each runtime API's id, with its version. */
  readonly apis?: readonly (readonly [Hex, number])[] | undefined
}

/** What a signed extrinsic says of itself, besides its call. */
export interface Envelope {
  readonly account: Hex
  readonly nonce: number
  readonly era: Era
  /** The bytes before the call. */
  readonly size: number
}

/** One of a pallet's calls, events or errors. */
export interface PalletMember {
  readonly name: string
  readonly index: number
  readonly fieldCount: number
  /** Where the metadata has types. See `layouts.ts`. */
  readonly layout?: (() => string) | undefined
}

export interface StorageEntry {
  readonly prefix: string
  readonly hashers: readonly string[]
  /** Of its keys, then ` => `, then of its value. */
  readonly layout?: (() => string) | undefined
  /** An account in a stored record, by its field's name in lower case with no underscores. */
  accountIn(value: Hex, field: string): Hex | undefined
}

export interface PalletTypes {
  readonly name: string
  readonly index: number
  readonly calls: readonly PalletMember[]
  readonly events: readonly PalletMember[]
  readonly errors: readonly PalletMember[]
  storage(name: string): StorageEntry | undefined
  constant(name: string): Uint8Array | undefined
}

/** A `DispatchError`: its name, such as `Token.FundsUnavailable`, or for a pallet's own error the two indexes. */
export type DispatchFailure = string | readonly [pallet: number, error: number]

/** What another pallet's event says of its extrinsic. */
export interface Aside {
  readonly failure?: DispatchFailure | undefined
  readonly fee?: bigint
}

/** What a chain that charges for weight asks of a transaction. */
export interface FeeRules {
  /** The most that one ordinary extrinsic may declare. */
  readonly perExtrinsic: Weight
  /** What all of them in a block may use. */
  readonly perBlock: Weight
  /** The least that an account may hold. */
  readonly existentialDeposit: bigint
  /** What an account can pay with and still exist, its free balance, and that with its deposits. */
  fundsIn(accountInfo: Hex): { spendable: bigint; balance: bigint; total: bigint }
}

/** What one runtime is like around the directory's pallet. */
export interface ChainTypes {
  readonly version: RuntimeVersion
  readonly pallets: readonly PalletTypes[]
  readonly signedExtensions: readonly string[]
  /** Those of them that add no bytes, where the metadata tells. */
  readonly emptyExtensions?: readonly string[]
  /** The most bytes of ordinary extrinsics in a block. */
  readonly maxExtrinsicBytes: number
  /** How many of its latest blocks the chain knows the hash of. */
  readonly blockHashCount: number
  readonly feeRules?: FeeRules | undefined
  /** The parts of an extrinsic that depend on the chain's address type and signed extensions. */
  encodeTerms(terms: Terms): { sender: Uint8Array; extra: Uint8Array; additional: Uint8Array }
  /** `undefined` for an unsigned extrinsic. */
  envelopeOf(extrinsic: Hex): Envelope | undefined
  /** Reads past an event whose two indexes were just read. */
  skipEvent(reader: Reader, pallet: PalletTypes, event: PalletMember): Aside
}

export function palletNamed({ pallets }: ChainTypes, name: string): PalletTypes | undefined {
  return pallets.find((pallet) => pallet.name === name)
}

/** Unless a relay chain sets its limit, a node makes no larger block, whatever the runtime allows. */
const NODE_BLOCK_BYTES = 4 * 1024 * 1024

/** The bytes that a call may take, beside all else that counts against a block's length. */
export function maxCallBytes(types: ChainTypes): number {
  // A parachain's inherent holds a proof of the relay chain's state. Current runtimes count the header too.
  const isParachain = palletNamed(types, 'ParachainSystem') !== undefined
  const taken = isParachain ? 64 * 1024 : palletNamed(types, 'System')?.storage('BlockSize') ? 4096 : 0
  return Math.min(types.maxExtrinsicBytes, NODE_BLOCK_BYTES) - taken - ENVELOPE_BYTES
}

/** The longest era whose first block the chain still knows at its end. */
export function longestEra({ blockHashCount }: ChainTypes): number {
  // Past 4,096 blocks an era can no longer begin at just any block.
  return Math.min(2 ** Math.floor(Math.log2(blockHashCount)), 4096)
}

export const plainFieldName = (name: string): string => name.replaceAll('_', '').toLowerCase()

export function callIndexesIn(types: ChainTypes): CallIndexOf {
  return (palletName, name) => {
    const pallet = palletNamed(types, palletName)
    const call = pallet?.calls.find((each) => each.name === name)
    return pallet && call && [pallet.index, call.index]
  }
}

export function apiVersion({ version }: ChainTypes, name: string): number | undefined {
  const id = toHex(blake2(utf8Encoder.encode(name), 8))
  return version.apis?.find(([each]) => each === id)?.[1]
}

export function hasApi(types: ChainTypes, name: string): boolean {
  return apiVersion(types, name) !== undefined
}
