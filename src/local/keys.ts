import { Keyring } from '@polkadot/keyring'
import type { KeyringPair, KeyringPair$Json } from '@polkadot/keyring/types'
import { decodePair } from '@polkadot/keyring/pair/decode'
import { cryptoWaitReady, mnemonicGenerate } from '@polkadot/util-crypto'
import { isReady } from '@polkadot/wasm-crypto'
import type { KeySigner, KeyType } from '../backend/signer.js'
import { wasmSigner } from './quick-signer.js'

export async function newPhrase(): Promise<string> {
  await cryptoWaitReady()
  return mnemonicGenerate(12)
}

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
