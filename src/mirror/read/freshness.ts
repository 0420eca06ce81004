import type { Backend, FinalHead } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import type { WaitOptions } from '../../backend/deadline.js'

export type Freshness = (block: BlockRef) => Promise<boolean>

/**
 * A test of whether a block is on the chain, and has all that the backend has by now seen final or written.
 * While the node is away, the numbers alone decide.
 */
export async function freshness(backend: Backend | undefined, wait: WaitOptions): Promise<Freshness> {
  if (!backend) return async () => true
  const finalHead = (): Promise<FinalHead> => backend.finalHead({ ...wait, mayBeStale: true })
  const stands = async ({ number, hash }: BlockRef): Promise<boolean> =>
    (await backend.blockHash(number, wait)) === hash
  const { block: wanted, written } = await finalHead()
  return async (block) => {
    const lacksWrite = written !== undefined && block.number < written.number
    const { block: head, isStale } = await finalHead()
    if (isStale) return !lacksWrite && (block.hash === head.hash || block.number > head.number)
    if (lacksWrite && (await stands(written))) return false
    // After a revert, the head can be below what was wanted.
    return block.hash === head.hash || (block.number >= Math.min(wanted.number, head.number) && stands(block))
  }
}
