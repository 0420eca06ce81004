import { isList, isRecord } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { Fraction } from '../../formats/parse-json.js'
import { BadValue } from '../../formats/unreadable.js'
import { isPlainObject } from '../../model/json-values.js'
import type { ValueKind } from '../../model/kinds.js'
import { withoutExponent } from './cell-values.js'

/** Inside a JSON value, numbers are JavaScript's. One that would be rounded stays a bigint, and is refused. */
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
  if (name === 'json' || name === 'file') return withPlainNumbers(given)
  if (name !== 'decimal') return given
  return given instanceof Fraction
    ? withoutExponent(given.digits)
    : typeof given === 'bigint' || Number.isSafeInteger(given)
      ? String(given)
      : given
}
