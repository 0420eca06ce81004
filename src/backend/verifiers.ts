import { ed25519Verify } from '@polkadot/util-crypto/ed25519/verify'
import { secp256k1Verify } from '@polkadot/util-crypto/secp256k1/verify'
import { sr25519Verify } from '@polkadot/util-crypto/sr25519/verify'
import { sr25519Verify as verifyInWasm, waitReady } from '@polkadot/wasm-crypto'
import { fromHex, type Hex } from '../codec/bytes.js'
import type { MultiSignature } from '../codec/extrinsic.js'

export type Verify = (signature: MultiSignature, message: Uint8Array, account: Hex) => boolean

export async function loadVerifier(): Promise<Verify> {
  const quickly = (message: Uint8Array, signature: Uint8Array, key: Uint8Array): boolean =>
    verifyInWasm(signature, message, key)
  const schemes = {
    Ed25519: ed25519Verify,
    Sr25519: (await waitReady()) ? quickly : sr25519Verify,
    Ecdsa: secp256k1Verify,
  }
  return ({ type, value }, message, account) => {
    try {
      return schemes[type](message, fromHex(value), fromHex(account))
    } catch {
      // Bytes that are no point on the curve are a wrong signature like any other.
      return false
    }
  }
}
