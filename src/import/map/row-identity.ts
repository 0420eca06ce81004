import { storedForm, toInput, type Path } from '../../batch/value-compiler.js'
import type { Hex } from '../../codec/bytes.js'
import { uniqueHash } from '../../codec/pallet/stored-values.js'
import { isList } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { parseOrigin, type RowOrigin } from '../../export/origin.js'
import type { KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { Fault } from '../../model/fault.js'
import { nameOf } from '../journal/names.js'
import { Basis } from '../plan/identities.js'
import type { Inventory } from '../plan/inventory.js'
import { elementsOf, isLink, type Item, type ItemValue } from '../plan/items.js'
import type { MappedRow } from './mapped-row.js'

export const hashOf = (property: PropertyInfo, value: unknown): Hex =>
  uniqueHash(property.id, storedForm(toInput(property, value)))

/** The same text with its accents composed, or decomposed. */
export function otherSpellingOf(value: unknown): string | undefined {
  if (typeof value !== 'string' || !/[^ -~]/.test(value)) return undefined
  return [value.normalize('NFC'), value.normalize('NFD')].find((form) => form !== value)
}

const SMALL_VALUE_BYTES = 8

function sizeOf(value: ItemValue): number {
  if (isList(value)) return value.reduce<number>((sum, element) => sum + sizeOf(element), 0)
  const isLong = typeof value === 'string' || value instanceof Uint8Array
  return SMALL_VALUE_BYTES + (isLong ? value.length : 0)
}

/** Says what each entity of one row is known by, and refuses a name that an earlier row has. */
export class RowIdentity {
  /** About how many bytes its values take. */
  size = 0
  readonly origin: RowOrigin | undefined
  private readonly root: number

  constructor(
    private readonly inventory: Inventory,
    private readonly mapped: MappedRow,
    private readonly keyProperty: PropertyInfo | undefined,
  ) {
    this.root = inventory.size
    this.origin = parseOrigin(mapped.origin)
  }

  ofRow(item: Item, key: string | undefined): void {
    const { known } = this.mapped
    const content = this.contentOf(item, key)
    const uniqueName = this.claimUniques(known, item)
    if (key !== undefined)
      this.claim(this.inventory.keysOf(known.id), key, this.root, ['$key'], 'DuplicateKey', key)
    const [basis, name] = this.identify(item, uniqueName, key)
    this.inventory.identities.set(this.root, basis, content, name)
    if (basis === Basis.Unique) return
    const columns = this.inventory.columnsOf(known.id)
    for (const [propertyId] of item.values) columns.add(propertyId)
  }

  /** Gives its item. One that an earlier row describes in the same words, unique value included, is that one. */
  ofNested(known: KnownClass, item: Item): number {
    const { inventory } = this
    const content = this.contentOf(item)
    const [property, value] =
      this.uniquesIn(known, item).find(([{ references }]) => references === null) ?? []
    const first = property && inventory.uniquesOf(known.id, property.id).get(hashOf(property, value))
    if (first !== undefined && inventory.identities.content(first) === content) return first
    const name = this.claimUniques(known, item)
    inventory.identities.set(item.itemId, name ? Basis.Unique : Basis.Nested, content, name)
    return item.itemId
  }

  private refuse(path: Path, fault: Fault): undefined {
    return this.inventory.refuse(this.root, path, fault)
  }

  private identify(item: Item, uniqueName: string | undefined, key: string | undefined): [Basis, string?] {
    const { inventory, origin, root, keyProperty } = this
    const { known, label } = this.mapped
    if (
      typeof label === 'string' &&
      label !== key &&
      (key === undefined || !uniqueName) &&
      !(uniqueName && inventory.keysOf(known.id).has(label))
    )
      this.claim(
        inventory.keysOf(known.id),
        label,
        root,
        keyProperty ? [keyProperty.name] : [],
        'DuplicateKey',
        label,
      )
    if (origin) {
      this.claim(
        inventory.originsOf(origin.directory),
        origin.id,
        root,
        ['$origin'],
        'DuplicateKey',
        this.mapped.origin,
      )
      return [Basis.Label, nameOf({ of: 'origin', directory: origin.directory, id: origin.id })]
    }
    if (uniqueName) return [Basis.Unique, uniqueName]
    if (label === null)
      this.refuse([], {
        code: 'InvalidValue',
        message: 'has no value in the column that identifies it (--key)',
      })
    if (typeof label !== 'string') return [Basis.Content]
    const value = item.values.find(([propertyId]) => propertyId === keyProperty?.id)?.[1]
    if (!keyProperty || value === null || value === undefined)
      return [Basis.Label, nameOf({ of: 'key', key: label })]
    const hash = hashOf(keyProperty, value)
    if (!inventory.invalid.has(root))
      this.claim(
        inventory.keyValuesOf(known.id, keyProperty.id),
        hash,
        root,
        [keyProperty.name],
        'DuplicateKey',
        value,
      )
    return [Basis.KeyProperty, nameOf({ of: 'key property', hash })]
  }

  /** What an item says, however its file is saved and wherever it stands. */
  private contentOf(item: Item, key?: string): string {
    const { identities } = this.inventory
    for (const [, value] of item.values) this.size += sizeOf(value)
    return nameOf({ of: 'content', item, key, contentOf: (itemId) => identities.content(itemId) })
  }

  private uniquesIn(known: KnownClass, { values }: Item): [PropertyInfo, NonNullable<ItemValue>][] {
    const uniques: [PropertyInfo, NonNullable<ItemValue>][] = []
    for (const [propertyId, value] of values) {
      const property = known.properties[propertyId]
      if (property?.unique && value !== null && value !== undefined) uniques.push([property, value])
    }
    return uniques
  }

  /** Gives the name that the item's first unique value makes for it. */
  private claimUniques(known: KnownClass, item: Item): string | undefined {
    const { inventory } = this
    const { itemId, path } = item
    let name: string | undefined
    for (const [property, value] of this.uniquesIn(known, item)) {
      // A unique reference can be compared only once its target is known.
      if (property.references !== null) {
        if (!elementsOf(value).some((element) => isLink(element) && 'itemId' in element))
          name ??= nameOf({ of: 'unique reference', propertyId: property.id, value })
        continue
      }
      const hash = hashOf(property, value)
      name ??= nameOf({ of: 'unique value', hash })
      this.claim(
        inventory.uniquesOf(known.id, property.id),
        hash,
        itemId,
        [...path, property.name],
        'PropertyValueShouldBeUnique',
        value,
      )
      const other = otherSpellingOf(value)
      if (other)
        inventory.otherSpellings.push({
          itemId,
          classId: known.id,
          propertyId: property.id,
          hash: hashOf(property, other),
        })
    }
    return name
  }

  private claim<Name>(
    owners: { get(name: Name): number | undefined; set(name: Name, itemId: number): unknown },
    name: Name,
    itemId: number,
    path: Path,
    code: string,
    value: unknown,
  ): void {
    const first = owners.get(name)
    if (first === undefined) owners.set(name, itemId)
    else
      this.refuse(path, {
        code,
        message: `must be unique, but ${isList(value) ? 'the same' : show(value)} is also at ${this.inventory.placeOf(first)}`,
      })
  }
}
