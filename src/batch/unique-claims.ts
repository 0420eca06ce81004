import type { KnownClass } from '../model/catalog.js'
import type { PropertyInfo } from '../model/definitions.js'
import type { Facts, UniqueLookup } from './facts.js'
import { uniqueLookup, type CheckedValue, type Pointer } from './value-compiler.js'

export const claimKey = ({ classId, propertyId, hash }: UniqueLookup): string =>
  `${classId}/${propertyId}/${hash}`

/** Who has each unique value once the steps so far are done. Nothing is hashed until an upsert asks. */
export class UniqueClaims {
  private readonly unsorted: [KnownClass, Pointer, PropertyInfo, CheckedValue][] = []
  private readonly owners = new Map<string, Pointer>()
  /** For each entity, the key that each rewritten property now has. */
  private readonly held = new Map<Pointer, Map<number, string | undefined>>()

  constructor(private readonly facts: Facts) {}

  note(known: KnownClass, pointer: Pointer, property: PropertyInfo, value: CheckedValue): void {
    this.unsorted.push([known, pointer, property, value])
  }

  claim(lookup: UniqueLookup, pointer: Pointer): void {
    this.hold(pointer, lookup.propertyId, claimKey(lookup))
  }

  /** A removed entity holds nothing. */
  release(known: KnownClass, pointer: Pointer): void {
    for (const property of known.properties)
      if (property.unique) this.note(known, pointer, property, { type: 'Null' })
  }

  /** `undefined` until the directory's answer has been fetched. */
  ownerOf(lookup: UniqueLookup): Pointer | null | undefined {
    for (const [known, pointer, { id }, value] of this.unsorted.splice(0)) {
      const isKey = value.type !== 'Pointers' && value.type !== 'Null'
      this.hold(pointer, id, isKey ? claimKey(uniqueLookup(known.id, id, value)) : undefined)
    }
    const claimed = this.owners.get(claimKey(lookup))
    if (claimed !== undefined) return claimed
    const stored = this.facts.owner(lookup)
    return typeof stored === 'bigint' && this.held.get(stored)?.has(lookup.propertyId) ? null : stored
  }

  private hold(pointer: Pointer, propertyId: number, key: string | undefined): void {
    const held = this.held.get(pointer) ?? new Map<number, string | undefined>()
    const before = held.get(propertyId)
    if (before !== undefined && this.owners.get(before) === pointer) this.owners.delete(before)
    this.held.set(pointer, held.set(propertyId, key))
    if (key !== undefined) this.owners.set(key, pointer)
  }
}
