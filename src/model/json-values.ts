import { sameBytes, toHex } from '../codec/bytes.js'
import { isBuiltIn, isList, isRecord } from '../errors/guards.js'

const DEEPEST = 100

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  const prototype: unknown = isRecord(value) ? Object.getPrototypeOf(value) : undefined
  // By its depth and not its identity, since a test runner may give each file its own `Object`.
  return prototype === null || (prototype !== undefined && Object.getPrototypeOf(prototype) === null)
}

export const isDate = (value: unknown): value is Date => isBuiltIn(value, 'Date')

/** Whether JSON can hold the value as it is. */
export function isJsonData(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null)
    return value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)
  if (depth > DEEPEST) return false
  if (isList(value)) return Array.from(value).every((element) => isJsonData(element, depth + 1))
  return (
    isPlainObject(value) &&
    Object.values(value).every((field) => field === undefined || isJsonData(field, depth + 1))
  )
}

/** Equal in content. The order of keys does not matter, nor does a key whose value is `undefined`. */
export function sameData(a: unknown, b: unknown): boolean {
  if (isDate(a) && isDate(b)) return a.getTime() === b.getTime()
  if (a instanceof Uint8Array && b instanceof Uint8Array) return sameBytes(a, b)
  if (isList(a) && isList(b))
    return a.length === b.length && Array.from(a).every((each, index) => sameData(each, b[index]))
  if (!isPlainObject(a) || !isPlainObject(b)) return a === b
  const own = (object: Record<string, unknown>, key: string): unknown =>
    Object.hasOwn(object, key) ? object[key] : undefined
  return [...Object.keys(a), ...Object.keys(b)].every((key) => sameData(own(a, key), own(b, key)))
}

/** A result as JSON data: 64-bit numbers as decimal strings, times in ISO 8601, bytes as `{ hex }`, maps as pairs. */
export function jsonOf(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (typeof value !== 'object' || value === null) return value
  if (isDate(value)) return value.toJSON()
  if (value instanceof Uint8Array) return { hex: toHex(value) }
  if (isList(value) || isBuiltIn(value, 'Map')) return Array.from<unknown, unknown>(value, jsonOf)
  const fields = Object.entries(value).filter(([, field]) => typeof field !== 'function')
  return Object.fromEntries(fields.map(([name, field]) => [name, jsonOf(field)]))
}

const TO_JSON: PropertyDescriptor = {
  value(this: object): unknown {
    return jsonOf(this)
  },
}

/** Lets `JSON.stringify` take an object that holds bigints. It stays a plain object to all else. */
export function jsonable<T extends object>(value: T): T {
  return 'toJSON' in value ? value : Object.defineProperty(value, 'toJSON', TO_JSON)
}
