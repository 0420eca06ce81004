import type { Text } from '../codec/bytes.js'
import { isList, isRecord, present } from '../errors/guards.js'
import { count, printable, suggest } from '../errors/wording.js'
import { unknownProperty, type Catalog, type KnownClass } from '../model/catalog.js'
import { describeProperty, type PropertyInfo } from '../model/definitions.js'
import { wrongType, type Fault } from '../model/fault.js'
import { PLAIN_PROPERTY } from '../model/field.js'
import { isPlainObject } from '../model/json-values.js'
import { isStoredAsJson } from '../model/kinds.js'
import { asId } from '../model/scalars.js'
import { isHandle, OperandChecker, type QueryPath } from './check-operands.js'
import {
  EVERYTHING,
  NOTHING,
  QUERY_LIMITS,
  type Comparison,
  type Filter,
  type Referrers,
  type Subject,
} from './plan.js'
import { termsOf } from './words.js'

const OWN_KEYS = ['$id', '$controller', '$search', '$or', '$and', '$not']
const QUANTIFIERS = ['some', 'none', 'every']
const COMPARISONS = ['lt', 'lte', 'gt', 'gte']
const TEXT_OPERATORS = ['contains', 'startsWith', 'search', 'autocomplete']

/** `$id` takes the conditions of a number. */
const ID: PropertyInfo = { ...PLAIN_PROPERTY, id: -1, name: '$id', description: '', type: 'ref' }

const allOf = (filters: Filter[]): Filter =>
  filters.length === 1 ? (filters[0] as Filter) : { op: 'and', of: filters }

export const isOrdered = ({ type, kind, long, maxLength }: PropertyInfo): boolean =>
  maxLength === null && type !== 'hashedText' && !long && !isStoredAsJson(kind)

export const isSearchable = ({ type, kind }: PropertyInfo): boolean =>
  type === 'text' && !isStoredAsJson(kind)

function operatorsOf(property: PropertyInfo): string[] {
  // A JSON value may itself be `{ equals: … }`.
  const any =
    property.kind?.name === 'json' && property.maxLength === null ? ['not', 'in'] : ['equals', 'not', 'in']
  if (property.maxLength !== null) return [...any, 'has', 'some']
  if (property.references !== null) return [...any, 'is']
  const hasOrder = isOrdered(property) && property.type !== 'bool'
  return [...any, ...(hasOrder ? COMPARISONS : []), ...(isSearchable(property) ? TEXT_OPERATORS : [])]
}

/** Checks the conditions of a query against the directory's classes, and gathers every problem. */
export class WhereChecker extends OperandChecker {
  /** The conditions that were given as `undefined`. */
  readonly ignored: QueryPath[] = []
  private conditions = 0

  constructor(
    protected readonly catalog: Catalog,
    place: string,
  ) {
    super(place)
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
    if (name === '$search') return this.searchInSeveral(known, given, path, depth)
    if (name === '$or' || name === '$and') {
      if (!isList(given)) return this.report(path, wrongType('a list of conditions', given))
      const of = Array.from(given, (each, index) =>
        this.where(known, each ?? null, [...path, index], depth + 1),
      )
      return { op: name === '$or' ? 'or' : 'and', of }
    }
    const link = this.link(known, name)
    if (link) return this.onReferrers(link, given, path, depth)
    const property = this.property(known, name, path)
    return property ? this.condition(property, property.id, given, path, depth) : NOTHING
  }

  /** The reference to this class that a name such as `Comment.post` stands for. A property of that name comes first. */
  protected link(known: KnownClass, name: string): Omit<Referrers, 'where'> | undefined {
    return name.includes('.') && !known.propertyNamed.has(name)
      ? this.catalog.linksTo(known.name).get(name)
      : undefined
  }

  protected classWithId(classId: bigint): KnownClass {
    return present(this.catalog.withId(classId), 'a referring class')
  }

  private onReferrers(
    link: Omit<Referrers, 'where'>,
    given: unknown,
    path: QueryPath,
    depth: number,
  ): Filter {
    if (!isPlainObject(given) || Object.keys(given).length === 0)
      return this.report(path, wrongType('{ some: … }, { none: … } or { every: … }', given))
    const referredBy = (where: Filter): Filter => ({ op: 'referred', by: { ...link, where } })
    return allOf(
      Object.entries(given).flatMap(([name, inner]) => {
        const here = [...path, name]
        if (!QUANTIFIERS.includes(name))
          return this.report(here, {
            code: 'UnknownOperator',
            message: `is no condition on referrers${suggest(name, QUANTIFIERS)}`,
          })
        if (inner === undefined) return this.ignore(here)
        const where = this.where(this.classWithId(link.classId), inner, here, depth + 1)
        if (name === 'some') return referredBy(where)
        return { op: 'not', of: referredBy(name === 'none' ? where : { op: 'not', of: where }) }
      }),
    )
  }

  private searchInSeveral(known: KnownClass, given: unknown, path: QueryPath, depth: number): Filter {
    const {
      words: text,
      in: names,
      ...others
    } = isPlainObject(given) ? given : ({} as Record<string, unknown>)
    if (
      !isList(names) ||
      names.length === 0 ||
      Object.keys(others).length > 0 ||
      typeof (text ?? '') !== 'string'
    )
      return this.report(path, wrongType("{ words: 'some words', in: ['title', 'body'] }", given))
    const properties = [...new Set(names)].flatMap((name, index) => {
      const here = [...path, 'in', index]
      const property = this.property(known, String(name), here)
      if (!property || isSearchable(property)) return property ?? []
      this.report(here, {
        code: 'UnknownOperator',
        message: `is ${printable(describeProperty(property))}, which has no words`,
      })
      return []
    })
    if (text === undefined) this.ignore([...path, 'words'])
    const { words, literals } = termsOf(String(text ?? ''))
    if (!this.admitsWords(words.length + literals.length, path)) return NOTHING
    const containing = (part: string, { id, maxLength }: PropertyInfo): Filter => {
      if (!this.admits(path, depth)) return NOTHING
      return maxLength === null
        ? { op: 'contains', subject: id, text: part }
        : { op: 'some', subject: id, where: { op: 'contains', subject: 'element', text: part } }
    }
    return allOf([
      { op: 'words', propertyIds: properties.map(({ id }) => id), words: [...new Set(words)] },
      ...literals.map((part): Filter => ({
        op: 'or',
        of: properties.map((property) => containing(part, property)),
      })),
    ])
  }

  private admitsWords(words: number, path: QueryPath): boolean {
    const message = `has ${count(words, 'word')}, the limit is ${count(QUERY_LIMITS.words, 'word')}`
    if (words > QUERY_LIMITS.words) this.report(path, { code: 'QueryTooComplex', message })
    return words <= QUERY_LIMITS.words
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
    const isJson = isStoredAsJson(property.kind) && property.maxLength === null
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
      case 'equals':
        return { op: 'in', subject, values: this.equals(property, operand, path) }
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
    const { words: typed, literals } = termsOf(text)
    const unfinished = isUnfinished ? typed.pop() : undefined
    const words = [...new Set(typed)]
    if (!this.admitsWords(words.length + literals.length, path)) return NOTHING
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
}
