import { isHex, toText, type Text } from '../codec/bytes.js'
import { hashText } from '../codec/pallet/stored-values.js'
import type { Problem } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { count, formatPath, printable, suggest } from '../errors/wording.js'
import { unknownProperty, type Catalog, type KnownClass } from '../model/catalog.js'
import { describeProperty, type PropertyInfo } from '../model/definitions.js'
import { PLAIN_PROPERTY } from '../model/field.js'
import { isPlainObject } from '../model/json-values.js'
import type { PlainValue, StoredScalar } from '../model/plain-value.js'
import { checkedScalar } from '../model/rich-values.js'
import { asId, toWireScalar, wrongType, type Fault } from '../model/scalars.js'
import { QUERY_LIMITS, type Comparison, type Filter, type Subject } from './plan.js'
import { literalsOf, wordsOf } from './words.js'

export type QueryPath = readonly (string | number)[]

export const EVERYTHING: Filter = { op: 'and', of: [] }
export const NOTHING: Filter = { op: 'or', of: [] }

const OWN_KEYS = ['$id', '$controller', '$or', '$and', '$not']
const COMPARISONS = ['lt', 'lte', 'gt', 'gte']
const TEXT_OPERATORS = ['contains', 'startsWith', 'search', 'autocomplete']

/** `$id` takes the conditions of a number. */
const ID: PropertyInfo = { ...PLAIN_PROPERTY, id: -1, name: '$id', description: '', type: 'ref' }

const allOf = (filters: Filter[]): Filter =>
  filters.length === 1 ? (filters[0] as Filter) : { op: 'and', of: filters }

export const isOrdered = ({ type, kind, maxLength }: PropertyInfo): boolean =>
  maxLength === null && type !== 'hashedText' && kind?.name !== 'json'

function operatorsOf(property: PropertyInfo): string[] {
  const any = ['not', 'in']
  if (property.maxLength !== null) return [...any, 'has', 'some']
  if (property.references !== null) return [...any, 'is']
  if (!isOrdered(property) || property.type === 'bool') return any
  return [...any, ...COMPARISONS, ...(property.type === 'text' ? TEXT_OPERATORS : [])]
}

const isHandle = (value: unknown): value is { className: unknown; id: unknown } =>
  isRecord(value) && 'className' in value && 'id' in value

/** Checks the conditions of a query against the directory's classes, and gathers every problem. */
export class WhereChecker {
  readonly problems: Problem[] = []
  /** The conditions that were given as `undefined`. */
  readonly ignored: QueryPath[] = []
  private conditions = 0

  constructor(
    protected readonly catalog: Catalog,
    private readonly place: string,
  ) {}

  report(path: QueryPath, { code, message }: Fault): Filter {
    this.problems.push({ code, place: this.place, path, message: `${formatPath(path)} ${message}` })
    return NOTHING
  }

  where(known: KnownClass, given: unknown, path: QueryPath, depth = 0): Filter {
    if (given === undefined) return EVERYTHING
    if (!isPlainObject(given)) return this.report(path, wrongType('an object of conditions', given))
    if (!this.admits(path, depth)) return NOTHING
    return allOf(
      Object.entries(given).flatMap(([name, value]) =>
        value === undefined
          ? this.ignore([...path, name])
          : this.entry(known, name, value, [...path, name], depth),
      ),
    )
  }

  private ignore(path: QueryPath): Filter[] {
    this.ignored.push(path)
    return []
  }

  protected admits(path: QueryPath, depth: number): boolean {
    const tooComplex = (message: string): boolean => !this.report(path, { code: 'QueryTooComplex', message })
    if (depth > QUERY_LIMITS.nesting) return tooComplex(`nests more than ${QUERY_LIMITS.nesting} deep`)
    if (++this.conditions <= QUERY_LIMITS.conditions) return true
    return (
      this.conditions === QUERY_LIMITS.conditions + 1 &&
      tooComplex(`is past the limit of ${count(QUERY_LIMITS.conditions, 'part')} in one query`)
    )
  }

  protected property(known: KnownClass, name: string, path: QueryPath): PropertyInfo | undefined {
    const property = known.propertyNamed.get(name)
    const own = OWN_KEYS.find((key) => key === `$${name.toLowerCase()}`)
    const unknown = (): Fault =>
      own
        ? {
            code: 'ClassPropertyNotFound',
            message: `is not a property of ${printable(known.name)}; did you mean "${own}"?`,
          }
        : unknownProperty(known, name)
    const fault = known.mismatches.get(name) ?? (property ? undefined : unknown())
    return fault ? void this.report(path, fault) : property
  }

  private entry(known: KnownClass, name: string, given: unknown, path: QueryPath, depth: number): Filter {
    if (name === '$id') return this.condition(ID, 'id', given, path, depth)
    if (name === '$not') return { op: 'not', of: this.where(known, given, path, depth + 1) }
    if (name === '$controller') return this.controller(given, path, depth)
    if (name === '$or' || name === '$and') {
      if (!isList(given)) return this.report(path, wrongType('a list of conditions', given))
      const of = Array.from(given, (each, index) =>
        this.where(known, each ?? null, [...path, index], depth + 1),
      )
      return { op: name === '$or' ? 'or' : 'and', of }
    }
    const property = this.property(known, name, path)
    return property ? this.condition(property, property.id, given, path, depth) : NOTHING
  }

  private controller(given: unknown, path: QueryPath, depth: number): Filter {
    if (!this.admits(path, depth)) return NOTHING
    const { type, value, not, in: list } = isRecord(given) ? given : ({} as Record<string, unknown>)
    const id = asId(value)
    if (type === 'Member' && id !== undefined) return { op: 'controller', controller: { type, value: id } }
    if (type === 'Lead') return { op: 'controller', controller: { type } }
    if (type === 'Maintainers' || type === 'Curator')
      return { op: 'controller', controller: { type: 'Maintainers' } }
    if (not && !list) return { op: 'not', of: this.controller(not, [...path, 'not'], depth + 1) }
    if (isList(list) && !not)
      return {
        op: 'or',
        of: list.map((each, index) => this.controller(each, [...path, 'in', index], depth + 1)),
      }
    return this.report(path, wrongType('lead(), member(id) or maintainers()', given))
  }

  private condition(
    property: PropertyInfo,
    subject: Subject,
    given: unknown,
    path: QueryPath,
    depth: number,
  ): Filter {
    if (!this.admits(path, depth)) return NOTHING
    const allowed = operatorsOf(property)
    const isJson = property.kind?.name === 'json' && property.maxLength === null
    const names =
      isPlainObject(given) && !(isHandle(given) && property.type === 'ref') ? Object.keys(given) : undefined
    if (!names || (isJson && (names.length === 0 || !names.every((name) => allowed.includes(name)))))
      return { op: 'in', subject, values: this.equals(property, given, path) }
    return allOf(
      Object.entries(given as object).flatMap(([name, operand]: [string, unknown]) => {
        if (allowed.includes(name))
          return operand === undefined
            ? this.ignore([...path, name])
            : this.operator(property, subject, name, operand, [...path, name], depth)
        const message = `is no condition for ${printable(property === ID ? 'an id' : describeProperty(property))}${suggest(name, allowed)}`
        return this.report([...path, name], { code: 'UnknownOperator', message })
      }),
    )
  }

  private operator(
    property: PropertyInfo,
    subject: Subject,
    name: string,
    operand: unknown,
    path: QueryPath,
    depth: number,
  ): Filter {
    const element = { ...property, maxLength: null }
    switch (name) {
      case 'not':
        return { op: 'not', of: this.condition(property, subject, operand, path, depth + 1) }
      case 'in':
        if (!isList(operand)) return this.report(path, wrongType('a list', operand))
        if (operand.length > QUERY_LIMITS.inList)
          return this.report(path, {
            code: 'QueryTooComplex',
            message: `has ${count(operand.length, 'value')}, the limit is ${count(QUERY_LIMITS.inList, 'value')}`,
          })
        return {
          op: 'in',
          subject,
          values: Array.from(operand).flatMap((each, index) => this.equals(property, each, [...path, index])),
        }
      case 'has':
        return {
          op: 'some',
          subject,
          where: { op: 'in', subject: 'element', values: this.scalars(element, operand, path) },
        }
      case 'some':
        return { op: 'some', subject, where: this.ofElement(element, operand, path, depth + 1) }
      case 'is': {
        const target = this.catalog.named(property.references ?? '')
        return { op: 'is', subject, classId: target.id, where: this.where(target, operand, path, depth + 1) }
      }
      case 'search':
      case 'autocomplete':
        return typeof operand === 'string'
          ? this.search(subject, operand, name === 'autocomplete', path, depth)
          : this.report(path, wrongType('text', operand))
    }
    // A part or a bound of a URL need not be a URL.
    const [value] = this.scalars(
      property.type === 'text' ? { ...property, kind: undefined } : property,
      operand,
      path,
    )
    if (value === undefined) return NOTHING
    return name === 'contains' || name === 'startsWith'
      ? { op: name, subject, text: value as Text }
      : { op: name as Comparison, subject, value }
  }

  private search(
    subject: Subject,
    text: string,
    isUnfinished: boolean,
    path: QueryPath,
    depth: number,
  ): Filter {
    const literals = literalsOf(text)
    // A mark with no letter before it is no word.
    const typed = wordsOf(text).filter((word) => !/^[\ufe0e\ufe0f]+$/u.test(word))
    const unfinished = isUnfinished ? typed.pop() : undefined
    const words = [...new Set(typed)]
    if (words.length + literals.length > QUERY_LIMITS.words)
      return this.report(path, {
        code: 'QueryTooComplex',
        message: `has ${count(words.length + literals.length, 'word')}, the limit is ${count(QUERY_LIMITS.words, 'word')}`,
      })
    return allOf([
      { op: 'search', subject, words, unfinished },
      ...literals.map((part): Filter =>
        this.admits(path, depth) ? { op: 'contains', subject, text: part } : NOTHING,
      ),
    ])
  }

  /** For references, `some` takes the conditions of their targets, or else those of a single reference. */
  private ofElement(element: PropertyInfo, given: unknown, path: QueryPath, depth: number): Filter {
    const target = element.references === null ? undefined : this.catalog.named(element.references)
    const isOwn = (name: string): boolean =>
      operatorsOf(element).includes(name) && !target?.propertyNamed.has(name)
    if (!target || !isPlainObject(given) || isHandle(given) || Object.keys(given).some(isOwn))
      return this.condition(element, 'element', given, path, depth)
    return { op: 'is', subject: 'element', classId: target.id, where: this.where(target, given, path, depth) }
  }

  /** The stored values that count as equal to one that was given. */
  private equals(property: PropertyInfo, given: unknown, path: QueryPath): PlainValue[] {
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
  private scalars(property: PropertyInfo, given: unknown, path: QueryPath): StoredScalar[] {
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
