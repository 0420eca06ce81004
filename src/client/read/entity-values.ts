import { lossyString, type Text } from '../../codec/bytes.js'
import { isNull } from '../../codec/pallet/stored-values.js'
import type { Entity as EntityRecord, StoredPropertyValue } from '../../codec/pallet/values.js'
import type { Rules } from '../../codec/rules.js'
import { isList } from '../../errors/guards.js'
import type { ClassInfo, PropertyInfo } from '../../model/definitions.js'
import type { AnyValue, Entity } from '../../model/infer.js'

export type StoredScalar = boolean | number | bigint | Text

/** A stored value as the builder would take it back, hashed text aside. */
export function plainValue(
  rules: Rules,
  property: PropertyInfo,
  stored: StoredPropertyValue | undefined,
): StoredScalar | readonly StoredScalar[] | null {
  if (!stored || stored.type === 'Null') return null
  if (stored.type === 'Vector') return stored.value.vec_value.value
  const takesBool = property.type === 'bool' && property.maxLength === null
  return isNull(rules, stored) && !takesBool ? null : stored.value.value
}

const isBytes = (value: unknown): value is Uint8Array => value instanceof Uint8Array

/** Every part is a copy: the local backend hands out the very records that it stores. */
export function toEntity(
  rules: Rules,
  info: ClassInfo | undefined,
  id: bigint,
  record: EntityRecord,
  follow?: (id: bigint) => Entity | null,
): Entity {
  const values: [string, AnyValue][] = []
  const nonces: [string, bigint][] = []
  const rawText: [string, Text | Text[]][] = []
  for (const property of record.supported_schemas.length > 0 ? (info?.properties ?? []) : []) {
    const stored = record.values.get(property.id)
    const plain = plainValue(rules, property, stored)
    const output = (element: StoredScalar): AnyValue => {
      if (isBytes(element)) return lossyString(element)
      return follow && property.references !== null && typeof element === 'bigint' ? follow(element) : element
    }
    values.push([property.name, plain === null ? null : isList(plain) ? plain.map(output) : output(plain)])
    if (stored?.type === 'Vector') nonces.push([property.name, stored.value.nonce])
    if (isList(plain) ? plain.some(isBytes) : isBytes(plain))
      rawText.push([property.name, structuredClone(plain) as Text | Text[]])
  }
  const { controller, frozen, referenceable } = record.entity_permissions
  return {
    id,
    className: info?.name ?? `#${record.class_id}`,
    schemas: [...record.supported_schemas],
    values: Object.fromEntries(values),
    controller: { ...controller },
    frozen,
    referenceable,
    inboundReferences: record.reference_counter.total,
    nonces: Object.fromEntries(nonces),
    rawText: Object.fromEntries(rawText),
  }
}
