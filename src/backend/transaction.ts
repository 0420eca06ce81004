import * as z from 'zod'
import { fromHex, isHex, toHex, type Hex } from '../codec/bytes.js'
import { Era } from '../codec/extrinsic.js'
import { hashHex } from '../codec/hashing.js'
import { withoutLimit } from '../codec/pallet/weight-limit.js'
import { FormatError } from '../errors/errors.js'
import { openStored, type StoredFormat } from '../errors/stored-format.js'
import type { BlockRef } from './block.js'
import type { SignerPayload } from './signer.js'

const UNSIGNED = 'content-directory-sdk/unsigned-transaction'
export const SIGNED = 'content-directory-sdk/signed-transaction'

interface Validity {
  readonly nonce: number
  /** It can only be in a block after this one. */
  readonly since: number
  /** The last block that can include it or a replacement, or `null` if it never expires. */
  readonly until: number | null
  /** Where the chain cannot enforce `ifUnchanged`, what the client that sends it checks instead. */
  readonly guards?: readonly CarriedGuard[] | undefined
}

/** An entity as the write expects it, encoded, and the names of the properties that it sets. */
export interface CarriedGuard {
  readonly id: string
  readonly entity: Hex
  readonly written: readonly string[]
}

/** All that a signer needs, as JSON. `signTransaction` signs it with no connection. */
export interface UnsignedTransaction extends Validity {
  readonly format: typeof UNSIGNED
  readonly version: 1
  readonly payload: SignerPayload
  /** The sender, the signed extensions, and what they add to the signed message, as the chain encodes them. */
  readonly encoded: { readonly sender: Hex; readonly extra: Hex; readonly additional: Hex }
}

/** A transaction ready to send, as JSON. It can be included once at most, however often it is sent. */
export interface SignedTransaction extends Validity {
  readonly format: typeof SIGNED
  readonly version: 1
  readonly hash: Hex
  readonly address: string
  readonly genesisHash: Hex
  readonly extrinsic: Hex
  /** How many of the extrinsic's last bytes are the call's index and arguments. */
  readonly callBytes: number
}

export type Transaction = SignedTransaction | UnsignedTransaction

export const senderOf = (transaction: Transaction): string =>
  'payload' in transaction ? transaction.payload.address : transaction.address

/** The facts that a signature covers. */
export interface Terms {
  readonly address: string
  readonly method: Uint8Array
  readonly nonce: number
  readonly tip: bigint
  readonly era: Era
  /** The first block of the era, or genesis. */
  readonly birth: BlockRef
  readonly since: number
  readonly genesisHash: Hex
  readonly specVersion: number
  readonly transactionVersion: number
  readonly signedExtensions: readonly string[]
}

const bigEndian = (value: number | bigint, bytes: number): Hex =>
  `0x${value.toString(16).padStart(bytes * 2, '0')}`

export function unsignedTransaction(
  terms: Terms,
  encoded: Record<keyof UnsignedTransaction['encoded'], Uint8Array>,
): UnsignedTransaction {
  const { address, nonce, era, birth, since, genesisHash } = terms
  return {
    format: UNSIGNED,
    version: 1,
    nonce,
    since,
    until: era && birth.number + era.period - 1,
    payload: {
      address,
      blockHash: birth.hash,
      blockNumber: bigEndian(birth.number, 4),
      era: toHex(Era.encode(era)),
      genesisHash,
      method: toHex(terms.method),
      nonce: bigEndian(nonce, 4),
      specVersion: bigEndian(terms.specVersion, 4),
      tip: bigEndian(terms.tip, 16),
      transactionVersion: bigEndian(terms.transactionVersion, 4),
      signedExtensions: [...terms.signedExtensions],
      version: 4,
    },
    encoded: {
      sender: toHex(encoded.sender),
      extra: toHex(encoded.extra),
      additional: toHex(encoded.additional),
    },
  }
}

/** The call with its pallet's index. */
export function methodOf(transaction: Transaction): Hex {
  if ('payload' in transaction) return transaction.payload.method
  const { extrinsic, callBytes } = transaction
  return `0x${extrinsic.slice(extrinsic.length - (callBytes + 1) * 2)}`
}

/** Its method, with no limit of weight around it. */
export function workOf(transaction: Transaction): Uint8Array {
  return withoutLimit(fromHex(methodOf(transaction)))
}

export function callOf(transaction: SignedTransaction): Uint8Array {
  return workOf(transaction).subarray(1)
}

const hex = (): z.ZodType<Hex> => z.custom<Hex>(isHex, 'expected 0x-hex')
const validity = (): { [Field in keyof Validity]-?: z.ZodType<Validity[Field]> } => ({
  nonce: z.int().min(0),
  since: z.int().min(0),
  until: z.int().nullable(),
  guards: z
    .array(z.object({ id: z.string().regex(/^\d{1,20}$/), entity: hex(), written: z.array(z.string()) }))
    .optional(),
})

const unsignedFormat = (): StoredFormat<UnsignedTransaction> => ({
  id: UNSIGNED,
  version: 1,
  label: 'unsigned transaction',
  schema: z.object({
    format: z.literal(UNSIGNED),
    version: z.literal(1),
    ...validity(),
    payload: z.object({
      address: z.string(),
      blockHash: hex(),
      blockNumber: hex(),
      era: hex(),
      genesisHash: hex(),
      method: hex(),
      nonce: hex(),
      specVersion: hex(),
      tip: hex(),
      transactionVersion: hex(),
      signedExtensions: z.array(z.string()),
      version: z.int(),
    }),
    encoded: z.object({ sender: hex(), extra: hex(), additional: hex() }),
  }),
})

const signedFormat = (): StoredFormat<SignedTransaction> => ({
  id: SIGNED,
  version: 1,
  label: 'signed transaction',
  schema: z.object({
    format: z.literal(SIGNED),
    version: z.literal(1),
    ...validity(),
    hash: hex(),
    address: z.string(),
    genesisHash: hex(),
    extrinsic: hex(),
    callBytes: z.int().min(1),
  }),
})

export function openSigned(input: SignedTransaction | string): SignedTransaction {
  const signed = openStored(signedFormat(), input)
  // It is looked for by its hash, so with a wrong one it would seem never to have been included.
  if (hashHex(fromHex(signed.extrinsic)) === signed.hash) return signed
  throw new FormatError('Damaged', 'its hash is not that of its bytes', { place: 'signed transaction' })
}

export function openUnsigned(input: UnsignedTransaction | string): UnsignedTransaction {
  return openStored(unsignedFormat(), input)
}
