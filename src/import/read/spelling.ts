import { isList } from '../../errors/guards.js'
import { Fraction, parseJson } from '../../formats/parse-json.js'
import { isPlainObject } from '../../model/json-values.js'

const TRUTHS = new Map([
  ...['true', 'yes', 'y', 't', '1', 'on', 'checked'].map((word) => [word, true] as const),
  ...['false', 'no', 'n', 'f', '0', 'off', 'unchecked'].map((word) => [word, false] as const),
])

export const truthOf = (word: string): boolean | undefined => TRUTHS.get(word.toLowerCase())

/** A single value as its file spells it. */
export function spelling(value: unknown): string | undefined {
  if (value instanceof Fraction) return value.digits
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint'
    ? String(value)
    : undefined
}

/** A value without the objects that MongoDB's exports put around ids, times and numbers. */
export function unwrapped(value: unknown): unknown {
  if (typeof value !== 'object') return value
  if (isList(value)) return value.map(unwrapped)
  const [[name, inner] = [], ...others] = isPlainObject(value) ? Object.entries(value) : []
  if (!name?.startsWith('$') || others.length > 0) return value
  const text = spelling(unwrapped(inner))
  if (text === undefined) return value
  if (name === '$oid') return text
  if (name === '$date') return typeof inner === 'string' ? inner : (new Date(Number(text)).toJSON() ?? value)
  const isNumber = /^\$number(Int|Long|Double|Decimal)$/.test(name) && /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text)
  return isNumber ? parseJson(text, true) : value
}
