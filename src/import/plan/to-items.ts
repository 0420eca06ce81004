import { MAX_NESTING } from '../../batch/steps.js'
import { storedForm, toInput, type Path } from '../../batch/value-compiler.js'
import { fromHex, isHex, toText, type Hex } from '../../codec/bytes.js'
import { uniqueHash } from '../../codec/pallet/stored-values.js'
import { isList, isRecord } from '../../errors/guards.js'
import { printable, show } from '../../errors/wording.js'
import { BadValue } from '../../formats/unreadable.js'
import { unknownProperty, type Catalog, type KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { checkedScalar } from '../../model/rich-values.js'
import { isId, lengthFault, toWireScalar, wrongType, type Fault } from '../../model/scalars.js'
import type { Inventory } from './inventory.js'
import { elementsOf, isLink, type Item, type ItemValue, type Link, type Row, type Scalar } from './items.js'
import { richInput } from './rich-input.js'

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

/** Checks one row against its class, with no look at the directory's entities, and numbers its entities. */
export class RowChecker {
  /** Whether the row's own entity has a unique value, by which a later import could know it. */
  isIdentifiable = false
  private readonly items: Item[] = []
  private readonly root: number

  constructor(
    private readonly catalog: Catalog,
    private readonly inventory: Inventory,
    private readonly line: number,
  ) {
    this.root = inventory.size
  }

  row(known: KnownClass, values: Readonly<Record<string, unknown>>, key: unknown, schemas: unknown): Row {
    const isListOfIds = isList(schemas) && schemas.every((id) => Number.isInteger(id))
    this.entity(known, values, [], isListOfIds ? (schemas.slice() as number[]) : undefined)
    if (!isListOfIds && schemas !== undefined && schemas !== null)
      this.refuse(['$schemas'], wrongType('a list of schema ids', schemas))
    const name = key === undefined || key === null ? undefined : this.key(key, ['$key'])
    if (name !== undefined)
      this.claim(this.inventory.keysOf(known.id), name, this.root, ['$key'], 'DuplicateKey', name)
    return this.items as unknown as Row
  }

  private refuse(path: Path, fault: Fault): undefined {
    return this.inventory.refuse(this.root, path, fault)
  }

  private entity(
    known: KnownClass,
    values: Readonly<Record<string, unknown>>,
    path: Path,
    schemas?: readonly number[],
  ): number {
    const itemId = this.inventory.addNode(known.id, this.line, this.root)
    const item: Item = { itemId, classId: known.id, path, schemas, values: [] }
    this.items.push(item)
    for (const name of Object.keys(values)) {
      const given = values[name]
      const property = known.propertyNamed.get(name)
      if (!property && (path.length > 0 || (name !== '$key' && name !== '$schemas')))
        this.refuse([...path, name], unknownProperty(known, name))
      if (!property || given === undefined) continue
      const mismatch = known.mismatches.get(name)
      if (mismatch) this.refuse([...path, name], mismatch)
      const value = given === null ? null : this.value(property, given, [...path, name])
      item.values.push([property.id, value])
      if (!property.unique || value === null || value === undefined) continue
      this.isIdentifiable ||=
        path.length === 0 && !elementsOf(value).some((element) => isLink(element) && 'itemId' in element)
      // A unique reference can be compared only once its target is known.
      if (property.references === null)
        this.claim(
          this.inventory.uniquesOf(known.id, property.id),
          hashOf(property, value),
          itemId,
          [...path, name],
          'PropertyValueShouldBeUnique',
          value,
        )
    }
    item.values.sort(([a], [b]) => a - b)
    return itemId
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
    const input = property.kind ? richInput(property.kind, given) : revive(property, given)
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
    if (inner instanceof BadValue) return this.refuse(path, inner.fault)
    if (form === 'id') {
      const id = revive({ type: 'ref' }, inner)
      return isId(id) ? { id: BigInt(id) } : this.refuse(path, wrongType('an entity id', inner))
    }
    if (form === 'key') {
      const key = this.key(inner, path)
      return key === undefined ? key : { key }
    }
    if (form === 'existing' && isRecord(inner)) return this.lookup(known, inner, path)
    if (form !== 'new' || !isRecord(inner)) return this.refuse(path, wrongType(REFERENCE_FORMS, given))
    if (path.length > MAX_NESTING)
      return this.refuse(path.slice(0, 1), {
        code: 'NestedTooDeeply',
        message: `nests more than ${MAX_NESTING} deep; for a cycle, use keys`,
      })
    return { itemId: this.entity(known, inner, path) }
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
    return value === undefined
      ? value
      : { propertyId: property.id, hash: hashOf(property, value), shown: `${printable(name)} ${show(value)}` }
  }
}
