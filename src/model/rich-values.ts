import { toText } from '../codec/bytes.js'
import { recogniseAcrossBuilds } from '../errors/across-builds.js'
import { parseUrl } from '../errors/urls.js'
import { count, formatPath, printable, show } from '../errors/wording.js'
import type { PropertyDefinition } from './definitions.js'
import { type Fault, wrongType } from './fault.js'
import { fileFault, fileIn, fileText, type FileDescription } from './file-values.js'
import { isDate, isJsonData, sameData } from './json-values.js'
import type { JsonSchema, ValueKind } from './kinds.js'
import { INTEGER_RANGES, scalarFault } from './scalars.js'

const DAY = 86_400_000
const LATEST_TIME = 8_640_000_000_000_000n
/** 0000-01-01 and 9999-12-31. */
const DAYS = { least: -719_528, most: 2_932_896 }
const ISO_TIME =
  /^((?:[+-]\d\d)?\d{4}-\d\d-\d\d)T([01]\d|2[0-3]):\d\d(:\d\d(\.\d{1,3}0*)?)?(Z|[+-]\d\d:\d\d)$/
/** A page that links to one of these would run it. */
const ACTIVE_SCHEMES = ['javascript:', 'vbscript:', 'data:']

/** A value that is in its stored form already, and is written as it is. */
export class Verbatim {
  static {
    recogniseAcrossBuilds(this, 'Verbatim')
  }

  constructor(readonly value: unknown) {}
}

export type Conversion = { readonly stored: unknown } | Fault

const dayText = (days: number): string => new Date(days * DAY).toISOString().slice(0, -14)

/** `Date.parse` would take 30 February for a day in March. */
function daysOf(text: string): number | undefined {
  const days = Date.parse(`${text}T00:00Z`) / DAY
  return Number.isInteger(days) && dayText(days) === text ? days : undefined
}

function timeOf(value: unknown): number {
  if (isDate(value)) return value.getTime()
  const day = typeof value === 'string' ? ISO_TIME.exec(value)?.[1] : undefined
  return day !== undefined && daysOf(day) !== undefined ? Date.parse(value as string) : Number.NaN
}

function decimalText(units: bigint, scale: number): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0')
  return (
    (units < 0n ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`)
  )
}

function toUnits(value: unknown, scale: number): Conversion {
  const [, whole, fraction = ''] =
    (typeof value === 'string' && /^(-?\d{1,40})(?:\.(\d{1,80}))?$/.exec(value)) || []
  if (whole === undefined)
    return wrongType(`a decimal in a string, such as "${decimalText(1250n, scale)}"`, value)
  if (/[^0]/.test(fraction.slice(scale)))
    return {
      code: 'TooManyDecimals',
      message: `is ${show(value)}, but takes ${count(scale, 'decimal')}; it is never rounded`,
    }
  const units = BigInt(whole + fraction.slice(0, scale).padEnd(scale, '0'))
  const [least, most] = INTEGER_RANGES.int64
  if (units >= least && units <= most) return { stored: units }
  return wrongType(`from ${decimalText(least, scale)} to ${decimalText(most, scale)}`, value)
}

function isUrl(value: unknown): boolean {
  if (typeof value !== 'string' || /[\s\p{Cc}]/u.test(value)) return false
  const url = parseUrl(value)
  return url !== undefined && !ACTIVE_SCHEMES.includes(url.protocol)
}

function readJson(text: string, schema: JsonSchema | undefined): unknown {
  try {
    const data: unknown = JSON.parse(text)
    if (data === null || !isJsonData(data)) return undefined
    const result = schema?.safeParse(data) ?? { success: true, data }
    return result.success ? result.data : undefined
  } catch {
    return undefined
  }
}

function toJsonText(value: unknown, schema: JsonSchema | undefined): Conversion {
  if (value instanceof Uint8Array) {
    const text = toText(value)
    const isJson = typeof text === 'string' && readJson(text, schema) !== undefined
    return isJson ? { stored: text } : wrongType('JSON in UTF-8 that fits its schema', value)
  }
  const result = schema?.safeParse(value) ?? { success: true, data: value }
  if (!result.success) {
    const issues = result.error.issues
      .slice(0, 3)
      .map(({ path, message }) => [formatPath(path), message].filter(Boolean).join(': '))
    return {
      code: 'PropertyValueDoNotMatchType',
      message: printable(`does not fit its schema (${issues.join('; ')})`),
    }
  }
  try {
    const text = JSON.stringify(result.data)
    if (sameData(readJson(text, schema), result.data)) return { stored: text }
  } catch {
    // A bigint or a cycle, which the fault below covers.
  }
  return wrongType('a value that comes back from JSON unchanged', value)
}

/** A value of a richer type as it is stored. Its length in bytes is checked later. */
export function toStored(kind: ValueKind, value: unknown): Conversion {
  if (value instanceof Verbatim) return { stored: value.value }
  switch (kind.name) {
    case 'timestamp': {
      const time = timeOf(value)
      return Number.isNaN(time)
        ? wrongType('a valid Date, or a time with its zone such as "2021-09-25T14:30:00Z"', value)
        : { stored: BigInt(time) }
    }
    case 'date': {
      const days = typeof value === 'string' && value.length === 10 ? daysOf(value) : undefined
      return days === undefined ? wrongType('a date such as "2021-09-25"', value) : { stored: days }
    }
    case 'decimal':
      return toUnits(value, kind.scale)
    case 'enum':
      return kind.values.includes(value as string)
        ? { stored: value }
        : wrongType(`one of ${kind.values.map(show).join(', ')}`, value)
    case 'url':
      return isUrl(value)
        ? { stored: value }
        : wrongType('an absolute URL that is no script, such as "https://example.com/a"', value)
    case 'json':
      return toJsonText(value, kind.schema)
    case 'file':
      return fileFault(value, kind.accept) ?? { stored: fileText(value as FileDescription) }
  }
}

/** What a stored value stands for, or `undefined` if it does not fit its kind. */
export function fromStored(kind: ValueKind, stored: unknown): unknown {
  switch (kind.name) {
    case 'timestamp':
      return typeof stored === 'bigint' && stored <= LATEST_TIME && stored >= -LATEST_TIME
        ? new Date(Number(stored))
        : undefined
    case 'date':
      return typeof stored === 'number' && stored >= DAYS.least && stored <= DAYS.most
        ? dayText(stored)
        : undefined
    case 'decimal':
      return typeof stored === 'bigint' ? decimalText(stored, kind.scale) : undefined
    case 'enum':
      return kind.values.includes(stored as string) ? stored : undefined
    case 'url':
      return isUrl(stored) ? stored : undefined
    case 'json':
      return typeof stored === 'string' ? readJson(stored, kind.schema) : undefined
    case 'file':
      return fileIn(stored, kind.accept)
  }
}

/** One element, of any type but a reference, checked and in its stored form. */
export function checkedScalar(property: PropertyDefinition, value: unknown): Conversion {
  const { kind, type } = property
  const isDigits =
    !kind &&
    typeof value === 'string' &&
    (type === 'uint64' || type === 'int64') &&
    /^-?\d{1,20}$/.test(value)
  const converted = kind ? toStored(kind, value) : { stored: isDigits ? BigInt(value) : value }
  return ('stored' in converted && scalarFault(property, converted.stored)) || converted
}
