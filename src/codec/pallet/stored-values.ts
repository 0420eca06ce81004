import { sameBytes, type Hex, type Text } from '../bytes.js'
import { hashHex } from '../hashing.js'
import type { Rules } from '../rules.js'
import { text, u16, withWriter } from '../scale/index.js'
import type { Property, PropertyTypeSingle } from './records.js'
import {
  StoredValue,
  VecStoredValue,
  type Entity,
  type InputPropertyValue,
  type InputValue,
  type StoredPropertyValue,
} from './values.js'

const NULL = { type: 'Null' } as const
const FALSE = { type: 'Single', value: { type: 'Bool', value: false } } as const

export function nullValue(rules: Rules): InputPropertyValue & StoredPropertyValue {
  return rules.hasNull ? NULL : FALSE
}

export function isNull(rules: Rules, value: InputPropertyValue | StoredPropertyValue): boolean {
  if (rules.hasNull) return value.type === 'Null'
  return value.type === 'Single' && value.value.type === 'Bool' && !value.value.value
}

const declaredElement = ({ property_type: type }: Property): PropertyTypeSingle =>
  type.type === 'Single' ? type.value : type.value.vec_type

export type ElementType = Exclude<PropertyTypeSingle, { type: 'WeakReference' }>

/** A weak reference is written and checked as an ordinary one. */
export function elementType(property: Property): ElementType {
  const type = declaredElement(property)
  return type.type === 'WeakReference' ? { type: 'Reference', value: [type.value, false] } : type
}

export const isWeak = (property: Property): boolean => declaredElement(property).type === 'WeakReference'

/** The input variant that a property type takes. */
export function inputTypeOf({ type }: ElementType): InputValue['type'] {
  return type === 'Hash' ? 'TextToHash' : type
}

export function demandsSameController(property: Property): boolean {
  const type = elementType(property)
  return type.type === 'Reference' && type.value[1]
}

/**
 * The hash that a hashed-text property stores: Blake2-256 of the text with its length prefix.
 *
 * @example entity.values.transcript === hashText(transcript)
 */
export function hashText(value: Text): Hex {
  return hashHex(text.encode(value))
}

export function storeElement(input: InputValue): StoredValue {
  return input.type === 'TextToHash' ? { type: 'Hash', value: hashText(input.value) } : input
}

export function store(input: InputPropertyValue, nonce = 0n): StoredPropertyValue {
  if (input.type === 'Null') return input
  if (input.type === 'Single') {
    // Only hashed text differs when stored, so every other value is shared with the call that brought it.
    return input.value.type === 'TextToHash'
      ? { type: 'Single', value: storeElement(input.value) }
      : (input as StoredPropertyValue)
  }
  const { value } = input
  const elements: VecStoredValue =
    value.type === 'TextToHash' ? { type: 'Hash', value: value.value.map(hashText) } : value
  return { type: 'Vector', value: { vec_value: elements, nonce } }
}

/** The hash under which a value of a unique property is indexed. A vector's nonce is no part of it. */
export function uniqueHash(propertyId: number, stored: Exclude<StoredPropertyValue, { type: 'Null' }>): Hex {
  return withWriter((writer) => {
    u16.write(writer, propertyId)
    if (stored.type === 'Single') StoredValue.write(writer, stored.value)
    else VecStoredValue.write(writer, stored.value.vec_value)
  }, hashHex)
}

function sameElement(a: unknown, b: unknown): boolean {
  return a === b || (a instanceof Uint8Array && b instanceof Uint8Array && sameBytes(a, b))
}

/** Whether two stored values are equal, nonces aside. */
export function sameContent(a: StoredPropertyValue, b: StoredPropertyValue | undefined): boolean {
  if (!b) return false
  if (a.type === 'Single' && b.type === 'Single')
    return a.value.type === b.value.type && sameElement(a.value.value, b.value.value)
  if (a.type !== 'Vector' || b.type !== 'Vector') return a.type === b.type
  const [left, right] = [a.value.vec_value, b.value.vec_value]
  return (
    left.type === right.type &&
    left.value.length === right.value.length &&
    left.value.every((element, index) => sameElement(element, right.value[index]))
  )
}

const NO_REFERENCES: readonly bigint[] = []

export function referencesIn(stored: StoredPropertyValue | undefined): readonly bigint[] {
  if (stored?.type === 'Single')
    return stored.value.type === 'Reference' ? [stored.value.value] : NO_REFERENCES
  return stored?.type === 'Vector' && stored.value.vec_value.type === 'Reference'
    ? stored.value.vec_value.value
    : NO_REFERENCES
}

/** The references in a property's value that their entities count. */
export function countedIn(property: Property, stored: StoredPropertyValue | undefined): readonly bigint[] {
  return isWeak(property) ? NO_REFERENCES : referencesIn(stored)
}

/** A value with only some of its references. A single one becomes null without it. */
export function keeping(stored: StoredPropertyValue, kept: readonly bigint[]): StoredPropertyValue {
  if (stored.type !== 'Vector') return kept.length > 0 ? stored : NULL
  return {
    type: 'Vector',
    value: { vec_value: { type: 'Reference', value: kept }, nonce: stored.value.nonce },
  }
}

export function inputReferences(input: InputPropertyValue): readonly bigint[] {
  if (input.type === 'Null' || input.value.type !== 'Reference') return NO_REFERENCES
  return typeof input.value.value === 'bigint' ? [input.value.value] : input.value.value
}

/** Whether a reader has left weak references out of a value, because their entities are gone. */
export function hasLeftOut({ values, stored }: Entity, propertyId: number): boolean {
  return (
    !!stored &&
    referencesIn(stored.values.get(propertyId)).length > referencesIn(values.get(propertyId)).length
  )
}
