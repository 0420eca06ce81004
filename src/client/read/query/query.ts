import type { ReadOptions } from '../../../backend/backend.js'
import { READ_OPTIONS } from '../../../backend/options.js'
import { isRecord } from '../../../errors/guards.js'
import { checkQuery, QUERY_KEYS } from '../../../query/check-query.js'
import { QUERY_LIMITS, type QueryPlan } from '../../../query/plan.js'
import type { ClientContext } from '../../context.js'
import type { DirectoryReader } from '../directory-reader.js'
import { checkClassFit } from '../entity-values.js'
import { EntityStore } from './entity-store.js'
import { type Page, pageOf } from './page.js'
import { finderIn } from './select-in-mirror.js'
import { SCANNER } from './select.js'

/** References can be followed backwards from any class, so such an include needs them all. */
function looksBackwards(query: unknown, depth = 0): boolean {
  const include = isRecord(query) && depth <= QUERY_LIMITS.nesting ? query.include : undefined
  return (
    isRecord(include) &&
    Object.entries(include).some(([name, inner]) => name.includes('.') || looksBackwards(inner, depth + 1))
  )
}

export async function openQuery(
  reader: DirectoryReader,
  className: string,
  query: unknown,
  action: string,
  allowed: readonly string[],
): Promise<{ store: EntityStore; plan: QueryPlan }> {
  const catalog = await reader.catalog(looksBackwards(query) ? undefined : [className])
  const plan = checkQuery(catalog, className, query, action, allowed)
  checkClassFit(catalog.named(className))
  return { plan, store: new EntityStore(reader, catalog) }
}

export function runQuery(
  context: ClientContext,
  className: string,
  query: ReadOptions = {},
  { action = 'query', allowed = [...QUERY_KEYS, ...READ_OPTIONS] as readonly string[] } = {},
): Promise<Page> {
  return context.search(query, async (reader, mirror) => {
    const finder = mirror ? finderIn(mirror) : SCANNER
    const { store, plan } = await openQuery(reader, className, query, action, allowed)
    return pageOf(store, plan, await finder.first(store, plan), (include, parents) =>
      finder.referrers(store, include, parents),
    )
  })
}

export function countMatches(
  context: ClientContext,
  className: string,
  query: ReadOptions = {},
): Promise<number> {
  return context.search(query, async (reader, mirror) => {
    const { store, plan } = await openQuery(reader, className, query, 'count', ['where', ...READ_OPTIONS])
    return (mirror ? finderIn(mirror) : SCANNER).count(store, plan)
  })
}
