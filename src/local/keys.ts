import { Keyring } from '@polkadot/keyring'
import type { KeyringPair, KeyringPair$Json } from '@polkadot/keyring/types'
import { decodePair } from '@polkadot/keyring/pair/decode'
import { cryptoWaitReady } from '@polkadot/util-crypto'
import { isReady } from '@polkadot/wasm-crypto'
import type { KeySigner } from '../backend/signer.js'
import { wasmSigner } from './quick-signer.js'

export type KeyType = 'sr25519' | 'ed25519' | 'ecdsa'

export async function pairFromUri(uri: string, type: KeyType): Promise<KeyringPair> {
  await cryptoWaitReady()
  return new Keyring({ type }).createFromUri(uri)
}

export async function pairFromJson(
  json: KeyringPair$Json,
  password: string | undefined,
): Promise<KeyringPair> {
  await cryptoWaitReady()
  const pair = new Keyring().createFromJson(json)
  pair.decodePkcs8(password)
  return pair
}

/** The same key, signing faster where it can. */
export function quickSigner(pair: KeyringPair): KeySigner {
  if (pair.type !== 'sr25519' || !isReady()) return pair
  const { publicKey, secretKey } = decodePair(undefined, pair.encodePkcs8(), ['none'])
  return wasmSigner(publicKey, secretKey, pair.address)
}
