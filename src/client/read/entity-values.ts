import { rememberHashes } from '../../batch/write-back.js'
import { lossyString, type Text } from '../../codec/bytes.js'
import { isNull } from '../../codec/pallet/stored-values.js'
import type { Entity as EntityRecord, StoredPropertyValue } from '../../codec/pallet/values.js'
import type { Rules } from '../../codec/rules.js'
import { invalid } from '../../errors/errors.js'
import { isList } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import type { KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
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
  info: KnownClass | undefined,
  id: bigint,
  record: EntityRecord,
  follow?: (id: bigint) => Entity | null,
): Entity {
  const values: [string, AnyValue][] = []
  const nonces: [string, bigint][] = []
  const rawText: [string, Text | Text[]][] = []
  let hashes: Record<string, unknown> | undefined
  for (const property of record.supported_schemas.length > 0 ? (info?.properties ?? []) : []) {
    const stored = record.values.get(property.id)
    const plain = plainValue(rules, property, stored)
    const output = (element: StoredScalar): AnyValue => {
      if (isBytes(element)) return lossyString(element)
      return follow && property.references !== null && typeof element === 'bigint' ? follow(element) : element
    }
    values.push([property.name, plain === null ? null : isList(plain) ? plain.map(output) : output(plain)])
    if (property.type === 'hashedText' && plain !== null && String(plain) !== '')
      hashes = { ...hashes, [property.name]: plain }
    if (stored?.type === 'Vector') nonces.push([property.name, stored.value.nonce])
    if (isList(plain) ? plain.some(isBytes) : isBytes(plain))
      rawText.push([property.name, structuredClone(plain) as Text | Text[]])
  }
  for (const name of values.length > 0 ? (info?.undeployed ?? []) : []) values.push([name, null])
  const { controller, frozen, referenceable } = record.entity_permissions
  const entity = {
    id,
    className: info?.name ?? `#${record.class_id}`,
    schemas: [...record.supported_schemas],
    values: Object.fromEntries(values),
    controller: { ...controller },
    frozen,
    referenceable,
    inboundReferences: unwrapped(record.reference_counter.total),
    nonces: Object.fromEntries(nonces),
    rawText: Object.fromEntries(rawText),
  }
  if (hashes) rememberHashes(entity, hashes)
  return entity
}

/** Throws where an entity's values would not have the types that the client's model gives them. */
export function checkFit({ name: className, mismatches, laxer }: KnownClass, { id, values }: Entity): void {
  const refuse = (name: string, message: string): never => {
    throw invalid('ModelMismatch', printable(`${className}.${name}`), message)
  }
  for (const [name, { message }] of mismatches) refuse(name, message)
  for (const name of laxer)
    if (values[name] === null)
      refuse(name, `is required in the model, but optional in the directory, and null in entity ${id}`)
}

/** The shipped pallet can take a 32-bit count below zero, where it wraps. */
export const unwrapped = (counter: number): number => Math.max(counter | 0, 0)
