import type { Entity as EntityRecord } from '../../../codec/pallet/values.js'
import type { Catalog } from '../../../model/catalog.js'
import type { QueryFacts } from '../../../query/evaluate.js'
import type { DirectoryReader } from '../directory-reader.js'
import type { StoredEntity } from '../entity-pages.js'
import { readAll } from '../record-cache.js'

/** The entities that one query has fetched besides those that it scans. Each is fetched once. */
export class EntityStore {
  /** `null` for an id that has no entity. */
  readonly records = new Map<bigint, EntityRecord | null>()

  constructor(
    public reader: DirectoryReader,
    readonly catalog: Catalog,
  ) {}

  async load(ids: Iterable<bigint>): Promise<void> {
    const missing = [...new Set(ids)].filter((id) => !this.records.has(id))
    const found = missing.length > 0 ? await readAll(this.reader.view, 'EntityById', missing) : []
    for (const [index, id] of missing.entries()) this.records.set(id, found[index] ?? null)
  }

  /** Runs `attempt` on each entity, again for those that asked for one that was not fetched yet. */
  async withTargets<T>(
    page: readonly StoredEntity[],
    attempt: (facts: QueryFacts, entity: StoredEntity) => T,
  ): Promise<T[]> {
    const results = new Array<T>(page.length)
    const missing: bigint[] = []
    const entity = (id: bigint): EntityRecord | null | undefined =>
      this.records.has(id) ? this.records.get(id) : void missing.push(id)
    const facts = { rules: this.reader.rules, catalog: this.catalog, entity }
    for (let open = [...page.keys()]; open.length > 0;) {
      open = open.filter((index) => {
        const before = missing.length
        results[index] = attempt(facts, page[index] as StoredEntity)
        return missing.length > before
      })
      await this.load(missing.splice(0))
    }
    return results
  }
}
