import { Keyring } from '@polkadot/keyring'
import type { KeyringPair, KeyringPair$Json } from '@polkadot/keyring/types'
import { cryptoWaitReady, ed25519Verify, secp256k1Verify, sr25519Verify } from '@polkadot/util-crypto'
import type { MultiSignature } from '../codec/extrinsic.js'

export type KeyType = 'sr25519' | 'ed25519' | 'ecdsa'

export async function verifiers(): Promise<
  Record<MultiSignature['type'], (message: Uint8Array, signature: Uint8Array, account: Uint8Array) => boolean>
> {
  await cryptoWaitReady()
  return { Ed25519: ed25519Verify, Sr25519: sr25519Verify, Ecdsa: secp256k1Verify }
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
