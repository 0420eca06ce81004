import { MAX_NESTING } from '../../batch/steps.js'
import type { Path } from '../../batch/value-compiler.js'
import { fromHex, isHex, toText, type Hex } from '../../codec/bytes.js'
import { isList, isRecord } from '../../errors/guards.js'
import { printable, show } from '../../errors/wording.js'
import { Fraction, wholeIn } from '../../formats/parse-json.js'
import { BadValue } from '../../formats/unreadable.js'
import { unknownProperty, type Catalog, type KnownClass } from '../../model/catalog.js'
import type { Id, PropertyInfo } from '../../model/definitions.js'
import { wrongType, type Fault } from '../../model/fault.js'
import { checkedScalar } from '../../model/rich-values.js'
import { isId, lengthFault, toWireScalar } from '../../model/scalars.js'
import type { Inventory } from '../plan/inventory.js'
import type { Item, ItemValue, Link, Row, Scalar } from '../plan/items.js'
import type { SourceRecord } from '../source-options.js'
import type { MappedRow } from './mapped-row.js'
import { richInput } from './rich-input.js'
import { hashOf, otherSpellingOf, RowIdentity } from './row-identity.js'

const ROW_FIELDS = ['$key', '$schemas', '$origin']
const REFERENCE_FORMS = 'an id, { "existing": … }, { "new": … } or { "key": … }'

/** JSON has no other way to spell a 64-bit number safely, or bytes. */
function revive({ type }: Pick<PropertyInfo, 'type'>, value: unknown): unknown {
  if (type !== 'text' && type !== 'hashedText')
    return type !== 'bool' && typeof value === 'string' && /^-?\d{1,40}$/.test(value) ? BigInt(value) : value
  if (value instanceof Uint8Array) return toText(value)
  return isRecord(value) && isHex(value.hex) && Object.keys(value).length === 1
    ? toText(fromHex(value.hex))
    : value
}

/** A reference by a unique value. */
export interface LookupMade {
  readonly known: KnownClass
  readonly property: PropertyInfo
  readonly hash: Hex
  readonly given: unknown
  readonly path: Path
}

/** Checks one row against its class, with no look at the directory's entities, and numbers its entities. */
export class RowChecker {
  readonly lookups: LookupMade[] = []
  private readonly items: Item[] = []
  private readonly root: number
  private readonly identity: RowIdentity

  constructor(
    private readonly catalog: Catalog,
    private readonly inventory: Inventory,
    private readonly mapped: MappedRow,
    /** The property in the column that identifies rows, if it is one. */
    keyProperty?: PropertyInfo,
    /** The directory that the file's other rows were exported from. */
    private readonly exportedFrom?: string,
  ) {
    this.root = inventory.size
    this.identity = new RowIdentity(inventory, mapped, keyProperty)
  }

  /** Roughly the bytes of its values. */
  get size(): number {
    return this.identity.size
  }

  row(): Row {
    const { known, values, key, schemas, origin } = this.mapped
    const isListOfIds = isList(schemas) && schemas.every((id) => Number.isInteger(id))
    const item = this.entity(known, values, [], isListOfIds ? (schemas.slice() as number[]) : undefined)
    if (!isListOfIds && schemas !== undefined && schemas !== null)
      this.refuse(['$schemas'], wrongType('a list of schema ids', schemas))
    if (!this.identity.origin && origin !== undefined && origin !== null)
      this.refuse(['$origin'], wrongType('as an export wrote it, or empty for a new row', origin))
    const name = key === undefined || key === null ? undefined : this.key(key, ['$key'])
    this.identity.ofRow(item, name)
    return this.items as unknown as Row
  }

  private refuse(path: Path, fault: Fault): undefined {
    return this.inventory.refuse(this.root, path, fault)
  }

  private entity(known: KnownClass, values: SourceRecord, path: Path, schemas?: readonly number[]): Item {
    const itemId = this.inventory.addItem(known.id, this.mapped.line, this.root)
    const { origin } = this.identity
    const item: Item = { itemId, classId: known.id, path, schemas, values: [] }
    if (origin && schemas) item.exportedFrom = origin.directory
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
    item.values.sort((a, b) => a[0] - b[0])
    return item
  }

  private nested(known: KnownClass, values: SourceRecord, path: Path): Link {
    const position = this.items.length
    const item = this.entity(known, values, path)
    const itemId = this.identity.ofNested(known, item)
    if (itemId !== item.itemId) {
      this.items.length = position
      this.inventory.truncate(item.itemId)
    }
    return { itemId }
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

  private byId(id: Id): Link {
    const directory = this.identity.origin?.directory
    return directory === undefined ? { id: BigInt(id) } : { id: BigInt(id), directory }
  }

  private link(known: KnownClass, given: unknown, path: Path): Link | undefined {
    if (isId(given)) return this.byId(given)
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
      return isId(id) ? this.byId(id) : this.refuse(path, wrongType('an entity id', inner))
    }
    if (form === 'key') {
      const key = this.key(wholeIn(inner), path)
      if (key === undefined) return key
      const { origin } = this.identity
      if (origin) return { key, directory: origin.directory }
      return this.exportedFrom ? { key, directory: this.exportedFrom, isAdded: true } : { key }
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
