import { toAccountId } from '../codec/address.js'
import { fromHex, sameBytes, toHex } from '../codec/bytes.js'
import { MultiSignature, SIGNED_V4, signingMessage, withLength } from '../codec/extrinsic.js'
import { hashHex } from '../codec/hashing.js'
import { compactU32 } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { count, messageOf } from '../errors/wording.js'
import type { Signer } from './signer.js'
import { TransactionError } from './transaction-error.js'
import { openUnsigned, SIGNED, type SignedTransaction, type UnsignedTransaction } from './transaction.js'
import { verifier } from './verify.js'

/** The signature and the extensions of an extrinsic, if it has the sender and the call of `unsigned`. */
function partsOf(
  extrinsic: Uint8Array,
  { encoded, payload }: UnsignedTransaction,
): { signature: MultiSignature; extra: Uint8Array } | undefined {
  const reader = new Reader(extrinsic)
  const [sender, method] = [fromHex(encoded.sender), fromHex(payload.method)]
  if (reader.compact() !== reader.remaining || reader.byte() !== SIGNED_V4) return undefined
  if (!sameBytes(reader.take(sender.length), sender)) return undefined
  const signature = MultiSignature.read(reader)
  const extra = reader.take(Math.max(reader.remaining - method.length, 0))
  return sameBytes(reader.take(reader.remaining), method) ? { signature, extra } : undefined
}

/** A signer may change a tip or a metadata hash. The era and the nonce are how the transaction is found again. */
function checkedWhole(extrinsic: Uint8Array, unsigned: UnsignedTransaction): Uint8Array {
  const { payload, encoded, nonce } = unsigned
  const eraAndNonce = payload.era.slice(2) + toHex(compactU32.encode(nonce)).slice(2)
  const start = encoded.extra.indexOf(eraAndNonce)
  const kept = start < 0 ? encoded.extra : encoded.extra.slice(0, start + eraAndNonce.length)
  const parts = partsOf(extrinsic, unsigned)
  if (parts && toHex(parts.extra).startsWith(kept)) return extrinsic
  throw new Error('it returned a transaction with another sender, call, era or nonce')
}

function checkForm(signature: Uint8Array): void {
  try {
    MultiSignature.decode(signature)
  } catch (cause) {
    const types = '0 for ed25519, 1 for sr25519, 2 for ecdsa or 3 for Eth'
    throw new Error(
      `its ${count(signature.length, 'byte')} are not a byte for the key's type (${types}) and then a signature`,
      { cause },
    )
  }
}

async function signedBytes(unsigned: UnsignedTransaction, signer: Signer): Promise<Uint8Array> {
  const { payload, encoded } = unsigned
  const [method, extra] = [fromHex(payload.method), fromHex(encoded.extra)]
  const assemble = (signature: Uint8Array): Uint8Array => {
    checkForm(signature)
    return withLength(Uint8Array.of(SIGNED_V4), fromHex(encoded.sender), signature, extra, method)
  }
  if (!('signPayload' in signer))
    return assemble(
      await signer.sign(signingMessage(method, extra, fromHex(encoded.additional)), { withType: true }),
    )
  const { signature, signedTransaction: whole } = await signer.signPayload({
    ...payload,
    withSignedTransaction: true,
  })
  if (!whole) return assemble(fromHex(signature))
  return checkedWhole(typeof whole === 'string' ? fromHex(whole) : whole, unsigned)
}

export async function sign(unsigned: UnsignedTransaction, signer: Signer): Promise<SignedTransaction> {
  const { payload, nonce, since, until, guards } = unsigned
  const extrinsic = await signedBytes(unsigned, signer).catch((cause: unknown) => {
    throw new TransactionError(
      'SignerRefused',
      `nothing was sent: the signer gave no signature (${messageOf(cause)})`,
      { cause },
    )
  })
  const { address, genesisHash } = payload
  return {
    format: SIGNED,
    version: 1,
    hash: hashHex(extrinsic),
    address,
    nonce,
    since,
    until,
    genesisHash,
    extrinsic: toHex(extrinsic),
    callBytes: payload.method.length / 2 - 2,
    ...(guards && { guards }),
  }
}

/** Whether the signature is provably not the sender's, so that no chain can ever include the transaction. */
export async function isForged(signed: SignedTransaction, unsigned: UnsignedTransaction): Promise<boolean> {
  const { payload, encoded } = unsigned
  const parts = partsOf(fromHex(signed.extrinsic), unsigned)
  // A signer that changed the extensions signed a message that only it knows.
  if (!parts || toHex(parts.extra) !== encoded.extra) return false
  const verify = await verifier()
  const message = signingMessage(fromHex(payload.method), parts.extra, fromHex(encoded.additional))
  return !verify(parts.signature, message, toAccountId(signed.address))
}

/**
 * Signs what `batch.prepare()` gave, as an object or as JSON text. It needs no connection.
 *
 * @example
 * const signed = await signTransaction(unsignedJson, pair) // anywhere
 * const receipt = await client.send(signed) // before its last block, `signed.until`
 */
export async function signTransaction(
  transaction: UnsignedTransaction | string,
  signer: Signer,
): Promise<SignedTransaction> {
  const unsigned = openUnsigned(transaction)
  if (toAccountId(signer.address) === toAccountId(unsigned.payload.address)) return sign(unsigned, signer)
  throw new TransactionError(
    'WrongSigner',
    `it was prepared for ${unsigned.payload.address}, not for ${signer.address}`,
  )
}
