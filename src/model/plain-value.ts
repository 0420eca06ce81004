import { lossyString, type Text } from '../codec/bytes.js'
import { isNull } from '../codec/pallet/stored-values.js'
import type { StoredPropertyValue } from '../codec/pallet/values.js'
import type { Rules } from '../codec/rules.js'
import { isList } from '../errors/guards.js'
import type { PropertyInfo } from './definitions.js'
import { sameData } from './json-values.js'
import { fromPieces } from './long-text.js'
import { fromStored } from './rich-values.js'

export type StoredScalar = boolean | number | bigint | Text

export type PlainValue = StoredScalar | readonly StoredScalar[] | null

export const elementsOrText = ({ long }: PropertyInfo, elements: readonly StoredScalar[]): PlainValue =>
  long ? fromPieces(elements as readonly Text[]) : elements

/** A stored value without its tags. */
export function plainValue(
  rules: Rules,
  property: PropertyInfo,
  stored: StoredPropertyValue | undefined,
): PlainValue {
  if (!stored || stored.type === 'Null') return null
  if (stored.type === 'Vector') return elementsOrText(property, stored.value.vec_value.value)
  const takesBool = property.type === 'bool' && property.maxLength === null
  return isNull(rules, stored) && !takesBool ? null : stored.value.value
}

export const elementsIn = (plain: PlainValue): readonly StoredScalar[] =>
  isList(plain) ? plain : plain === null ? [] : [plain]

/** The chain cannot enforce a richer type, so what it holds may not be one. */
export function fitsKind({ kind }: PropertyInfo, plain: PlainValue): boolean {
  return !kind || elementsIn(plain).every((element) => fromStored(kind, element) !== undefined)
}

/** A value as a read shows it, with references as ids. One that does not fit its kind is `null`. */
export function shownValue({ kind }: PropertyInfo, plain: PlainValue): unknown {
  if (plain === null) return null
  if (!kind && !isList(plain)) return plain instanceof Uint8Array ? lossyString(plain) : plain
  const shown = elementsIn(plain).map((element) =>
    kind ? fromStored(kind, element) : element instanceof Uint8Array ? lossyString(element) : element,
  )
  return shown.includes(undefined) ? null : isList(plain) ? shown : shown[0]
}

/** Whether JSON has a number with more digits than JavaScript keeps. */
function isRounded(json: string): boolean {
  const tokens = /[\d.]{16}/.test(json) ? json.match(/"(?:[^"\\]|\\.)*"|\d[\d.]{15,}/g) : null
  return tokens?.some((token) => !token.startsWith('"') && String(Number(token)) !== token) ?? false
}

/** Whether a read shows less than is stored: bytes that are not UTF-8, a misfit, or JSON that is rounded or that a schema has changed. */
export function isShownInexactly(property: PropertyInfo, plain: PlainValue): boolean {
  const { kind } = property
  const isInexact = (element: StoredScalar): boolean =>
    element instanceof Uint8Array ||
    (kind?.name === 'json' &&
      (isRounded(String(element)) ||
        (!!kind.schema && !sameData(JSON.parse(String(element)), fromStored(kind, element)))))
  return !fitsKind(property, plain) || elementsIn(plain).some(isInexact)
}

/** The shipped pallet does not check the type of what a transfer writes into a reference. */
export function isMistyped(
  { sameController, maxLength }: PropertyInfo,
  stored: StoredPropertyValue | undefined,
): boolean {
  if (!sameController || !stored || stored.type === 'Null') return false
  const { type } = stored.type === 'Vector' ? stored.value.vec_value : stored.value
  return type !== 'Reference' || (stored.type === 'Vector') !== (maxLength !== null)
}

/** A value as queries see it: null, unless it is of the property's type and kind. */
export function queriedValue(
  rules: Rules,
  property: PropertyInfo,
  stored: StoredPropertyValue | undefined,
): PlainValue {
  const plain = plainValue(rules, property, stored)
  return fitsKind(property, plain) && !isMistyped(property, stored) ? plain : null
}
