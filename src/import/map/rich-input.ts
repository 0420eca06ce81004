import { isList, isRecord } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { Fraction, hasPlainNumbers, jsonTextOf } from '../../formats/parse-json.js'
import { BadValue } from '../../formats/unreadable.js'
import { isPlainObject } from '../../model/json-values.js'
import type { ValueKind } from '../../model/kinds.js'
import { withoutExponent } from './cell-values.js'

/** A value with JavaScript's numbers. A whole one that would be rounded stays a bigint. */
export function withPlainNumbers(value: unknown): unknown {
  if (value instanceof Fraction) return Number(value.digits)
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value
  if (isList(value)) return value.map(withPlainNumbers)
  return isPlainObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, field]) => [key, withPlainNumbers(field)]))
    : value
}

/** What a file gave for a richer type, as the builder takes it. A file's numbers are exact, so a decimal may be one. */
export function richInput({ name }: ValueKind, given: unknown): unknown {
  if (isRecord(given) && '$invalid' in given)
    return new BadValue({
      code: 'PropertyValueDoNotMatchType',
      message: `did not fit its type where it was exported: ${show(given.$invalid)}`,
    })
  // A number that JavaScript would round is stored as it was written.
  if (name === 'json' && !hasPlainNumbers(given)) return Buffer.from(jsonTextOf(given))
  if (name === 'json' || name === 'file') return withPlainNumbers(given)
  if (name !== 'decimal') return given
  return given instanceof Fraction
    ? withoutExponent(given.digits)
    : typeof given === 'bigint' || Number.isSafeInteger(given)
      ? String(given)
      : given
}
