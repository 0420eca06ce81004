import type { Entity as EntityRecord } from '../../../codec/pallet/values.js'
import { append } from '../../../errors/collections.js'
import type { Catalog } from '../../../model/catalog.js'
import type { QueryFacts } from '../../../query/evaluate.js'
import type { Referrers } from '../../../query/plan.js'
import type { DirectoryReader } from '../directory-reader.js'
import type { StoredEntity } from '../entity-pages.js'
import { readAll } from '../record-cache.js'

/** Tells how many referrers entities have. */
export interface Counter {
  /** `undefined` until it is loaded. */
  peek(referrers: Referrers, id: bigint): number | undefined
  load(store: EntityStore, referrers: Referrers, ids: readonly bigint[]): Promise<void>
}

/** The entities that one query has fetched besides those that it scans. Each is fetched once. */
export class EntityStore {
  /** `null` for an id that has no entity. */
  readonly records = new Map<bigint, EntityRecord | null>()

  constructor(
    public reader: DirectoryReader,
    readonly catalog: Catalog,
    public counter: Counter,
  ) {}

  async load(ids: Iterable<bigint>): Promise<void> {
    const missing = [...new Set(ids)].filter((id) => !this.records.has(id))
    const found = missing.length > 0 ? await readAll(this.reader.view, 'EntityById', missing) : []
    for (const [index, id] of missing.entries()) this.records.set(id, found[index] ?? null)
  }

  /** Runs `attempt` on each entity, again for those that asked for what was not fetched yet. */
  async withFacts<T>(
    page: readonly StoredEntity[],
    attempt: (facts: QueryFacts, entity: StoredEntity) => T,
  ): Promise<T[]> {
    const results = new Array<T>(page.length)
    const missing: bigint[] = []
    const uncounted = new Map<Referrers, bigint[]>()
    let misses = 0
    const facts: QueryFacts = {
      rules: this.reader.rules,
      catalog: this.catalog,
      entity: (id) => {
        if (this.records.has(id)) return this.records.get(id)
        misses++
        missing.push(id)
        return undefined
      },
      count: (referrers, id) => {
        const count = this.counter.peek(referrers, id)
        if (count !== undefined) return count
        misses++
        append(uncounted, referrers, id)
        return undefined
      },
    }
    for (let open = [...page.keys()]; open.length > 0;) {
      open = open.filter((index) => {
        const before = misses
        results[index] = attempt(facts, page[index] as StoredEntity)
        return misses > before
      })
      await this.load(missing.splice(0))
      for (const [referrers, ids] of uncounted) await this.counter.load(this, referrers, ids)
      uncounted.clear()
    }
    return results
  }
}
