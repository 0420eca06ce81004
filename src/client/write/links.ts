import type { WaitOptions } from '../../backend/deadline.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import { append } from '../../errors/collections.js'
import type { Catalog } from '../../model/catalog.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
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

/** A reference from `id` that blocks its target's removal, and whether the property can do without it. */
export interface Link extends Referrer {
  readonly isRequired: boolean
  readonly targetClass: string
}

export type LinkSource = (target: EntityName) => Promise<Link[]>

/** The references to entities of a class, from one pass over each class that can refer to it. */
async function linksTo(
  pagesOf: ReferringPages,
  catalog: Catalog,
  targetClass: string,
  targets: readonly bigint[],
): Promise<Map<bigint, Link[]>> {
  const links = new Map<bigint, Link[]>()
  for (const { known, properties } of referringClasses(catalog, targetClass, ({ weak }) => !weak)) {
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
function mirroredLinks(pagesOf: ReferringPages, catalog: Catalog, first: readonly EntityName[]): LinkSource {
  const found = new Map<bigint, Link[]>()
  const ahead = new Map<string, Set<bigint>>()
  const expect = ({ className, id }: EntityName): void =>
    void ahead.set(className, (ahead.get(className) ?? new Set<bigint>()).add(id))
  first.forEach(expect)
  return async ({ className, id }) => {
    if (!found.has(id)) {
      const targets = [...new Set(ahead.get(className)).add(id)]
      ahead.delete(className)
      const links = await linksTo(pagesOf, catalog, className, targets)
      for (const target of targets) found.set(target, links.get(target) ?? [])
      for (const link of targets.flatMap((target) => links.get(target) ?? []))
        if (link.isRequired && !found.has(link.id)) expect(link)
    }
    return found.get(id) ?? []
  }
}

/** For a walk that starts at the entities in `first`. */
export async function linkSource(
  context: ClientContext,
  reader: DirectoryReader,
  first: readonly EntityName[],
  options: WaitOptions,
): Promise<LinkSource> {
  const { mirror, backend } = context
  const catalog = await reader.catalog()
  if (!mirror) return scannedLinks(reader, catalog)
  const pagesOf = byLookingUp(reader.view, (...search) =>
    mirror.read(backend, context.settings(options), (view) => view.pointingAt(...search)),
  )
  return mirroredLinks(pagesOf, catalog, first)
}
