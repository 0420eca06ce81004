import { isHex, toText, type Text } from '../codec/bytes.js'
import { hashText } from '../codec/pallet/stored-values.js'
import type { Problem } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { formatPath, printable } from '../errors/wording.js'
import type { PropertyInfo } from '../model/definitions.js'
import { wrongType, type Fault } from '../model/fault.js'
import type { PlainValue, StoredScalar } from '../model/plain-value.js'
import { checkedScalar } from '../model/rich-values.js'
import { asId, toWireScalar } from '../model/scalars.js'
import { NOTHING, type Filter } from './plan.js'

export type QueryPath = readonly (string | number)[]

export const isHandle = (value: unknown): value is { className: unknown; id: unknown } =>
  isRecord(value) && 'className' in value && 'id' in value

/** Turns the values in a query into their stored form, and gathers every problem. */
export class OperandChecker {
  readonly problems: Problem[] = []

  constructor(private readonly place: string) {}

  report(path: QueryPath, { code, message }: Fault): Filter {
    this.problems.push({ code, place: this.place, path, message: `${formatPath(path)} ${message}` })
    return NOTHING
  }

  /** The stored values that count as equal to one that was given. */
  protected equals(property: PropertyInfo, given: unknown, path: QueryPath): PlainValue[] {
    if (given === null) return [null]
    if (property.maxLength === null) return this.scalars(property, given, path)
    if (!isList(given)) {
      this.report(path, wrongType('a whole list, or { has: … } for one element', given))
      return []
    }
    return [
      Array.from(given).flatMap((each, index) => this.scalars(property, each, [...path, index]).slice(0, 1)),
    ]
  }

  /** Limits on length and range do not apply: a value beyond them just matches nothing. */
  protected scalars(property: PropertyInfo, given: unknown, path: QueryPath): StoredScalar[] {
    const refuse = (fault: Fault): [] => (this.report(path, fault), [])
    const { type, kind, references } = property
    if (type === 'ref') {
      const id = asId(isHandle(given) ? given.id : given)
      if (isHandle(given) && references !== null && given.className !== references)
        return refuse({
          code: 'WrongClass',
          message: printable(`must be of class ${references}, got one of class ${String(given.className)}`),
        })
      return id === undefined ? refuse(wrongType('an id or an entity', given)) : [id]
    }
    if (!kind && type !== 'bool' && type !== 'text' && type !== 'hashedText') {
      const isDigits = type.endsWith('64') && typeof given === 'string' && /^-?\d{1,40}$/.test(given)
      const isWhole = typeof given === 'bigint' || Number.isSafeInteger(given) || isDigits
      return isWhole
        ? [toWireScalar(type, given) as StoredScalar]
        : refuse(wrongType('a whole number', given))
    }
    const result = checkedScalar({ ...property, maxBytes: null }, given)
    if ('code' in result) return refuse(result)
    const value =
      result.stored instanceof Uint8Array ? toText(result.stored) : (result.stored as StoredScalar)
    // Hashed text is found by its text, or by the hash that a read gave.
    return type === 'hashedText'
      ? [hashText(value as Text), ...(isHex(value) && value.length === 66 ? [value] : [])]
      : [value]
  }
}
