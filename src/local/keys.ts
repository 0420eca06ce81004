import { Keyring } from '@polkadot/keyring'
import type { KeyringPair, KeyringPair$Json } from '@polkadot/keyring/types'
import { cryptoWaitReady } from '@polkadot/util-crypto'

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
