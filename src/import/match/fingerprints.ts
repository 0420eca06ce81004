import type { DirectoryReader } from '../../client/bulk.js'
import type { Hex } from '../../codec/bytes.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { present } from '../../errors/guards.js'
import type { KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { digestOf } from '../journal/names.js'
import { hashOf } from '../map/row-identity.js'
import { elementsOf, isLink, type Item } from '../plan/items.js'
import type { Planning } from '../plan/planning.js'
import type { Links } from '../plan/resolve-links.js'
import { storedHash } from './match-keys.js'

/** By property, a hash of each value that is not null. A row and the entity that it made have the same. */
export type Fingerprint = Map<number, bigint>

/** A target that has no unique value is compared by its values, down to so many references. */
export const DEPTH = 3

const shortened = (hash: Hex): bigint => BigInt(hash.slice(0, 26))
const hashOfText = (text: string): bigint =>
  BigInt(`0x${Buffer.from(digestOf(text), 'base64url').toString('hex')}`)

/** One number for the values of these properties. */
export function sumOf(print: Fingerprint, propertyIds: Iterable<number> = print.keys()): bigint {
  let sum = 0n
  for (const propertyId of propertyIds) sum ^= print.get(propertyId) ?? 0n
  return sum
}

export const hasKey = ({ properties }: KnownClass): boolean =>
  properties.some(({ unique, optional }) => unique && !optional)

/** Takes fingerprints at one look at the directory. */
export class Fingerprints {
  constructor(
    private readonly planning: Planning,
    private readonly reader: DirectoryReader,
  ) {}

  /** Fetches the targets that are compared by their values. */
  async loadTargets(entities: readonly (Entity | undefined)[], depth = DEPTH): Promise<void> {
    const ids = entities.flatMap((entity) =>
      entity
        ? this.classOf(entity.class_id).properties.flatMap((property) =>
            this.isByValues(property) ? referencesIn(entity.values.get(property.id)) : [],
          )
        : [],
    )
    if (depth > 0) await this.load(ids, depth - 1)
  }

  async load(ids: readonly bigint[], depth = DEPTH - 1): Promise<void> {
    if (ids.length === 0) return
    await this.reader.load(ids.map((id) => ['EntityById', [id]]))
    await this.loadTargets(
      [...new Set(ids)].map((id) => this.reader.peek('EntityById', [id])),
      depth,
    )
  }

  ofEntity(entity: Entity, depth = DEPTH): Fingerprint {
    return this.of(entity.class_id, (property) => {
      if (property.references === null) return storedHash(this.reader.rules, entity, property.id)
      const stored = entity.values.get(property.id)
      const ids = referencesIn(stored)
      return ids.length > 0 || stored?.type === 'Vector'
        ? ids.map((id) => this.ofTarget(property, id, depth))
        : undefined
    })
  }

  /** `itemAt` gives the input's items that have no unique value. */
  ofItem(item: Item, links: Links, itemAt: (itemId: number) => Item | undefined, depth = DEPTH): Fingerprint {
    const given = new Map(item.values)
    return this.of(item.classId, (property) => {
      const value = given.get(property.id) ?? null
      if (value === null) return undefined
      if (property.references === null)
        return value === false && !this.reader.rules.hasNull ? undefined : hashOf(property, value)
      return elementsOf(value).map((link) => {
        const target = isLink(link)
          ? links.find(this.planning.catalog.named(property.references ?? ''), link)
          : undefined
        if (typeof target === 'bigint') return this.ofTarget(property, target, depth)
        const inner = target && this.isByValues(property) ? itemAt(target.itemId) : undefined
        if (!inner) return `new ${target?.itemId}`
        return depth > 0 ? String(sumOf(this.ofItem(inner, links, itemAt, depth - 1))) : ''
      })
    })
  }

  private of(
    classId: bigint,
    hashOfValue: (property: PropertyInfo) => Hex | string[] | undefined,
  ): Fingerprint {
    const print: Fingerprint = new Map()
    for (const property of this.classOf(classId).properties) {
      // Where null is stored as false, the two are one value.
      const isFlag = property.type === 'bool' && property.maxLength === null && !this.reader.rules.hasNull
      const hash = hashOfValue(property) ?? (isFlag ? hashOf(property, false) : undefined)
      if (hash)
        print.set(
          property.id,
          typeof hash === 'string' ? shortened(hash) : hashOfText(`${property.id} ${hash.join()}`),
        )
    }
    return print
  }

  private ofTarget(property: PropertyInfo, id: bigint, depth: number): string {
    if (this.isByValues(property) && depth === 0) return ''
    const entity = this.isByValues(property) ? this.reader.peek('EntityById', [id]) : undefined
    return entity ? String(sumOf(this.ofEntity(entity, depth - 1))) : `#${id}`
  }

  private isByValues({ references }: PropertyInfo): boolean {
    return references !== null && !hasKey(this.planning.catalog.named(references))
  }

  private classOf(classId: bigint): KnownClass {
    return present(this.planning.catalog.withId(classId), 'a class of the import')
  }
}
