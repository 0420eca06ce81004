import type { Backend } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import type { WaitOptions } from '../../backend/deadline.js'

export type Freshness = (block: BlockRef) => Promise<boolean>

/** A test of whether a block is on the chain, and has all that the backend has by now seen final or written. */
export async function freshness(backend: Backend, wait: WaitOptions): Promise<Freshness> {
  const { block: wanted, written } = await backend.finalHead(wait)
  const stands = async ({ number, hash }: BlockRef): Promise<boolean> =>
    (await backend.blockHash(number, wait)) === hash
  return async (block) => {
    if (written && block.number < written.number && (await stands(written))) return false
    const { block: head } = await backend.finalHead(wait)
    // After a revert, the head can be below what was wanted.
    return block.hash === head.hash || (block.number >= Math.min(wanted.number, head.number) && stands(block))
  }
}
