import type { SendOptions } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import { SUBMIT_TIMEOUT, withDeadline } from '../../backend/deadline.js'
import type { WriteContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'

/**
 * Plans a write until each entity that it found by a unique value is that entity in a final block too.
 * A call names it by its id, and a fork could give an id that is not final to another entity.
 */
export async function planOnFinalLookups<P extends { readonly reader: DirectoryReader }>(
  context: WriteContext,
  { timeout, signal, waitFor }: SendOptions,
  plan: () => Promise<P>,
): Promise<P> {
  let planned = await plan()
  if (waitFor === 'inBlock' || planned.reader.found.size === 0) return planned
  const wait = { timeout, signal }
  const holdsAt = async (at: BlockRef): Promise<boolean> => {
    const { found, view } = planned.reader
    if (at.hash === view.block.hash) return true
    const { owners } = await context.reader({ ...wait, at })
    await owners.load([...found.values()].map(({ lookup }) => lookup))
    return [...found.values()].every(({ lookup, id }) => owners.peek(lookup) === id)
  }
  const what = 'waiting for an entity that was found by a unique value to be final'
  return withDeadline(what, wait, SUBMIT_TIMEOUT, async (race) => {
    for (let isFresh = false; ; isFresh = true) {
      const head = await race(context.backend.finalHead({ ...wait, isFresh }))
      if (await race(holdsAt(head.block))) return planned
      if (isFresh) planned = await race(head.outdated.then(plan))
    }
  })
}
