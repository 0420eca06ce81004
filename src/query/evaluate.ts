import { lossyString } from '../codec/bytes.js'
import type { Entity } from '../codec/pallet/values.js'
import type { Rules } from '../codec/rules.js'
import { isList } from '../errors/guards.js'
import { sameController } from '../executor/access.js'
import type { Catalog, KnownClass } from '../model/catalog.js'
import { elementsIn, type PlainValue, queriedValue, type StoredScalar } from '../model/plain-value.js'
import { compareScalars, indexIn, isText } from './compare.js'
import type { Filter, Position, Referrers, Selection, SortSubject, Subject } from './plan.js'
import { completes, folded, wordsOf } from './words.js'

/** What evaluating needs to know of a directory. `undefined` is "not fetched yet", as in compiling a batch. */
export interface QueryFacts {
  readonly rules: Rules
  readonly catalog: Catalog
  entity(id: bigint): Entity | null | undefined
  /** How many of these referrers an entity has. */
  count(referrers: Referrers, id: bigint): number | undefined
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

const wordsIn = (value: PlainValue): Set<string> =>
  new Set(elementsIn(value).flatMap((element) => (isText(element) ? wordsOf(lossyString(element)) : [])))

function targetOf(facts: QueryFacts, value: PlainValue, classId: bigint): Row | undefined {
  const entity = typeof value === 'bigint' ? facts.entity(value) : null
  const known = facts.catalog.withId(classId)
  return entity && entity.class_id === known?.id ? { id: value as bigint, entity, known } : undefined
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
    case 'referred':
      return (facts.count(filter.by, row.id) ?? 0) > 0
    case 'words': {
      const held = filter.propertyIds.map((id) => wordsIn(valueIn(facts.rules, row, id)))
      return filter.words.every((word) => held.some((words) => words.has(word)))
    }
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
      const target = targetOf(facts, value, filter.classId)
      return target !== undefined && holds(facts, filter.where, target)
    }
  }
}

function sortValue(facts: QueryFacts, subject: SortSubject, row: Row): StoredScalar | null {
  if (typeof subject !== 'object') return valueIn(facts.rules, row, subject) as StoredScalar | null
  if (subject.of === 'referrers') return facts.count(subject.by, row.id) ?? 0
  const value = valueIn(facts.rules, row, subject.propertyId)
  if (subject.of === 'folded') return isText(value) ? folded(lossyString(value)) : null
  if (subject.of === 'words') {
    const held = wordsIn(value)
    return subject.words.filter((word) => held.has(word)).length
  }
  const target = targetOf(facts, value, subject.classId)
  return target ? sortValue(facts, subject.subject, target) : null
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
  return { id, keys: selection.order.map(({ subject }) => sortValue(facts, subject, row)) }
}
