import { createHash } from 'node:crypto'
import type { Backend, StateView } from '../backend/backend.js'
import type { WaitOptions } from '../backend/deadline.js'

/** The entity that an exported row was made from. */
export interface RowOrigin {
  readonly directory: string
  readonly id: bigint
  /** A digest of each exported cell, in the order of the class's properties. Version 1 has none. */
  readonly digests: string | undefined
}

/** 36 bits: one edit in 69 billion goes unseen. */
const CELL_DIGEST = 6

/**
 * Version 2 of `$origin` ends in one of these for each exported cell, so the digest can never change.
 * `null` is an empty cell. A reference by a unique value differs from one by id, even where both are spelt `3`.
 */
export const cellDigest = (cell: string | null, isByValue = false): string =>
  createHash('sha256')
    .update(JSON.stringify(isByValue && cell !== null && cell !== '[]' ? [cell] : cell))
    .digest('base64url')
    .slice(0, CELL_DIGEST)

/** A property that the class has gained since was empty. */
export const digestAt = (digests: string, index: number): string =>
  digests.slice(index * CELL_DIGEST, (index + 1) * CELL_DIGEST) || cellDigest(null)

/** Every development chain of one kind has the same genesis, so the first block is named too, where the node has it. */
export async function directoryMark(
  backend: Backend,
  view: StateView,
  options: WaitOptions,
): Promise<string> {
  // A directory in memory has a genesis of its own, and forgets old blocks.
  const first = view.source ? undefined : await backend.blockHash(1, options)
  return `d${backend.genesisHash.slice(2, 13)}${first?.slice(2, 10) ?? ''}`
}

export const isSameDirectory = (a: string, b: string): boolean => a.startsWith(b) || b.startsWith(a)

export function parseOrigin(text: unknown): RowOrigin | undefined {
  const [, directory, id, digests] =
    (typeof text === 'string' &&
      /^(d[\da-f]{11}(?:[\da-f]{8})?)\/(\d{1,19})(?:\/((?:[\w-]{6})+))?$/.exec(text)) ||
    []
  return directory && id ? { directory, id: BigInt(id), digests } : undefined
}
