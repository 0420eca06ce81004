import { SUBMIT_TIMEOUT, withDeadline, type WaitOptions } from '../../backend/deadline.js'
import type { ClientContext } from '../context.js'
import type { Build } from './built-batch.js'

/**
 * Builds a batch once no other batch of this client is in flight that counts on the same unique values or entities.
 * So one client's upserts and guarded updates never race each other. What it counts on is held until `finished`.
 */
export async function buildInTurn<B extends Build>(
  { reserved }: ClientContext,
  build: () => Promise<B>,
  finished: Promise<void>,
  options: WaitOptions,
): Promise<B> {
  for (;;) {
    const built = await build()
    const keys = [...built.upsertKeys.claimed, ...built.guards.map(({ id }) => String(id))]
    const others = keys.flatMap((key) => (reserved.get(key) === finished ? [] : (reserved.get(key) ?? [])))
    if (others.length > 0) {
      await withDeadline('waiting for an earlier batch', options, SUBMIT_TIMEOUT, (race) =>
        race(Promise.all(others)),
      )
      continue
    }
    for (const key of keys) reserved.set(key, finished)
    void finished.then(() => keys.forEach((key) => reserved.delete(key)))
    return built
  }
}
