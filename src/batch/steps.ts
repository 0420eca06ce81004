import { invalid } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { printable, show } from '../errors/wording.js'
import { Draft } from '../model/draft.js'

export type RawValues = Readonly<Record<string, unknown>>

/** One call of the builder, unchecked. */
export interface Step {
  readonly kind: 'create' | 'addSchema' | 'update'
  readonly className: string
  /** A draft, an id, an entity or `{ existing }`. For `create`, a draft or nothing. */
  readonly target: unknown
  readonly values: RawValues
  readonly schemas?: readonly number[] | undefined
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
  if (isList(value)) return Array.from(value, (element) => copyValue(element, depth + 1, place))
  const reference = value as RawValues
  if ('className' in reference && 'id' in reference)
    return { className: reference.className, id: reference.id }
  const [form, ...others] = Object.keys(reference)
  const inner = form === 'new' || form === 'existing' ? reference[form] : undefined
  return form && others.length === 0 && isRecord(inner)
    ? { [form]: copyValues(inner, place, depth + 1) }
    : value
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
