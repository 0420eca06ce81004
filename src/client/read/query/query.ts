import type { ReadOptions } from '../../../backend/backend.js'
import { READ_OPTIONS } from '../../../backend/options.js'
import { isList } from '../../../errors/guards.js'
import { isPlainObject } from '../../../model/json-values.js'
import { isHandle } from '../../../query/check-operands.js'
import { checkQuery, QUERY_KEYS } from '../../../query/check-query.js'
import { QUERY_LIMITS, type QueryPlan } from '../../../query/plan.js'
import type { ClientContext } from '../../context.js'
import type { DirectoryReader } from '../directory-reader.js'
import { checkClassFit } from '../entity-values.js'
import type { MirrorView } from '../mirror-access.js'
import { EntityStore } from './entity-store.js'
import { type Page, pageOf } from './page.js'
import { MirrorFinder } from './select-in-mirror.js'
import { scanner, type Finder } from './select.js'

/** References can be followed backwards from any class, so a query that may do so needs them all. */
function mayLookBackwards(part: unknown, depth = 0): boolean {
  // Such a query is refused anyway, and may be a cycle.
  if (depth > 8 * QUERY_LIMITS.nesting) return true
  if (isList(part)) return part.some((each) => mayLookBackwards(each, depth + 1))
  if (!isPlainObject(part) || isHandle(part)) return false
  return Object.entries(part).some(
    ([name, inner]) => name.includes('.') || mayLookBackwards(inner, depth + 1),
  )
}

/** The classes that a query needs, and what finds its matches. */
export async function openStore(
  reader: DirectoryReader,
  className: string,
  query: unknown,
  mirror?: MirrorView,
): Promise<{ store: EntityStore; finder: Finder }> {
  const catalog = await reader.catalog(mayLookBackwards(query) ? undefined : [className])
  const finder = mirror ? new MirrorFinder(mirror) : scanner()
  return { finder, store: new EntityStore(reader, catalog, finder.counter) }
}

export async function openQuery(
  reader: DirectoryReader,
  className: string,
  query: unknown,
  action: string,
  allowed: readonly string[],
  mirror?: MirrorView,
): Promise<{ store: EntityStore; finder: Finder; plan: QueryPlan }> {
  const { store, finder } = await openStore(reader, className, query, mirror)
  const plan = checkQuery(store.catalog, className, query, action, allowed)
  checkClassFit(store.catalog.named(className))
  return { plan, store, finder }
}

export function runQuery(
  context: ClientContext,
  className: string,
  query: ReadOptions = {},
  { action = 'query', allowed = [...QUERY_KEYS, ...READ_OPTIONS] as readonly string[] } = {},
): Promise<Page> {
  return context.search(query, async (reader, mirror) => {
    const { store, finder, plan } = await openQuery(reader, className, query, action, allowed, mirror)
    return pageOf(store, plan, await finder.first(store, plan), finder)
  })
}

export function countMatches(
  context: ClientContext,
  className: string,
  query: ReadOptions = {},
): Promise<number> {
  return context.search(query, async (reader, mirror) => {
    const { store, finder, plan } = await openQuery(
      reader,
      className,
      query,
      'count',
      ['where', ...READ_OPTIONS],
      mirror,
    )
    return finder.count(store, plan)
  })
}
