import { referencesIn } from '../../codec/pallet/stored-values.js'
import { append } from '../../errors/collections.js'
import { invalid } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import type { Catalog } from '../../model/catalog.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { MirrorView } from '../read/mirror-access.js'
import {
  byLookingUp,
  byScanning,
  type Referrer,
  referringClasses,
  type ReferringPages,
} from '../read/referrers.js'

export interface EntityName {
  readonly className: string
  readonly id: bigint
}

/** A reference from `id`, and whether the property can do without it. */
interface Link extends Referrer {
  readonly isRequired: boolean
  readonly targetClass: string
}

export interface RemovalPlan {
  /** References to drop first. A required one, which only a cycle has here, is pointed at its own entity. */
  readonly cleared: readonly Referrer[]
  /** What to remove, in levels: nothing refers to a level once those before it are gone. The entity itself is the last. */
  readonly levels: readonly (readonly EntityName[])[]
  /** For each entity but the first, the one that it was found to require. */
  readonly parents: ReadonlyMap<bigint, bigint>
}

/** The references to entities of a class, from one pass over each class that can refer to it. */
async function linksTo(
  pagesOf: ReferringPages,
  catalog: Catalog,
  targetClass: string,
  targets: readonly bigint[],
): Promise<Map<bigint, Link[]>> {
  const links = new Map<bigint, Link[]>()
  for (const { known, properties } of referringClasses(catalog, targetClass)) {
    for await (const page of pagesOf({ known, properties }, targets)) {
      for (const [id, { values }] of page) {
        for (const { id: propertyId, name, optional, maxLength } of properties) {
          const link = {
            className: known.name,
            id,
            property: name,
            targetClass,
            isRequired: !optional && maxLength === null,
          }
          for (const target of new Set(referencesIn(values.get(propertyId))))
            if (target !== id) append(links, target, link)
        }
      }
    }
  }
  return links
}

type LinkSource = (target: EntityName) => Promise<Link[]>

/** One scan finds the references to a whole class. */
function scannedLinks(reader: DirectoryReader, catalog: Catalog): LinkSource {
  const byClass = new Map<string, Map<bigint, Link[]>>()
  return async ({ className, id }) => {
    if (!byClass.has(className))
      byClass.set(className, await linksTo(byScanning(reader), catalog, className, []))
    return byClass.get(className)?.get(id) ?? []
  }
}

/** A mirror is asked about all entities of a class at once that the walk is bound to reach. */
function mirroredLinks(pagesOf: ReferringPages, catalog: Catalog): LinkSource {
  const found = new Map<bigint, Link[]>()
  const ahead = new Map<string, Set<bigint>>()
  return async ({ className, id }) => {
    if (!found.has(id)) {
      const targets = [...new Set(ahead.get(className)).add(id)]
      ahead.delete(className)
      const links = await linksTo(pagesOf, catalog, className, targets)
      for (const target of targets) found.set(target, links.get(target) ?? [])
      for (const link of targets.flatMap((target) => links.get(target) ?? []))
        if (link.isRequired && !found.has(link.id))
          ahead.set(link.className, (ahead.get(link.className) ?? new Set<bigint>()).add(link.id))
    }
    return found.get(id) ?? []
  }
}

/**
 * Walks from the entity to all that require it. The references walked are never cleared,
 * so after an interruption the same walk finds all that is left.
 */
export async function planRemoval(
  reader: DirectoryReader,
  root: EntityName,
  place: string,
  inMirror: MirrorView['pointingAt'] | undefined,
): Promise<RemovalPlan> {
  const catalog = await reader.catalog()
  const referrersOf = inMirror
    ? mirroredLinks(byLookingUp(reader.view, inMirror), catalog)
    : scannedLinks(reader, catalog)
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
