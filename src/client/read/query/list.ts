import type { ReadOptions } from '../../../backend/backend.js'
import type { BlockRef } from '../../../backend/block.js'
import { READ_OPTIONS } from '../../../backend/options.js'
import type { Entity } from '../../../model/infer.js'
import type { Filter, Position } from '../../../query/plan.js'
import type { ClientContext } from '../../context.js'
import { isPruned } from '../follow-blocks.js'
import { pageOf } from './page.js'
import { openQuery } from './query.js'

export const LIST_KEYS = ['where', 'orderBy', 'select', 'include'] as const

/** Whether a listing has lost its block to pruning, and was not asked for that very block. */
export const mayMoveOn = ({ at }: ReadOptions, error: unknown): boolean =>
  isPruned(error) && [undefined, 'best', 'finalized'].includes(at as string)

/** Every page of a query. No entity comes twice, and none that was made after the listing began. */
export async function* listMatches(
  context: ClientContext,
  className: string,
  query: ReadOptions,
  pageSize: number,
  action = 'list',
): AsyncGenerator<Entity, void, undefined> {
  const allowed = [...LIST_KEYS, ...READ_OPTIONS, 'pageSize']
  const value = await context.search(query, (reader) => reader.nextId('NextEntityId'))
  const isOld: Filter = { op: 'lt', subject: 'id', value }
  /** A mirror moves on between pages, so an edit of a sort key could bring an entity round again. */
  const seen = new Set<bigint>()
  let pinned: BlockRef | undefined
  let after: Position | undefined
  const nextPage = (): Promise<{
    items: Entity[]
    last: Position | undefined
    block?: BlockRef
    isById: boolean
  }> =>
    context.search({ ...query, at: pinned ?? query.at }, async (reader, mirror) => {
      const {
        store,
        finder,
        plan: given,
      } = await openQuery(reader, className, query, action, allowed, mirror)
      const isById = (given.order[0]?.subject ?? 'id') === 'id'
      // Each page in another order would scan the whole class, so one scan gives them all.
      const limit = mirror || isById ? pageSize : Infinity
      const plan = { ...given, after, limit, where: { op: 'and', of: [given.where, isOld] } } as const
      const matches = await finder.first(store, plan)
      const { items, next, block } = await pageOf(store, plan, matches, finder)
      return {
        items,
        isById,
        last: next === null ? undefined : matches[limit - 1],
        ...(!mirror && { block }),
      }
    })
  do {
    const page = await nextPage().catch((error: unknown) => {
      if (!pinned || !mayMoveOn(query, error)) throw error
      pinned = undefined
      return nextPage()
    })
    ;[pinned, after] = [page.block, page.last]
    for (const entity of page.items) {
      if (seen.has(entity.id)) continue
      if (!page.isById) seen.add(entity.id)
      yield entity
    }
  } while (after)
}

const IDS_AT_ONCE = 1000

export async function listIds(
  context: ClientContext,
  className: string,
  query: ReadOptions & { where: unknown },
  action: string,
): Promise<bigint[]> {
  const ids: bigint[] = []
  const bare = { ...query, select: [] }
  for await (const { id } of listMatches(context, className, bare, IDS_AT_ONCE, action)) ids.push(id)
  return ids
}
