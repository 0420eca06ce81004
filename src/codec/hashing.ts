import { blake2 } from './blake2b.js'
import { toHex, type Hex } from './bytes.js'

/** Blake2-256, the hash of blocks, transactions and values. */
export function hashHex(bytes: Uint8Array): Hex {
  return toHex(blake2(bytes, 32))
}
