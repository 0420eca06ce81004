import { Keyring } from '@polkadot/keyring'
import type { KeyringPair } from '@polkadot/keyring/types'
import { cryptoWaitReady, ed25519Verify, secp256k1Verify, sr25519Verify } from '@polkadot/util-crypto'
import type { MultiSignature } from '../codec/extrinsic.js'

export const KEY_TYPES = ['sr25519', 'ed25519', 'ecdsa'] as const
export type KeyType = (typeof KEY_TYPES)[number]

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
