import { ed25519Verify } from '@polkadot/util-crypto/ed25519/verify'
import { keccakAsU8a } from '@polkadot/util-crypto/keccak/asU8a'
import { secp256k1Compress } from '@polkadot/util-crypto/secp256k1/compress'
import { secp256k1Recover } from '@polkadot/util-crypto/secp256k1/recover'
import { secp256k1Verify } from '@polkadot/util-crypto/secp256k1/verify'
import { sr25519Verify } from '@polkadot/util-crypto/sr25519/verify'
import { sr25519Verify as verifyInWasm, waitReady } from '@polkadot/wasm-crypto'
import { concatBytes, fromHex, sameBytes, type Hex } from '../codec/bytes.js'
import type { MultiSignature } from '../codec/extrinsic.js'

export type Verify = (signature: MultiSignature, message: Uint8Array, account: Hex) => boolean

/** Such a key's account is 20 bytes of its hash, filled up with 0xEE. */
function ethVerify(message: Uint8Array, signature: Uint8Array, account: Uint8Array): boolean {
  const key = secp256k1Recover(keccakAsU8a(message), signature.subarray(0, 64), signature[64] ?? 0)
  const hash = keccakAsU8a(secp256k1Compress(key))
  return sameBytes(concatBytes(hash.subarray(12), new Uint8Array(12).fill(0xee)), account)
}

export async function loadVerifier(): Promise<Verify> {
  const quickly = (message: Uint8Array, signature: Uint8Array, key: Uint8Array): boolean =>
    verifyInWasm(signature, message, key)
  const schemes = {
    Ed25519: ed25519Verify,
    Sr25519: (await waitReady()) ? quickly : sr25519Verify,
    Ecdsa: secp256k1Verify,
    Eth: ethVerify,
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
