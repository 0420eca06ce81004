import { toAccountId } from '../codec/address.js'
import { fromHex, toHex } from '../codec/bytes.js'
import { MultiSignature, SIGNED_V4, signingMessage, withLength } from '../codec/extrinsic.js'
import { hashHex } from '../codec/hashing.js'
import { messageOf } from '../errors/wording.js'
import type { Signer } from './signer.js'
import { TransactionError } from './transaction-error.js'
import { openUnsigned, SIGNED, type SignedTransaction, type UnsignedTransaction } from './transaction.js'

export async function sign(unsigned: UnsignedTransaction, signer: Signer): Promise<SignedTransaction> {
  const { payload, encoded, nonce, since, until } = unsigned
  const [method, extra] = [fromHex(payload.method), fromHex(encoded.extra)]
  let signature: Uint8Array
  try {
    signature =
      'signPayload' in signer
        ? fromHex((await signer.signPayload({ ...payload })).signature)
        : await signer.sign(signingMessage(method, extra, fromHex(encoded.additional)), { withType: true })
    MultiSignature.decode(signature)
  } catch (cause) {
    throw new TransactionError(
      'SignerRefused',
      `nothing was sent: the signer gave no signature (${messageOf(cause)})`,
      { cause },
    )
  }
  const extrinsic = withLength(Uint8Array.of(SIGNED_V4), fromHex(encoded.sender), signature, extra, method)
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
    callBytes: method.length - 1,
  }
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
