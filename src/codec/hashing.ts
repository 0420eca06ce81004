import { blake2b } from '@noble/hashes/blake2'
import { toHex, type Hex } from './bytes.js'

export function blake2(bytes: Uint8Array, size: 8 | 16 | 32 | 64): Uint8Array {
  return blake2b(bytes, { dkLen: size })
}

/** Blake2-256, the hash of blocks, transactions and values. */
export function hashHex(bytes: Uint8Array): Hex {
  return toHex(blake2(bytes, 32))
}
