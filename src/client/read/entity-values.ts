import { rememberHashes } from '../../batch/write-back.js'
import type { Text } from '../../codec/bytes.js'
import type { Rules } from '../../codec/rules.js'
import { invalid, type ValidationError } from '../../errors/errors.js'
import { isList } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import type { KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { Entity } from '../../model/infer.js'
import { jsonable } from '../../model/json-values.js'
import { elementsIn, isShownInexactly, plainValue, shownValue } from '../../model/plain-value.js'
import type { StoredEntity } from './entity-pages.js'

const isBytes = (value: unknown): value is Uint8Array => value instanceof Uint8Array

export interface EntityShape {
  /** Gives what stands in place of a property's references, or `undefined` to leave their ids. */
  follow?: ((property: PropertyInfo) => ((id: bigint) => Entity | null) | undefined) | undefined
  /** Gives an entity with no schema its nulls. */
  isFilled?: boolean | undefined
  /** The ids of the only properties to show. */
  select?: readonly number[] | undefined
}

/** Every part is a copy: the local backend hands out the very records that it stores. */
export function toEntity(
  rules: Rules,
  info: KnownClass | undefined,
  [id, record]: StoredEntity,
  { follow, isFilled, select }: EntityShape = {},
): Entity {
  const values: [string, unknown][] = []
  const nonces: [string, bigint][] = []
  const rawText: [string, Text | Text[]][] = []
  const invalidValues: [string, unknown][] = []
  const rawJson: [string, unknown][] = []
  const hashes: [string, unknown][] = []
  for (const property of record.supported_schemas.length > 0 || isFilled ? (info?.properties ?? []) : []) {
    if (select && !select.includes(property.id)) continue
    const { name } = property
    const stored = record.values.get(property.id)
    const plain = plainValue(rules, property, stored)
    const target = property.references === null || plain === null ? undefined : follow?.(property)
    const value = !target
      ? shownValue(property, plain)
      : isList(plain)
        ? plain.map((each) => target(each as bigint))
        : target(plain as bigint)
    values.push([name, value])
    if (stored?.type === 'Vector' && !property.long) nonces.push([name, stored.value.nonce])
    if (property.type === 'hashedText' && elementsIn(plain).length > 0) hashes.push([name, plain])
    if (property.kind && value === null && plain !== null) invalidValues.push([name, structuredClone(plain)])
    else if (isList(plain) ? plain.some(isBytes) : isBytes(plain))
      rawText.push([name, structuredClone(plain) as Text | Text[]])
    else if (property.kind?.name === 'json' && isShownInexactly(property, plain))
      rawJson.push([name, structuredClone(plain)])
  }
  for (const name of !select && (values.length > 0 || isFilled) ? (info?.undeployed ?? []) : [])
    values.push([name, null])
  const { controller, frozen, referenceable } = record.entity_permissions
  const entity = {
    id,
    className: info?.name ?? `#${record.class_id}`,
    schemas: [...record.supported_schemas],
    values: jsonable(Object.fromEntries(values) as Entity['values']),
    controller: { ...controller },
    frozen,
    referenceable,
    inboundReferences: unwrapped(record.reference_counter.total),
    nonces: Object.fromEntries(nonces),
    rawText: Object.fromEntries(rawText),
  }
  if (invalidValues.length > 0) Object.assign(entity, { invalid: Object.fromEntries(invalidValues) })
  if (rawJson.length > 0) Object.assign(entity, { rawJson: Object.fromEntries(rawJson) })
  if (select) Object.assign(entity, { partial: true })
  if (hashes.length > 0) rememberHashes(entity, Object.fromEntries(hashes))
  return jsonable(entity)
}

function mismatch({ name }: KnownClass, property: string, message: string): ValidationError {
  return invalid('ModelMismatch', printable(`${name}.${property}`), message)
}

/** Throws if the class's values would not have the types that the client's model gives them. */
export function checkClassFit(known: KnownClass): void {
  for (const [name, { message }] of known.mismatches) throw mismatch(known, name, message)
}

export function checkFit(known: KnownClass, { id, values, invalid: unfit }: Entity): void {
  checkClassFit(known)
  for (const name of known.laxer)
    if (values[name] === null && !unfit?.[name])
      throw mismatch(
        known,
        name,
        `is required in the model, but optional in the directory, and null in entity ${id}`,
      )
}

/** The shipped pallet can take a 32-bit count below zero, where it wraps. */
export const unwrapped = (counter: number): number => Math.max(counter | 0, 0)
