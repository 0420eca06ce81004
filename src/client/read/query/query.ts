import type { ReadOptions } from '../../../backend/backend.js'
import { READ_OPTIONS } from '../../../backend/options.js'
import { isRecord } from '../../../errors/guards.js'
import { checkQuery, QUERY_KEYS } from '../../../query/check-query.js'
import { QUERY_LIMITS, type QueryPlan } from '../../../query/plan.js'
import type { ClientContext } from '../../context.js'
import type { DirectoryReader } from '../directory-reader.js'
import { checkClassFit } from '../entity-values.js'
import { EntityStore } from './entity-store.js'
import { pageOf, type Page } from './page.js'
import { firstMatches, matchPages, referrersFor } from './select.js'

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

export async function runQuery(
  context: ClientContext,
  className: string,
  query: ReadOptions = {},
): Promise<Page> {
  const { store, plan } = await openQuery(await context.reader(query), className, query, 'query', [
    ...QUERY_KEYS,
    ...READ_OPTIONS,
  ])
  return pageOf(store, plan, await firstMatches(store, plan), (include, parents) =>
    referrersFor(store, include, parents),
  )
}

export async function countMatches(
  context: ClientContext,
  className: string,
  query: ReadOptions = {},
): Promise<number> {
  const { store, plan } = await openQuery(await context.reader(query), className, query, 'count', [
    'where',
    ...READ_OPTIONS,
  ])
  let total = 0
  for await (const matches of matchPages(store, plan)) total += matches.length
  return total
}
