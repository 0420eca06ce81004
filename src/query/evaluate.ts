import { lossyString } from '../codec/bytes.js'
import type { Entity } from '../codec/pallet/values.js'
import type { Rules } from '../codec/rules.js'
import { isList } from '../errors/guards.js'
import { sameController } from '../executor/access.js'
import type { Catalog, KnownClass } from '../model/catalog.js'
import { elementsIn, type PlainValue, queriedValue, type StoredScalar } from '../model/plain-value.js'
import { compareScalars, indexIn, isText } from './compare.js'
import type { Filter, Position, Selection, SortKey, Subject } from './plan.js'
import { completes, wordsOf } from './words.js'

/** What evaluating needs to know of a directory. `undefined` is "not fetched yet", as in compiling a batch. */
export interface QueryFacts {
  readonly rules: Rules
  readonly catalog: Catalog
  entity(id: bigint): Entity | null | undefined
}

interface Row {
  readonly id: bigint
  readonly entity: Entity
  readonly known: KnownClass
  readonly element?: StoredScalar
}

function valueIn(rules: Rules, { id, entity, known, element }: Row, subject: Subject): PlainValue {
  if (subject === 'id') return id
  if (subject === 'element') return element ?? null
  const property = known.properties[subject]
  return property ? queriedValue(rules, property, entity.values.get(subject)) : null
}

function isSame(a: PlainValue, b: PlainValue): boolean {
  if (a === null || b === null) return a === b
  if (!isList(a) && !isList(b)) return a === b || (typeof a !== 'string' && compareScalars(a, b) === 0)
  return (
    isList(a) &&
    isList(b) &&
    a.length === b.length &&
    a.every((each, index) => isSame(each, b[index] ?? null))
  )
}

function holds(facts: QueryFacts, filter: Filter, row: Row): boolean {
  switch (filter.op) {
    case 'and':
      return filter.of.every((each) => holds(facts, each, row))
    case 'or':
      return filter.of.some((each) => holds(facts, each, row))
    case 'not':
      return !holds(facts, filter.of, row)
    case 'controller':
      return sameController(filter.controller, row.entity.entity_permissions.controller)
  }
  const value = valueIn(facts.rules, row, filter.subject)
  if (filter.op === 'in') return filter.values.some((each) => isSame(each, value))
  if (filter.op === 'some')
    return elementsIn(value).some((element) => holds(facts, filter.where, { ...row, element }))
  if (value === null || isList(value)) return false
  switch (filter.op) {
    case 'lt':
      return compareScalars(value, filter.value) < 0
    case 'lte':
      return compareScalars(value, filter.value) <= 0
    case 'gt':
      return compareScalars(value, filter.value) > 0
    case 'gte':
      return compareScalars(value, filter.value) >= 0
    case 'contains':
      return isText(value) && indexIn(value, filter.text) >= 0
    case 'startsWith':
      return isText(value) && indexIn(value, filter.text) === 0
    case 'search': {
      const words = isText(value) ? wordsOf(lossyString(value)) : []
      const { unfinished } = filter
      return (
        filter.words.every((word) => words.includes(word)) &&
        (unfinished === undefined || words.some((word) => completes(word, unfinished)))
      )
    }
    case 'is': {
      const entity = typeof value === 'bigint' ? facts.entity(value) : null
      const known = facts.catalog.withId(filter.classId)
      return (
        !!entity &&
        entity.class_id === known?.id &&
        holds(facts, filter.where, { id: value as bigint, entity, known })
      )
    }
  }
}

/**
 * An entity's place in a selection, or `undefined` if it is not in it. One that lacks a value which the model
 * requires is in none. The answer is of use only if `facts` had every entity that was asked for.
 */
export function positionIn(
  facts: QueryFacts,
  selection: Selection,
  id: bigint,
  entity: Entity,
): Position | undefined {
  const known = facts.catalog.withId(selection.classId)
  if (entity.class_id !== known?.id) return undefined
  const row = { id, entity, known }
  const isPresent = (name: string): boolean =>
    valueIn(facts.rules, row, known.propertyNamed.get(name)?.id ?? -1) !== null
  if (!holds(facts, selection.where, row) || known.required?.every(isPresent) === false) return undefined
  return positionOf(facts.rules, selection.order, row)
}

export function positionOf(rules: Rules, order: readonly SortKey[], row: Row): Position {
  return { id: row.id, keys: order.map(({ subject }) => valueIn(rules, row, subject) as StoredScalar | null) }
}
