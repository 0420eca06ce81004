import type { StateView } from '../../backend/backend.js'
import type { Entity } from '../../codec/pallet/values.js'
import { idRange, readAll, type RecordCache } from './record-cache.js'

export const PAGE_SIZE = 250

export type StoredEntity = readonly [id: bigint, record: Entity]

export interface IdRange {
  readonly after?: bigint | undefined
  readonly below?: bigint | undefined
  readonly isDescending?: boolean | undefined
}

/** The ids that may be the class's: from its index, or where there is none, every id given out. */
async function* idPages(
  cache: RecordCache,
  classId: bigint | undefined,
  pageSize: number,
  range: IdRange,
): AsyncGenerator<bigint[]> {
  const { view, rules } = cache
  const { after = -1n, below, isDescending } = range
  if (rules.indexesEntities && classId !== undefined) {
    // The index can only be walked upwards.
    const held: bigint[][] = []
    for await (const page of view.ids({ classId }, pageSize, after < 0n ? undefined : after)) {
      const ids = below === undefined ? page : page.filter((id) => id < below)
      if (isDescending) held.push(ids.reverse())
      else yield ids
      if (ids.length < page.length) break
    }
    return yield* held.reverse()
  }
  const next = await cache.nextId('NextEntityId')
  const step = BigInt(pageSize)
  let [low, high] = [
    after < rules.firstId ? rules.firstId : after + 1n,
    below !== undefined && below < next ? below : next,
  ]
  while (low < high) {
    const size = high - low < step ? high - low : step
    yield isDescending ? idRange((high -= size), high + size).reverse() : idRange(low, (low += size))
  }
}

export async function readEntities(view: StateView, ids: readonly bigint[]): Promise<StoredEntity[]> {
  const found = ids.length > 0 ? await readAll(view, 'EntityById', ids) : []
  return ids.flatMap((id, index): StoredEntity[] => (found[index] ? [[id, found[index]]] : []))
}

/** Pages of the entities of a class, or of all classes, in order of id and at one block. */
export async function* entityPages(
  cache: RecordCache,
  classId: bigint | undefined,
  pageSize = PAGE_SIZE,
  range: IdRange = {},
): AsyncGenerator<StoredEntity[]> {
  for await (const ids of idPages(cache, classId, pageSize, range)) {
    const page = (await readEntities(cache.view, ids)).filter(
      ([, record]) => classId === undefined || record.class_id === classId,
    )
    if (page.length > 0) yield page
  }
}
