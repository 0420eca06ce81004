import { base64urlnopad } from '@scure/base'
import { fromHex, isHex, lossyString, utf8Encoder } from '../codec/bytes.js'
import { isList, isRecord } from '../errors/guards.js'
import type { Catalog, KnownClass } from '../model/catalog.js'
import type { ScalarType } from '../model/definitions.js'
import type { Fault } from '../model/fault.js'
import { jsonOf } from '../model/json-values.js'
import type { StoredScalar } from '../model/plain-value.js'
import { asId } from '../model/scalars.js'
import { QUERY_LIMITS, type Position, type Selection, type SortKey, type SortSubject } from './plan.js'

const VERSION = 1

function nameOf(subject: SortSubject): string {
  if (typeof subject !== 'object') return String(subject)
  if (subject.of === 'referrers') return `referrers(${subject.by.classId}.${subject.by.propertyId})`
  return `${subject.of}(${subject.propertyId})${subject.of === 'target' ? nameOf(subject.subject) : ''}`
}

/** The type of the values that a subject has. */
function typeOfSubject(
  catalog: Catalog,
  known: KnownClass | undefined,
  subject: SortSubject,
): ScalarType | undefined {
  if (typeof subject === 'number') return known?.properties[subject]?.type
  if (subject === 'id') return 'ref'
  if (subject.of === 'target') return typeOfSubject(catalog, catalog.withId(subject.classId), subject.subject)
  return subject.of === 'folded' ? 'text' : 'uint32'
}

/** What a cursor is for. It holds no block, so it outlives pruning. */
const purposeOf = ({ classId, order }: Pick<Selection, 'classId' | 'order'>): string =>
  [classId, ...order.map(({ subject, isDescending }) => (isDescending ? '-' : '') + nameOf(subject))].join()

export function toCursor(selection: Selection, { keys, id }: Position): string {
  return base64urlnopad.encode(
    utf8Encoder.encode(JSON.stringify([VERSION, purposeOf(selection), jsonOf([id, ...keys])])),
  )
}

function parse(cursor: unknown): unknown {
  if (typeof cursor !== 'string' || cursor.length > QUERY_LIMITS.cursorLength) return undefined
  try {
    return JSON.parse(lossyString(base64urlnopad.decode(cursor)))
  } catch {
    return undefined
  }
}

function revive(type: ScalarType | undefined, value: unknown): StoredScalar | null | undefined {
  if (value === null) return null
  if (type === 'bool') return typeof value === 'boolean' ? value : undefined
  if (type === 'text')
    return typeof value === 'string'
      ? value
      : isRecord(value) && isHex(value.hex)
        ? fromHex(value.hex)
        : undefined
  return /^-?\d{1,20}$/.test(typeof value === 'object' ? '' : String(value))
    ? BigInt(value as string)
    : undefined
}

export function fromCursor(
  catalog: Catalog,
  known: KnownClass,
  order: readonly SortKey[],
  cursor: unknown,
): Position | Fault {
  const parsed = parse(cursor)
  const [version, purpose, values] = isList(parsed) ? parsed : []
  const damaged = { code: 'InvalidCursor', message: 'is not the `next` of a page' }
  if (version !== VERSION || !isList(values)) return damaged
  if (purpose !== purposeOf({ classId: known.id, order }))
    return { code: 'InvalidCursor', message: 'is from a query of another class, or in another order' }
  const id = asId(values[0])
  const keys = order.map(({ subject }, index) =>
    revive(typeOfSubject(catalog, known, subject), values[index + 1]),
  )
  return id === undefined || keys.includes(undefined) ? damaged : { id, keys: keys as Position['keys'] }
}
