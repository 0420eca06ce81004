import { MAX_NESTING } from '../../batch/steps.js'
import { storedForm, toInput, type Path } from '../../batch/value-compiler.js'
import { fromHex, isHex, toHex, toText, type Hex } from '../../codec/bytes.js'
import { uniqueHash } from '../../codec/pallet/stored-values.js'
import { isList, isRecord } from '../../errors/guards.js'
import { printable, show } from '../../errors/wording.js'
import { parseOrigin, type RowOrigin } from '../../export/origin.js'
import { Fraction, wholeIn } from '../../formats/parse-json.js'
import { BadValue } from '../../formats/unreadable.js'
import { unknownProperty, type Catalog, type KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { checkedScalar } from '../../model/rich-values.js'
import { isId, lengthFault, toWireScalar, wrongType, type Fault } from '../../model/scalars.js'
import { Basis, digestOf, keyName, originName } from '../match/identities.js'
import type { Inventory } from '../plan/inventory.js'
import {
  elementsOf,
  isLink,
  type Item,
  type ItemValue,
  type Link,
  type Row,
  type Scalar,
} from '../plan/items.js'
import type { SourceRecord } from '../source-options.js'
import type { MappedRow } from './mapped-row.js'
import { richInput } from './rich-input.js'

const ROW_FIELDS = ['$key', '$schemas', '$origin']
const REFERENCE_FORMS = 'an id, { "existing": … }, { "new": … } or { "key": … }'

export const hashOf = (property: PropertyInfo, value: unknown): Hex =>
  uniqueHash(property.id, storedForm(toInput(property, value)))

/** JSON has no other way to spell a 64-bit number safely, or bytes. */
function revive({ type }: Pick<PropertyInfo, 'type'>, value: unknown): unknown {
  if (type !== 'text' && type !== 'hashedText')
    return type !== 'bool' && typeof value === 'string' && /^-?\d{1,40}$/.test(value) ? BigInt(value) : value
  if (value instanceof Uint8Array) return toText(value)
  return isRecord(value) && isHex(value.hex) && Object.keys(value).length === 1
    ? toText(fromHex(value.hex))
    : value
}

/** The same text with its accents composed, or decomposed. */
function otherSpellingOf(value: unknown): string | undefined {
  if (typeof value !== 'string' || !/[^ -~]/.test(value)) return undefined
  return [value.normalize('NFC'), value.normalize('NFD')].find((form) => form !== value)
}

/** A reference by a unique value. */
export interface LookupMade {
  readonly known: KnownClass
  readonly property: PropertyInfo
  readonly hash: Hex
  readonly given: unknown
  readonly path: Path
}

/** Checks one row against its class, with no look at the directory's entities, and numbers and identifies its entities. */
export class RowChecker {
  /** Roughly the bytes of its values. */
  size = 0
  readonly lookups: LookupMade[] = []
  private readonly items: Item[] = []
  private readonly root: number
  private readonly origin: RowOrigin | undefined

  constructor(
    private readonly catalog: Catalog,
    private readonly inventory: Inventory,
    private readonly mapped: MappedRow,
    /** The property in the column that identifies rows, if it is one. */
    private readonly keyProperty?: PropertyInfo,
  ) {
    this.root = inventory.size
    this.origin = parseOrigin(mapped.origin)
  }

  row(): Row {
    const { known, values, key, schemas, origin } = this.mapped
    const isListOfIds = isList(schemas) && schemas.every((id) => Number.isInteger(id))
    const item = this.entity(known, values, [], isListOfIds ? (schemas.slice() as number[]) : undefined)
    if (!isListOfIds && schemas !== undefined && schemas !== null)
      this.refuse(['$schemas'], wrongType('a list of schema ids', schemas))
    if (!this.origin && origin !== undefined && origin !== null)
      this.refuse(['$origin'], wrongType('as an export wrote it, or empty for a new row', origin))
    const name = key === undefined || key === null ? undefined : this.key(key, ['$key'])
    const content = this.contentOf(item, name)
    const uniqueName = this.claimUniques(known, item)
    if (name !== undefined)
      this.claim(this.inventory.keysOf(known.id), name, this.root, ['$key'], 'DuplicateKey', name)
    const [basis, identity] = this.identify(item, uniqueName, name)
    this.inventory.identities.set(this.root, basis, content, identity)
    return this.items as unknown as Row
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
      return [Basis.Label, originName(origin.directory, origin.id)]
    }
    if (uniqueName) return [Basis.Unique, uniqueName]
    if (label === null)
      this.refuse([], {
        code: 'InvalidValue',
        message: 'has no value in the column that identifies it (--key)',
      })
    if (typeof label !== 'string') return [Basis.Content]
    const value = item.values.find(([propertyId]) => propertyId === keyProperty?.id)?.[1]
    if (!keyProperty || value === null || value === undefined) return [Basis.Label, keyName(label)]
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
    return [Basis.KeyProperty, digestOf(hash)]
  }

  /** What an item says, however its file is saved and wherever it stands. */
  private contentOf({ classId, schemas, values }: Item, key?: string): string {
    let text = `${classId} ${schemas?.join() ?? ''} ${key === undefined ? '' : JSON.stringify(key)}`
    for (const [propertyId, value] of values)
      if (value !== null) text += ` ${propertyId}=${this.spelled(value)}`
    this.size += text.length
    return digestOf(text)
  }

  private spelled(value: ItemValue): string {
    if (typeof value === 'string') return `${value.length}"${value}`
    if (typeof value !== 'object' || value === null) return String(value)
    if (value instanceof Uint8Array) return toHex(value)
    if (isList(value)) return `[${value.map((element) => this.spelled(element)).join()}]`
    if ('itemId' in value) return `{${this.inventory.identities.content(value.itemId)}}`
    return 'id' in value ? `#${value.id}` : 'key' in value ? `key ${this.spelled(value.key)}` : value.hash
  }

  private entity(known: KnownClass, values: SourceRecord, path: Path, schemas?: readonly number[]): Item {
    const itemId = this.inventory.addItem(known.id, this.mapped.line, this.root)
    const item: Item = { itemId, classId: known.id, path, schemas, values: [] }
    this.items.push(item)
    for (const name of Object.keys(values)) {
      const given = values[name]
      const property = known.propertyNamed.get(name)
      if (!property && (path.length > 0 || !ROW_FIELDS.includes(name)))
        this.refuse(
          [...path, name],
          given instanceof BadValue && !(given instanceof Fraction)
            ? given.fault
            : unknownProperty(known, name),
        )
      if (!property || given === undefined) continue
      const mismatch = known.mismatches.get(name)
      if (mismatch) this.refuse([...path, name], mismatch)
      item.values.push([property.id, given === null ? null : this.value(property, given, [...path, name])])
    }
    item.values.sort(([a], [b]) => a - b)
    return item
  }

  private uniquesIn(known: KnownClass, { values }: Item): [PropertyInfo, NonNullable<ItemValue>][] {
    return values.flatMap(([propertyId, value]): [PropertyInfo, NonNullable<ItemValue>][] => {
      const property = known.properties[propertyId]
      return property?.unique && value !== null && value !== undefined ? [[property, value]] : []
    })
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
          name ??= digestOf(`${property.id}=${this.spelled(value)}`)
        continue
      }
      const hash = hashOf(property, value)
      name ??= Buffer.from(hash.slice(2, 26), 'hex').toString('base64url')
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

  /** An entity that an earlier row describes in the same words, unique value included, is that one. */
  private nested(known: KnownClass, values: SourceRecord, path: Path): Link {
    const { inventory, items } = this
    const position = items.length
    const item = this.entity(known, values, path)
    const content = this.contentOf(item)
    const [property, value] =
      this.uniquesIn(known, item).find(([{ references }]) => references === null) ?? []
    const first = property && inventory.uniquesOf(known.id, property.id).get(hashOf(property, value))
    if (first !== undefined && inventory.identities.content(first) === content) {
      items.length = position
      inventory.truncate(item.itemId)
      return { itemId: first }
    }
    const name = this.claimUniques(known, item)
    inventory.identities.set(item.itemId, name ? Basis.Unique : Basis.Nested, content, name)
    return { itemId: item.itemId }
  }

  private claim<Name>(
    owners: Map<Name, number>,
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

  private value(property: PropertyInfo, given: unknown, path: Path): ItemValue {
    if (property.maxLength === null || given instanceof BadValue) return this.element(property, given, path)
    const fault = isList(given) ? lengthFault(property, given.length) : wrongType('an array', given)
    if (fault) return this.refuse(path, fault)
    const elements = Array.from(given as readonly unknown[], (element, index) =>
      this.element(property, element, [...path, index]),
    )
    return elements.every((element) => element !== undefined) ? elements : undefined
  }

  private element(property: PropertyInfo, given: unknown, path: Path): Scalar | Link | undefined {
    const input = property.kind ? richInput(property.kind, given) : revive(property, wholeIn(given))
    if (input instanceof BadValue) return this.refuse(path, input.fault)
    if (property.references !== null) return this.link(this.catalog.named(property.references), given, path)
    const result = checkedScalar(property, input)
    return 'code' in result ? this.refuse(path, result) : toWireScalar(property.type, result.stored)
  }

  private key(given: unknown, path: Path): string | undefined {
    return typeof given === 'string' || isId(given)
      ? String(given)
      : this.refuse(path, wrongType('text', given))
  }

  private link(known: KnownClass, given: unknown, path: Path): Link | undefined {
    if (isId(given)) return { id: BigInt(given) }
    const [form, inner] = !isRecord(given)
      ? []
      : 'className' in given
        ? ['id', given.id]
        : Object.keys(given).length === 1
          ? (Object.entries(given)[0] ?? [])
          : []
    if (inner instanceof BadValue && !isId(wholeIn(inner))) return this.refuse(path, inner.fault)
    if (form === 'id') {
      const id = revive({ type: 'ref' }, wholeIn(inner))
      return isId(id) ? { id: BigInt(id) } : this.refuse(path, wrongType('an entity id', inner))
    }
    if (form === 'key') {
      const key = this.key(wholeIn(inner), path)
      return key === undefined ? key : { key, ...(this.origin && { directory: this.origin.directory }) }
    }
    if (form === 'existing' && isRecord(inner)) return this.lookup(known, inner, path)
    if (form !== 'new' || !isRecord(inner)) return this.refuse(path, wrongType(REFERENCE_FORMS, given))
    if (path.length > MAX_NESTING)
      return this.refuse(path.slice(0, 1), {
        code: 'NestedTooDeeply',
        message: `nests more than ${MAX_NESTING} deep; for a cycle, use keys`,
      })
    return this.nested(known, inner, path)
  }

  private lookup(known: KnownClass, where: Record<string, unknown>, path: Path): Link | undefined {
    const [name = '', ...others] = Object.keys(where)
    const property = known.propertyNamed.get(name)
    if (!property?.unique || others.length > 0) {
      const unique = known.properties.filter((each) => each.unique).map((each) => each.name)
      return this.refuse(path, {
        code: 'InvalidLookup',
        message: printable(
          `must name exactly one unique property; ${known.name} has ${unique.join(', ') || 'none'}`,
        ),
      })
    }
    const value = this.value(
      property.references === null ? property : { ...property, type: 'uint64', references: null },
      where[name],
      path,
    )
    if (value === undefined) return value
    const [hash, other] = [hashOf(property, value), otherSpellingOf(value)]
    this.lookups.push({ known, property, hash, path, given: where[name] })
    return {
      propertyId: property.id,
      hash,
      shown: `${printable(name)} ${show(value)}`,
      ...(other && { otherSpelling: hashOf(property, other) }),
    }
  }
}
