import { isList } from '../errors/guards.js'
import { printable, suggest } from '../errors/wording.js'
import type { KnownClass } from '../model/catalog.js'
import { describeProperty } from '../model/definitions.js'
import { wrongType } from '../model/fault.js'
import { isPlainObject } from '../model/json-values.js'
import type { QueryPath } from './check-operands.js'
import { isOrdered, WhereChecker } from './check-where.js'
import { QUERY_LIMITS, type Filter, type SortKey, type SortSubject, type WordsFilter } from './plan.js'

type Options = Readonly<Record<string, unknown>>

/** Those that every match must pass. */
function searchesIn(filter: Filter): WordsFilter[] {
  if (filter.op === 'and') return filter.of.flatMap(searchesIn)
  return filter.op === 'words' ? [filter] : []
}

export class OrderChecker extends WhereChecker {
  /** A misspelt `where` must not give everything. */
  keys(given: object, allowed: readonly string[], path: QueryPath): void {
    for (const [name, value] of Object.entries(given))
      if (value !== undefined && !allowed.includes(name))
        this.report([...path, name], {
          code: 'UnknownOption',
          message: `is no part of a query here${suggest(name, allowed)}`,
        })
  }

  protected order(known: KnownClass, given: unknown, where: Filter, path: QueryPath): SortKey[] {
    const parts = isList(given) ? given : given === undefined ? [] : [given]
    const entries = parts.flatMap((part) => {
      if (isPlainObject(part)) return Object.entries(part).filter(([, way]) => way !== undefined)
      this.report(path, wrongType("{ property: 'asc' } or a list of such", part))
      return []
    })
    if (entries.length > QUERY_LIMITS.sortKeys)
      this.report(path, {
        code: 'QueryTooComplex',
        message: `has ${entries.length} keys, the limit is ${QUERY_LIMITS.sortKeys}`,
      })
    return entries.flatMap(([name, way]) => {
      const here = [...path, name]
      const options = isPlainObject(way) ? way : { sort: way }
      const subjects =
        name === '$relevance'
          ? this.relevance(where, options, here)
          : this.subject(known, name, options, here, 0)
      const direction = options.count ?? options.sort
      if (direction !== 'asc' && direction !== 'desc')
        this.report(here, wrongType("'asc' or 'desc'", direction))
      return subjects.map((subject) => ({ subject, isDescending: direction === 'desc' }))
    })
  }

  /** One key for each property of the search. */
  private relevance(where: Filter, options: Options, path: QueryPath): SortSubject[] {
    this.keys(options, ['sort'], path)
    const [search, ...others] = searchesIn(where)
    if (search && others.length === 0)
      return search.propertyIds.map((propertyId) => ({ of: 'words', propertyId, words: search.words }))
    this.report(path, {
      code: 'InvalidOrder',
      message: 'needs exactly one $search that every match must pass',
    })
    return []
  }

  /** None if there is a problem. */
  private subject(
    known: KnownClass,
    name: string,
    options: Options,
    path: QueryPath,
    depth: number,
  ): SortSubject[] {
    if (!this.admits(path, depth)) return []
    const link = this.link(known, name)
    if (link) {
      if (options.count === undefined)
        this.report(path, wrongType("{ count: 'asc' } or { count: 'desc' }", options.sort))
      else this.keys(options, ['count', 'where'], path)
      const where = this.where(this.classWithId(link.classId), options.where, [...path, 'where'])
      return [{ of: 'referrers', by: { ...link, where } }]
    }
    const reference = known.propertyNamed.has(name)
      ? undefined
      : known.properties.find(
          (each) => each.references !== null && each.maxLength === null && name.startsWith(`${each.name}.`),
        )
    if (!reference) return this.ownSubject(known, name, options, path)
    const target = this.catalog.named(reference.references ?? '')
    const inner = this.subject(target, name.slice(reference.name.length + 1), options, path, depth + 1)
    return inner.map((subject) => ({ of: 'target', propertyId: reference.id, classId: target.id, subject }))
  }

  private ownSubject(known: KnownClass, name: string, options: Options, path: QueryPath): SortSubject[] {
    this.keys(options, ['sort', 'mode'], path)
    const property = name === '$id' ? undefined : this.property(known, name, path)
    const refuse = (message: string): [] => {
      this.report(path, { code: 'InvalidOrder', message })
      return []
    }
    if (property && !isOrdered(property))
      return refuse(`is ${printable(describeProperty(property))}, which has no order`)
    if ((options.mode ?? 'default') === 'default') return [property?.id ?? 'id']
    if (options.mode !== 'insensitive') return refuse("takes the mode 'insensitive' or 'default'")
    return property?.type === 'text'
      ? [{ of: 'folded', propertyId: property.id }]
      : refuse('is no text, so it has no case')
  }
}
