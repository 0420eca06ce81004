import { concatBytes, fromHex, type Hex } from './bytes.js'
import { blake2 } from './blake2b.js'
import { AccountId, type Decoded } from './pallet/records.js'
import {
  codec,
  compactU128,
  compactU32,
  enumeration,
  fixedBytes,
  named,
  struct,
  u16,
  u32,
  type Layout,
} from './scale/index.js'
import { Mismatch } from './scale/mismatch.js'
import type { Reader } from './scale/reader.js'

/** The first byte of a signed extrinsic of version 4. */
export const SIGNED_V4 = 0x84
export const UNSIGNED_V4 = 0x04

/** What ordinary calls get of Substrate's usual block: 75% of 5 MiB. */
export const MAX_EXTRINSIC_BYTES = 3_932_160
/** Room for the sender, the signature and the extensions around a call. */
export const ENVELOPE_BYTES = 256

/** A mortal transaction is valid for `period` blocks, from one whose number leaves `phase`. */
export type Era = { readonly period: number; readonly phase: number } | null

const quantum = (period: number): number => Math.max(period >> 12, 1)

export const Era = codec<Era>({
  shape: { kind: 'era' },
  minSize: 1,
  write(writer, value) {
    const era = value as Era
    if (era) u16.write(writer, (Math.log2(era.period) - 1) | ((era.phase / quantum(era.period)) << 4))
    else writer.byte(0)
  },
  read(reader) {
    const low = reader.byte()
    if (low === 0) return null
    const packed = low | (reader.byte() << 8)
    const period = 2 << (packed & 15)
    const phase = (packed >> 4) * quantum(period)
    if (period < 4 || phase >= period) throw new Mismatch('not a valid era')
    return { period, phase }
  },
})

/** The era that begins at `current` and lasts at least `blocks`, as Substrate rounds it. */
export function mortalEra(current: number, blocks: number): NonNullable<Era> {
  const period = Math.min(Math.max(2 ** Math.ceil(Math.log2(blocks)), 4), 1 << 16)
  return { period, phase: Math.floor((current % period) / quantum(period)) * quantum(period) }
}

/** The block whose hash a transaction with this era signs, as seen from block `current`. */
export function birthOf(era: Era, current: number): number {
  return era
    ? Math.floor((Math.max(current, era.phase) - era.phase) / era.period) * era.period + era.phase
    : 0
}

export const MultiSignature = named(
  'MultiSignature',
  enumeration({
    Ed25519: fixedBytes(64),
    Sr25519: fixedBytes(64),
    Ecdsa: fixedBytes(65),
    Eth: fixedBytes(65),
  }),
)
export type MultiSignature = Decoded<typeof MultiSignature>

/** What the usual signed extensions put in the extrinsic. */
export const Extra = struct({ era: Era, nonce: compactU32, tip: compactU128 })
export type Extra = Decoded<typeof Extra>

/** What they add to the signed message alone. */
export const Additional = struct({
  specVersion: u32,
  transactionVersion: u32,
  genesisHash: fixedBytes(32),
  blockHash: fixedBytes(32),
})

export const SIGNED_EXTENSIONS = [
  'CheckSpecVersion',
  'CheckTxVersion',
  'CheckGenesis',
  'CheckMortality',
  'CheckNonce',
  'CheckWeight',
  'ChargeTransactionPayment',
] as const

/** The bytes that a key signs: a payload longer than 256 bytes is signed as its hash. */
export function signingMessage(call: Uint8Array, extra: Uint8Array, additional: Uint8Array): Uint8Array {
  const payload = concatBytes(call, extra, additional)
  return payload.length > 256 ? blake2(payload, 32) : payload
}

export function withLength(...parts: Uint8Array[]): Uint8Array {
  return concatBytes(compactU32.encode(parts.reduce((size, part) => size + part.length, 0)), ...parts)
}

export interface SignedExtrinsic<Address> {
  readonly address: Address
  readonly signature: MultiSignature
  readonly extra: Extra
  /** Pallet index, call index and arguments. */
  readonly call: Uint8Array
}

/** Splits a version 4 extrinsic with the usual extensions. An unsigned one gives only its call. */
export function splitExtrinsic<Address>(
  extrinsic: Uint8Array | Hex,
  address: Layout<Address>,
): SignedExtrinsic<Address> | { call: Uint8Array } {
  const read = (reader: Reader): SignedExtrinsic<Address> | { call: Uint8Array } => {
    const length = reader.compact()
    if (length !== reader.remaining)
      throw new Mismatch(`declares ${length} bytes but has ${reader.remaining}`)
    const version = reader.byte()
    if (version === UNSIGNED_V4) return { call: reader.take(reader.remaining) }
    if (version !== SIGNED_V4)
      throw new Mismatch(`version byte ${version} is not that of a version 4 extrinsic`)
    return {
      address: address.read(reader),
      signature: MultiSignature.read(reader),
      extra: Extra.read(reader),
      call: reader.take(reader.remaining),
    }
  }
  return named('Extrinsic', { ...AccountId, read }).decode(
    typeof extrinsic === 'string' ? fromHex(extrinsic) : extrinsic,
  )
}

const MultiAddress = named('MultiAddress', enumeration({ Id: AccountId }))

/** An account as the `MultiAddress` that newer runtimes take. */
export const IdAddress = codec<Hex>({
  ...MultiAddress,
  write: (writer, value) => MultiAddress.write(writer, { type: 'Id', value }),
  read: (reader) => MultiAddress.read(reader).value,
})
