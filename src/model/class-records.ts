import { lossyString } from '../codec/bytes.js'
import type { Class, Property, PropertyTypeSingle } from '../codec/pallet/records.js'
import { elementType, inputTypeOf, isWeak } from '../codec/pallet/stored-values.js'
import { FIXED_LIMITS } from '../codec/rules.js'
import { present } from '../errors/guards.js'
import { SCALAR_TYPES, type ClassInfo, type PropertyDefinition, type PropertyInfo } from './definitions.js'
import { splitKind, withKind } from './kinds.js'
import { piecesFor, splitLongTextMark, withLongTextMark } from './long-text.js'
import { INPUT_TYPES } from './scalars.js'

function elementOf(property: PropertyDefinition, classId: (name: string) => bigint): PropertyTypeSingle {
  const { type, maxBytes, weak, sameController } = property
  if (type !== 'ref')
    return { type: type === 'hashedText' ? 'Hash' : INPUT_TYPES[type], value: maxBytes } as PropertyTypeSingle
  const target = classId(present(property.references, 'the class referred to'))
  return weak
    ? { type: 'WeakReference', value: target }
    : { type: 'Reference', value: [target, sameController] }
}

/** A long text as the chain knows it. */
function asVector(property: PropertyDefinition): PropertyDefinition {
  const { name, description, maxBytes } = property
  const size = present(maxBytes, "a long text's size")
  const marked = withLongTextMark(description ?? name, size)
  return {
    ...property,
    long: false,
    description: marked,
    maxBytes: FIXED_LIMITS.textBytes,
    maxLength: piecesFor(size),
  }
}

/** A mark that does not suit the stored type is just part of the description. */
function asLongText(info: PropertyInfo): PropertyInfo | undefined {
  const mark = splitLongTextMark(info.description)
  const isSuited =
    mark &&
    info.type === 'text' &&
    !info.kind &&
    !info.unique &&
    info.maxBytes === FIXED_LIMITS.textBytes &&
    info.maxLength === piecesFor(mark.maxBytes)
  return isSuited ? { ...info, ...mark, long: true, maxLength: null } : undefined
}

export function toPropertyRecord(property: PropertyDefinition, classId: (name: string) => bigint): Property {
  if (property.long) return toPropertyRecord(asVector(property), classId)
  const { name, maxLength } = property
  const element = elementOf(property, classId)
  return {
    property_type:
      maxLength === null
        ? { type: 'Single', value: element }
        : { type: 'Vector', value: { vec_type: element, max_length: maxLength } },
    required: !property.optional,
    unique: property.unique,
    name,
    description: withKind(property.description ?? name, property.kind),
    locking_policy: {
      is_locked_from_maintainer: property.lockedFromMaintainer,
      is_locked_from_controller: property.lockedFromController,
    },
  }
}

/** A name of a class or property, with `#id` added when an earlier one took it. */
export function distinctName(
  name: string,
  id: number | bigint,
  taken: { has(name: string): boolean },
): string {
  return taken.has(name) ? distinctName(`${name}#${id}`, id, taken) : name
}

function toPropertyInfo(
  record: Property,
  id: number,
  name: string,
  className: (id: bigint) => string,
): PropertyInfo {
  const element = elementType(record)
  const type = present(
    SCALAR_TYPES.find((each) => INPUT_TYPES[each] === inputTypeOf(element)),
    'a property type',
  )
  return {
    id,
    name,
    ...splitKind(lossyString(record.description), type),
    type,
    maxBytes: element.type === 'Text' || element.type === 'Hash' ? element.value : null,
    references: element.type === 'Reference' ? className(element.value[0]) : null,
    sameController: element.type === 'Reference' && element.value[1],
    ...(isWeak(record) && { weak: true }),
    maxLength: record.property_type.type === 'Vector' ? record.property_type.value.max_length : null,
    optional: !record.required,
    unique: record.unique,
    lockedFromMaintainer: record.locking_policy.is_locked_from_maintainer,
    lockedFromController: record.locking_policy.is_locked_from_controller,
  }
}

export function toClassInfo(id: bigint, record: Class, className: (id: bigint) => string): ClassInfo {
  const names = new Set<string>()
  const properties = record.properties.map((property, propertyId) => {
    // Distinct bytes that are not UTF-8 can read as the same name.
    const name = distinctName(lossyString(property.name), propertyId, names)
    names.add(name)
    const info = toPropertyInfo(property, propertyId, name, className)
    return asLongText(info) ?? info
  })
  const permissions = record.class_permissions
  return {
    id,
    name: className(id),
    description: lossyString(record.description),
    properties,
    schemas: record.schemas.map((schema, schemaId) => ({
      id: schemaId,
      properties: schema.properties.map(
        (propertyId) => present(properties[propertyId], "a schema's property").name,
      ),
      active: schema.is_active,
    })),
    permissions: {
      anyMember: permissions.any_member,
      creationBlocked: permissions.entity_creation_blocked,
      valuesLocked: permissions.all_entity_property_values_locked,
      maintainers: [...permissions.maintainers],
    },
    maxEntities: record.maximum_entities_count,
    defaultBudget: record.default_entity_creation_voucher_upper_bound,
    entityCount: record.current_number_of_entities,
  }
}
