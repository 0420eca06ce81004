import { cryptoWaitReady, ed25519Verify, secp256k1Verify, sr25519Verify } from '@polkadot/util-crypto'
import { fromHex, type Hex } from '../codec/bytes.js'
import type { MultiSignature } from '../codec/extrinsic.js'

export type Verify = (signature: MultiSignature, message: Uint8Array, account: Hex) => boolean

const SCHEMES = { Ed25519: ed25519Verify, Sr25519: sr25519Verify, Ecdsa: secp256k1Verify }

export async function loadVerifier(): Promise<Verify> {
  await cryptoWaitReady()
  return ({ type, value }, message, account) => {
    try {
      return SCHEMES[type](message, fromHex(value), fromHex(account))
    } catch {
      // Bytes that are no point on the curve are a wrong signature like any other.
      return false
    }
  }
}
