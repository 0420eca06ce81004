import type { Entity } from '../../codec/pallet/values.js'
import { idRange, readAll, type RecordCache } from './record-cache.js'

export const PAGE_SIZE = 250

export type StoredEntity = readonly [id: bigint, record: Entity]

export interface IdRange {
  readonly after?: bigint | undefined
  readonly below?: bigint | undefined
}

/** Pages of the entities of a class, or of all classes, by rising id and at one block. */
export async function* entityPages(
  cache: RecordCache,
  classId: bigint | undefined,
  pageSize = PAGE_SIZE,
  { after = -1n, below }: IdRange = {},
): AsyncGenerator<StoredEntity[]> {
  const { view, rules } = cache
  const pages =
    rules.indexesEntities && classId !== undefined
      ? view.ids({ classId }, pageSize, after < 0n ? undefined : after)
      : idPages(
          after < rules.firstId ? rules.firstId : after + 1n,
          below ?? (await cache.nextId('NextEntityId')),
          pageSize,
        )
  for await (const all of pages) {
    const ids = below === undefined ? all : all.filter((id) => id < below)
    if (ids.length === 0) return
    const found = await readAll(view, 'EntityById', ids)
    const page = ids.flatMap((id, index): StoredEntity[] => {
      const record = found[index]
      return record && (classId === undefined || record.class_id === classId) ? [[id, record]] : []
    })
    if (page.length > 0) yield page
  }
}

function* idPages(from: bigint, to: bigint, pageSize: number): Generator<bigint[]> {
  for (let start = from; start < to; start += BigInt(pageSize)) {
    const end = start + BigInt(pageSize)
    yield idRange(start, end < to ? end : to)
  }
}
