import { invalid } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { printable, show } from '../errors/wording.js'
import { Draft, referenceFormOf } from '../model/draft.js'
import { isDate, isJsonData, isPlainObject } from '../model/json-values.js'

export type RawValues = Readonly<Record<string, unknown>>

/** An entity as it was read. `controller` is as JSON has it. */
export interface Guard {
  readonly values: RawValues
  readonly controller: unknown
  /** What was stored where `values` shows less, as JSON has it. */
  readonly stored?: unknown
}

/** One call of the builder, unchecked. */
export interface Step {
  readonly kind: 'create' | 'addSchema' | 'update' | 'upsert' | 'remove'
  readonly className: string
  /** A draft, an id, an entity or `{ existing }`. For `create` and `upsert`, a draft or nothing. */
  readonly target: unknown
  readonly values: RawValues
  readonly schemas?: readonly number[] | undefined
  /** For `upsert`, the unique value. */
  readonly where?: RawValues | undefined
  /** For `upsert`, the values that only a new entity gets. */
  readonly onCreate?: RawValues | undefined
  /** For `update` and `remove`, what the entity must still be. */
  readonly expected?: Guard | undefined
}

export function placeOf(index: number, { kind, className }: Pick<Step, 'kind' | 'className'>): string {
  return `operation ${index + 1} (${kind} ${printable(String(className))})`
}

export const MAX_NESTING = 32

function copyValue(value: unknown, depth: number, place: () => string): unknown {
  if (typeof value !== 'object' || value === null || value instanceof Draft) return value
  if (depth > MAX_NESTING) {
    throw invalid(
      'NestedTooDeeply',
      place(),
      `values nest more than ${MAX_NESTING} deep; for a cycle, use drafts`,
    )
  }
  if (value instanceof Uint8Array) return Uint8Array.from(value)
  if (isDate(value)) return new Date(value)
  if (isList(value)) return Array.from(value, (element) => copyValue(element, depth + 1, place))
  const object = value as RawValues
  // A JSON value may have these two keys as well, and keeps its others.
  if ('className' in object && 'id' in object && ('inboundReferences' in object || !isJsonData(object)))
    return { className: object.className, id: object.id }
  const form = referenceFormOf(object)
  if (form && isRecord(object[form]) && !isDate(object[form])) {
    const parts = Object.entries(object).filter(([, part]) => part !== undefined)
    return Object.fromEntries(
      parts.map(([key, part]) => [key, isRecord(part) ? copyValues(part, place, depth + 1) : part]),
    )
  }
  return isPlainObject(object) ? copyValues(object, place, depth + 1) : value
}

/** A batch keeps its own copy, so that a caller may reuse one object for many steps. */
export function copyValues(values: unknown, place: () => string, depth = 0): RawValues {
  if (!isRecord(values))
    throw invalid('InvalidValue', place(), `values must be an object, got ${show(values)}`)
  const copy = { ...values }
  for (const name in copy)
    if (typeof copy[name] === 'object') copy[name] = copyValue(copy[name], depth, place)
  return copy
}

export function copyTarget(target: unknown, place: () => string): unknown {
  return copyValue(target, 0, place)
}
