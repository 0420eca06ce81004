import { invalid } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import type { Referrer } from '../read/referrers.js'
import type { EntityName, Link, LinkSource } from './links.js'

export interface RemovalPlan {
  /** References to drop first. A required one, which only a cycle has here, is pointed at its own entity. */
  readonly cleared: readonly Referrer[]
  /** What to remove, in levels: nothing refers to a level once those before it are gone. The entity itself is the last. */
  readonly levels: readonly (readonly EntityName[])[]
  /** For each entity but the first, the one that it was found to require. */
  readonly parents: ReadonlyMap<bigint, bigint>
}

/**
 * Walks from the entity to all that require it. The references walked are never cleared,
 * so after an interruption the same walk finds all that is left.
 */
export async function planRemoval(
  root: EntityName,
  referrersOf: LinkSource,
  place: string,
): Promise<RemovalPlan> {
  /** Each entity's level, or `undefined` while the walk is still below it. */
  const levelOf = new Map<bigint, number | undefined>()
  const levels: EntityName[][] = []
  const parents = new Map<bigint, bigint>()
  const loose: [link: Link, target: bigint][] = []
  const visit = async ({ className, id }: EntityName): Promise<void> => {
    levelOf.set(id, undefined)
    let level = 0
    for (const link of await referrersOf({ className, id })) {
      if (link.isRequired && !levelOf.has(link.id)) {
        parents.set(link.id, id)
        await visit(link)
      }
      const theirs = link.isRequired ? levelOf.get(link.id) : undefined
      if (theirs === undefined) loose.push([link, id])
      else level = Math.max(level, theirs + 1)
    }
    levelOf.set(id, level)
    const peers = levels[level] ?? []
    peers.push({ className, id })
    levels[level] = peers
  }
  await visit(root)

  const cleared = new Map<string, Referrer>()
  for (const [{ isRequired, targetClass, ...referrer }, target] of loose) {
    if ((levelOf.get(referrer.id) ?? Infinity) < (levelOf.get(target) ?? 0)) continue
    if (isRequired && targetClass !== referrer.className) {
      const message = `${referrer.className} ${referrer.id} and ${targetClass} ${target} require each other, so neither can go first; point ${referrer.property} elsewhere`
      throw invalid('RequiredCycle', place, printable(message))
    }
    cleared.set(`${referrer.id}/${referrer.property}`, referrer)
  }
  return { cleared: [...cleared.values()], levels, parents }
}
