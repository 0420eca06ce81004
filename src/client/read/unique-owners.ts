import type { UniqueLookup } from '../../batch/facts.js'
import type { Hex } from '../../codec/bytes.js'
import { uniqueHash } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import type { KeysOf } from '../../executor/state/records.js'
import { entityPages } from './entity-pages.js'
import type { RecordCache } from './record-cache.js'

const entryOf = ({ classId, propertyId, hash }: UniqueLookup): KeysOf<'UniquePropertyValueHashes'> => [
  [classId, propertyId],
  hash,
]
const columnOf = ({ classId, propertyId }: UniqueLookup): string => `${classId}/${propertyId}`

function hashIn(entity: Entity, propertyId: number): Hex | undefined {
  const value = entity.values.get(propertyId)
  return value && value.type !== 'Null' ? uniqueHash(propertyId, value) : undefined
}

/** Where the last scan of each property found each value. */
export type OwnerHints = Map<string, ReadonlyMap<Hex, bigint>>

/** Finds entities by unique value at one block. Where the pallet keeps no owner, that takes a scan of the class. */
export class UniqueOwners {
  private readonly scanned: OwnerHints = new Map()

  constructor(
    private readonly cache: RecordCache,
    private readonly hints: OwnerHints,
  ) {}

  /** `undefined` until `load` has been given the lookup. */
  peek(lookup: UniqueLookup): bigint | null | undefined {
    const { cache } = this
    if (!cache.holds('UniquePropertyValueHashes', entryOf(lookup))) return undefined
    const owner = cache.peek('UniquePropertyValueHashes', entryOf(lookup))
    if (owner !== null) return owner ?? null
    const scanned = this.scanned.get(columnOf(lookup))
    if (scanned) return scanned.get(lookup.hash) ?? null
    const hint = this.hintFor(lookup)
    const entity = hint === undefined ? undefined : cache.peek('EntityById', [hint])
    return entity?.class_id === lookup.classId && hashIn(entity, lookup.propertyId) === lookup.hash
      ? hint
      : undefined
  }

  async load(lookups: readonly UniqueLookup[]): Promise<void> {
    const { cache } = this
    await cache.load(lookups.map((lookup) => ['UniquePropertyValueHashes', entryOf(lookup)]))
    const open = lookups.filter((lookup) => this.peek(lookup) === undefined)
    await cache.load(open.flatMap((lookup) => this.hintFor(lookup) ?? []).map((id) => ['EntityById', [id]]))
    for (const lookup of open) if (this.peek(lookup) === undefined) await this.scan(lookup)
  }

  private hintFor(lookup: UniqueLookup): bigint | undefined {
    return this.hints.get(columnOf(lookup))?.get(lookup.hash)
  }

  private async scan(lookup: UniqueLookup): Promise<void> {
    const owners = new Map<Hex, bigint>()
    for await (const page of entityPages(this.cache, lookup.classId)) {
      for (const [id, entity] of page) {
        const hash = hashIn(entity, lookup.propertyId)
        if (hash) owners.set(hash, id)
      }
    }
    this.scanned.set(columnOf(lookup), owners)
    this.hints.set(columnOf(lookup), owners)
  }
}
