import { sql } from 'kysely'
import { hasLoneSurrogate, lossyString, type Text, utf8Encoder } from '../../codec/bytes.js'
import type { PropertyInfo, ScalarType } from '../../model/definitions.js'
import type { StoredScalar } from '../../model/plain-value.js'
import { fromStored } from '../../model/rich-values.js'
import { INTEGER_RANGES } from '../../model/scalars.js'
import { isText } from '../../query/compare.js'
import type { Sql } from '../database/database.js'
import { byteaText } from '../database/parameters.js'

/** How the elements of a property are kept in SQL. */
export interface ColumnType {
  readonly name: string
  /** The value in the type's own spelling, or `undefined` if the type cannot hold it. */
  spell(value: StoredScalar): string | undefined
  /** What the column shows of a value that it cannot hold. */
  approximate(value: StoredScalar): string
  /** A type that holds every value in the chain's order, with the way to it from the column. */
  readonly exact: 'bytea' | 'numeric'
  toExact(column: Sql): Sql
}

const DAY = 86_400_000
/** PostgreSQL's calendar begins in 4713 BC. */
const TIMES = [BigInt(Date.UTC(-4712, 0, 1)), 8_640_000_000_000_000n] as const
const DAYS = [TIMES[0] / BigInt(DAY), TIMES[1] / BigInt(DAY)] as const

function timeText(time: number, hasClock: boolean): string {
  const date = new Date(time)
  const year = date.getUTCFullYear()
  const rest = date.toISOString().slice(-20, hasClock ? undefined : -14)
  return `${String(year > 0 ? year : 1 - year).padStart(4, '0')}${rest}${year > 0 ? '' : ' BC'}`
}

const numeric = (
  name: string,
  [least, most]: readonly [bigint | number, bigint | number],
  text: (value: bigint) => string = String,
  toExact = (column: Sql): Sql => sql`${column}::numeric`,
): ColumnType => ({
  name,
  spell: (value) =>
    (value as bigint) >= least && (value as bigint) <= most ? text(value as bigint) : undefined,
  // The chain's integers all fit, so this is a time before the calendar.
  approximate: () => '-infinity',
  exact: 'numeric',
  toExact,
})

const textual = (name: string): ColumnType => ({
  name,
  spell: (value) =>
    typeof value === 'string' && !value.includes('\0') && !hasLoneSurrogate(value) ? value : undefined,
  approximate: (value) => lossyString(value as Text).replaceAll('\0', '\ufffd'),
  exact: 'bytea',
  // Unlike `convert_to`, this is immutable, which an index needs.
  toExact: (column) => sql`decode(replace(${column}::text, chr(92), chr(92) || chr(92)), 'escape')`,
})

const INTEGER = numeric('integer', INTEGER_RANGES.int32)
export const BIGINT = numeric('bigint', INTEGER_RANGES.int64)
const TEXT = textual('text')
const PLAIN: Readonly<Record<ScalarType, ColumnType>> = {
  bool: { ...INTEGER, name: 'boolean', spell: String, toExact: (column) => sql`${column}::integer::numeric` },
  uint16: INTEGER,
  int16: INTEGER,
  int32: INTEGER,
  uint32: BIGINT,
  int64: BIGINT,
  uint64: numeric('numeric(20)', INTEGER_RANGES.uint64),
  ref: BIGINT,
  text: TEXT,
  hashedText: TEXT,
}

export function columnTypeOf({ type, kind }: PropertyInfo): ColumnType {
  switch (kind?.name) {
    case 'timestamp':
      return numeric(
        'timestamptz',
        TIMES,
        (time) => timeText(Number(time), true),
        (column) => sql`(extract(epoch from ${column} at time zone 'UTC') * 1000)`,
      )
    case 'date':
      return numeric(
        'date',
        DAYS,
        (days) => timeText(Number(days) * DAY, false),
        (column) => sql`(${column} - date '1970-01-01')::numeric`,
      )
    case 'decimal':
      return numeric(
        `numeric(19, ${kind.scale})`,
        INTEGER_RANGES.int64,
        (units) => fromStored(kind, BigInt(units)) as string,
        (column) => sql`(${column} * ${sql.lit(10n ** BigInt(kind.scale))})`,
      )
    case 'json':
    case 'file':
      return textual('json')
    default:
      return PLAIN[type]
  }
}

/** Any value, in the spelling of its column's exact type. */
export const exactText = (value: StoredScalar): string =>
  isText(value)
    ? byteaText(typeof value === 'string' ? utf8Encoder.encode(value) : value)
    : String(BigInt(value))
