import { keyExtractPath } from '@polkadot/util-crypto/key/extractPath'
import {
  sr25519DeriveKeypairHard,
  sr25519KeypairFromSeed,
  sr25519Sign,
  waitReady,
} from '@polkadot/wasm-crypto'
import type { KeySigner } from '../backend/signer.js'
import { toAddress } from '../codec/address.js'
import { fromHex, toHex } from '../codec/bytes.js'
import { MultiSignature } from '../codec/extrinsic.js'

/** Of Substrate's public development phrase. */
const DEV_SEED = '0xfac7959dbfe72f052e5a0c3c8d6530f202b02fd8f9f5ca3580ec8deb7797479e'
const SECRET_BYTES = 64

/** Signs for sr25519 in WebAssembly, which must be ready. A keyring's pair does it in JavaScript, ten times as slowly. */
export const wasmSigner = (
  publicKey: Uint8Array,
  secretKey: Uint8Array,
  address = toAddress(toHex(publicKey)),
): KeySigner => ({
  address,
  sign: (message) =>
    MultiSignature.encode({ type: 'Sr25519', value: toHex(sr25519Sign(publicKey, secretKey, message)) }),
})

/** An sr25519 development key, without the keyring, which takes longer to load than a small command to run. */
export async function quickDevSigner(uri: string): Promise<KeySigner | undefined> {
  if (!(await waitReady())) return undefined
  const pair = keyExtractPath(uri).path.reduce(
    (parent, { chainCode }) => sr25519DeriveKeypairHard(parent, chainCode),
    sr25519KeypairFromSeed(fromHex(DEV_SEED)),
  )
  return wasmSigner(pair.subarray(SECRET_BYTES), pair.subarray(0, SECRET_BYTES))
}
