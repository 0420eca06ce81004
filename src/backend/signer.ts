import type { Hex } from '../codec/bytes.js'

/** What a browser extension is asked to sign: polkadot.js's `SignerPayloadJSON`. */
export interface SignerPayload {
  address: string
  blockHash: Hex
  blockNumber: Hex
  era: Hex
  genesisHash: Hex
  method: Hex
  nonce: Hex
  specVersion: Hex
  tip: Hex
  transactionVersion: Hex
  signedExtensions: string[]
  version: number
  /** Lets the signer answer with a whole transaction, whose other extensions it may have changed. */
  withSignedTransaction?: boolean
}

export const KEY_TYPES = ['sr25519', 'ed25519', 'ecdsa'] as const
export type KeyType = (typeof KEY_TYPES)[number]

/** A key at hand. A pair from @polkadot/keyring is one. The result is a `MultiSignature`: type byte, then signature. */
export interface KeySigner {
  readonly address: string
  /** Such as `ecdsa`, whose signatures take one byte more and so cost a little more. */
  readonly type?: string | undefined
  sign(message: Uint8Array, options: { withType: true }): Uint8Array | Promise<Uint8Array>
}

/** A key that is shown the whole payload, as a browser extension's is. */
export interface PayloadSigner {
  readonly address: string
  signPayload(
    payload: SignerPayload,
  ): Promise<{ signature: string; signedTransaction?: string | Uint8Array | null | undefined }>
}

export type Signer = KeySigner | PayloadSigner

/**
 * A signer for one account of a browser extension.
 *
 * @example const signer = extensionSigner(account.address, injected.signer)
 */
export function extensionSigner(
  address: string,
  extension: Partial<Pick<PayloadSigner, 'signPayload'>>,
): Signer {
  return {
    address,
    signPayload: (payload) =>
      extension.signPayload?.(payload) ?? Promise.reject(new Error('the extension has no signPayload')),
  }
}
