import { invalid, ValidationError } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { printable, show, suggest } from '../errors/wording.js'
import type { Catalog, KnownClass } from '../model/catalog.js'
import { describeProperty, type PropertyInfo } from '../model/definitions.js'
import { wrongType } from '../model/fault.js'
import { isPlainObject } from '../model/json-values.js'
import type { QueryPath } from './check-operands.js'
import { OrderChecker } from './check-order.js'
import { isOrdered } from './check-where.js'
import { fromCursor } from './cursor.js'
import {
  QUERY_LIMITS,
  type AggregatePlan,
  type IncludePlan,
  type Position,
  type QueryPlan,
  type Selection,
  type Shape,
} from './plan.js'

/** A query as a program gives it, unchecked. */
export type RawQuery = { readonly [Key in (typeof QUERY_KEYS)[number]]?: unknown }

export const QUERY_KEYS = ['where', 'orderBy', 'select', 'include', 'limit', 'after'] as const
const BACKWARD_KEYS = ['where', 'orderBy', 'limit', 'select', 'include']

/** A vector is grouped by its elements. */
const isGroupable = (property: PropertyInfo): boolean => isOrdered({ ...property, maxLength: null })
const hasExtremes = (property: PropertyInfo): boolean =>
  isOrdered(property) && !['bool', 'ref'].includes(property.type)
const isAmount = (property: PropertyInfo): boolean =>
  hasExtremes(property) && property.type !== 'text' && (property.kind?.name ?? 'decimal') === 'decimal'

class QueryChecker extends OrderChecker {
  selection(
    known: KnownClass,
    given: RawQuery,
    path: QueryPath,
    depth: number,
    defaultLimit: number,
  ): Selection {
    const where = this.where(known, given.where, [...path, 'where'])
    return {
      where,
      order: this.order(known, given.orderBy, where, [...path, 'orderBy']),
      limit: this.limit(given.limit, [...path, 'limit']) ?? defaultLimit,
      ...this.shape(known, given, path, depth),
    }
  }

  aggregate(known: KnownClass, given: Readonly<Record<string, unknown>>): AggregatePlan {
    const idOf = (
      name: unknown,
      path: QueryPath,
      fits: (property: PropertyInfo) => boolean,
      lack: string,
    ): number[] => {
      if (typeof name !== 'string') return (this.report(path, wrongType("a property's name", name)), [])
      const property = this.property(known, name, [...path, name])
      if (property && !fits(property))
        this.report([...path, name], {
          code: 'InvalidAggregate',
          message: `is ${printable(describeProperty(property))}, which ${lack}`,
        })
      return property ? [property.id] : []
    }
    const listed = (key: string, fits: (property: PropertyInfo) => boolean, lack: string): number[] => {
      const names = given[key] ?? []
      if (isList(names)) return [...new Set(names)].flatMap((name) => idOf(name, [key], fits, lack))
      return (this.report([key], wrongType('a list of properties', names)), [])
    }
    return {
      classId: known.id,
      where: this.where(known, given.where, ['where']),
      by: given.by === undefined ? undefined : idOf(given.by, ['by'], isGroupable, 'cannot be grouped by')[0],
      sum: listed('sum', isAmount, 'has no sum'),
      min: listed('min', hasExtremes, 'has no least value'),
      max: listed('max', hasExtremes, 'has no greatest value'),
    }
  }

  private limit(given: unknown, path: QueryPath): number | undefined {
    const isValid = Number.isInteger(given) && Number(given) >= 1 && Number(given) <= QUERY_LIMITS.limit
    if (!isValid && given !== undefined)
      this.report(path, wrongType(`a whole number from 1 to ${QUERY_LIMITS.limit}`, given))
    return isValid ? Number(given) : undefined
  }

  private shape(known: KnownClass, given: RawQuery, path: QueryPath, depth: number): Shape {
    const includes = this.includes(known, given.include, [...path, 'include'], depth)
    const select = this.select(known, given.select, [...path, 'select'])
    const followed = includes.flatMap((include) =>
      include.direction === 'forward' ? [include.propertyId] : [],
    )
    return { classId: known.id, includes, select: select && [...new Set([...select, ...followed])] }
  }

  private select(known: KnownClass, given: unknown, path: QueryPath): number[] | undefined {
    if (given === undefined) return undefined
    if (isList(given) && given.every((name) => typeof name === 'string'))
      return given.flatMap((name, index) => this.property(known, name, [...path, index])?.id ?? [])
    this.report(path, wrongType("a list of properties, such as ['title']", given))
    return undefined
  }

  private includes(known: KnownClass, given: unknown, path: QueryPath, depth: number): IncludePlan[] {
    if (given === undefined || !this.admits(path, depth + 1)) return []
    if (!isPlainObject(given)) return (this.report(path, wrongType('an object of references', given)), [])
    return Object.entries(given).flatMap(([name, value]) => {
      if (value === undefined || value === false) return []
      const options = value === true ? {} : value
      if (isPlainObject(options)) return this.include(known, name, options, [...path, name], depth + 1) ?? []
      return (this.report([...path, name], wrongType('true or an object', value)), [])
    })
  }

  private include(
    known: KnownClass,
    name: string,
    options: RawQuery & { readonly count?: unknown },
    path: QueryPath,
    depth: number,
  ): IncludePlan | undefined {
    const forward = known.properties.filter(({ references }) => references !== null)
    const property = forward.find((each) => each.name === name)
    if (property) {
      this.keys(options, ['select', 'include'], path)
      const shape = this.shape(this.catalog.named(property.references ?? ''), options, path, depth)
      return { direction: 'forward', propertyId: property.id, ...shape }
    }
    const backward = this.catalog.linksTo(known.name)
    const link = backward.get(name)
    if (!link) {
      const hint = suggest(name, [...forward.map((each) => each.name), ...backward.keys()])
      return void this.report(path, {
        code: 'InvalidInclude',
        message: `is no reference from or to ${printable(known.name)}${hint}`,
      })
    }
    const from = this.classWithId(link.classId)
    if (options.count === undefined) {
      this.keys(options, BACKWARD_KEYS, path)
      return { direction: 'backward', name, ...link, ...this.selection(from, options, path, depth, Infinity) }
    }
    if (options.count !== true) this.report([...path, 'count'], wrongType('true', options.count))
    this.keys(options, ['count', 'where'], path)
    return { direction: 'count', name, ...link, where: this.where(from, options.where, [...path, 'where']) }
  }
}

/** Throws every problem at once. `allowed` has the keys that this call takes, its options included. */
function checked<T>(
  catalog: Catalog,
  className: string,
  query: unknown,
  action: string,
  allowed: readonly string[],
  read: (checker: QueryChecker, known: KnownClass, query: Readonly<Record<string, unknown>>) => T,
): T {
  const place = `${action} ${printable(String(className))}`
  if (!isRecord(query))
    throw invalid('InvalidValue', place, `the query must be an object, got ${show(query)}`)
  const known = catalog.named(className)
  const checker = new QueryChecker(catalog, place)
  checker.keys(query, allowed, [])
  const plan = read(checker, known, query)
  if (checker.problems.length > 0) throw new ValidationError(checker.problems)
  return plan
}

export function checkQuery(
  catalog: Catalog,
  className: string,
  query: unknown,
  action: string,
  allowed: readonly string[],
): QueryPlan {
  return checked(catalog, className, query, action, allowed, (checker, known, given) => {
    const selection = checker.selection(known, given, [], 0, QUERY_LIMITS.pageSize)
    const after =
      given.after === undefined || given.after === null
        ? undefined
        : fromCursor(catalog, known, selection.order, given.after)
    if (after && 'code' in after) checker.report(['after'], after)
    return { ...selection, after: after as Position | undefined }
  })
}

export function checkAggregate(
  catalog: Catalog,
  className: string,
  query: unknown,
  options: readonly string[],
): AggregatePlan {
  const allowed = ['where', 'by', 'sum', 'min', 'max', ...options]
  return checked(catalog, className, query, 'aggregate', allowed, (checker, known, given) =>
    checker.aggregate(known, given),
  )
}
