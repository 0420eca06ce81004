import { concatBytes, fromHex, type Hex } from '../codec/bytes.js'
import { hashHex } from '../codec/hashing.js'
import { Hash } from '../codec/pallet/records.js'
import { compactU32, struct, u8 } from '../codec/scale/index.js'
import type { Header } from './block-store.js'

const ZERO_HASH = `0x${'00'.repeat(32)}` as const

export type Parent = Pick<Header, 'hash' | 'number' | 'stateRoot'>

/** A made-up header, for the genesis block to follow. */
export const BEFORE_GENESIS: Parent = { number: -1, hash: ZERO_HASH, stateRoot: ZERO_HASH }

// `logs` is the length of an empty digest.
const HeaderBytes = struct({
  parentHash: Hash,
  number: compactU32,
  stateRoot: Hash,
  extrinsicsRoot: Hash,
  logs: u8,
})

export const encodeHeader = (header: Omit<Header, 'hash' | 'specVersion'>): Uint8Array =>
  HeaderBytes.encode({ ...header, logs: 0 })

/** There is no trie: the roots only make each block's hash depend on its contents and its past. */
export const extrinsicsRootOf = (hashes: readonly Hex[]): Hex =>
  hashHex(fromHex(`0x${hashes.map((hash) => hash.slice(2)).join('')}`))

export function headerAfter(parent: Parent, extrinsicHashes: readonly Hex[], specVersion: number): Header {
  const extrinsicsRoot = extrinsicsRootOf(extrinsicHashes)
  const salt = crypto.getRandomValues(new Uint8Array(8))
  const stateRoot = hashHex(concatBytes(fromHex(parent.stateRoot), fromHex(extrinsicsRoot), salt))
  const sealed = { parentHash: parent.hash, number: parent.number + 1, extrinsicsRoot, stateRoot }
  return { ...sealed, hash: hashHex(encodeHeader(sealed)), specVersion }
}
