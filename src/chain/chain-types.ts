import type { Terms } from '../backend/transaction.js'
import type { Hex } from '../codec/bytes.js'
import type { Era } from '../codec/extrinsic.js'
import type { Reader } from '../codec/scale/reader.js'

export interface RuntimeVersion {
  readonly specName: string
  readonly specVersion: number
  readonly transactionVersion: number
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
}

export interface StorageEntry {
  readonly prefix: string
  readonly hashers: readonly string[]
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
}

/** A `DispatchError`: its variant's name, or for a pallet's own error the two indexes. */
export type DispatchFailure = string | readonly [pallet: number, error: number]

/** What one runtime is like around the directory's pallet. */
export interface ChainTypes {
  readonly version: RuntimeVersion
  readonly pallets: readonly PalletTypes[]
  readonly signedExtensions: readonly string[]
  /** The most bytes of ordinary extrinsics in a block. */
  readonly maxExtrinsicBytes: number
  /** How many of its latest blocks the chain knows the hash of. */
  readonly blockHashCount: number
  /** The parts of an extrinsic that depend on the chain's address type and signed extensions. */
  encodeTerms(terms: Terms): { sender: Uint8Array; extra: Uint8Array; additional: Uint8Array }
  /** `undefined` for an unsigned extrinsic. */
  envelopeOf(extrinsic: Hex): Envelope | undefined
  /** Reads past an event whose two indexes were just read. Gives its error, if it is `System.ExtrinsicFailed`. */
  skipEvent(reader: Reader, pallet: PalletTypes, event: PalletMember): DispatchFailure | undefined
}

export function palletNamed({ pallets }: ChainTypes, name: string): PalletTypes | undefined {
  return pallets.find((pallet) => pallet.name === name)
}

/** The longest era whose first block the chain still knows at its end. */
export function longestEra({ blockHashCount }: ChainTypes): number {
  // Past 4,096 blocks an era can no longer begin at just any block.
  return Math.min(2 ** Math.floor(Math.log2(blockHashCount)), 4096)
}

export const plainFieldName = (name: string): string => name.replaceAll('_', '').toLowerCase()
