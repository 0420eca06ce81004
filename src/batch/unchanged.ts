import type { Entity } from '../codec/pallet/values.js'
import type { Rules } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import type { KnownClass } from '../model/catalog.js'
import { jsonOf, sameData } from '../model/json-values.js'
import { isShownInexactly, plainValue, shownValue } from '../model/plain-value.js'
import { copyValues, type Expected } from './steps.js'

/** An entity that a write expects to find as the dry run found it, and the properties that it sets. */
export interface Guard {
  readonly id: bigint
  readonly known: KnownClass
  readonly entity: Entity
  readonly written: readonly string[]
}

export function expectationOf(target: unknown, place: () => string): Expected {
  if (!isRecord(target) || !isRecord(target.values))
    throw invalid('InvalidValue', place(), 'ifUnchanged needs the entity as it was read, not only its id')
  const { rawText, rawJson, invalid: unfit } = target
  const stored = isRecord(rawText) ? jsonOf(Object.assign({}, rawText, rawJson, unfit)) : undefined
  return { values: copyValues(target.values, place), controller: jsonOf(target.controller), stored }
}

const idsOnly = (value: unknown): unknown =>
  isList(value) ? value.map(idsOnly) : isRecord(value) ? value.id : value

/** What differs from what was read. It compares as JSON, so the entity may have been to a browser and back. */
export function changesSince(
  rules: Rules,
  known: KnownClass,
  entity: Entity,
  { values, controller, stored }: Expected,
): string[] {
  const changed = known.properties.filter((property) => {
    const then = Object.hasOwn(values, property.name) ? values[property.name] : null
    const plain = plainValue(rules, property, entity.values.get(property.id))
    const hidden = isShownInexactly(property, plain) ? jsonOf(plain) : undefined
    if (
      isRecord(stored) &&
      !sameData(hidden, Object.hasOwn(stored, property.name) ? stored[property.name] : undefined)
    )
      return true
    return !sameData(
      jsonOf(shownValue(property, plain)),
      jsonOf(property.references === null ? then : idsOnly(then)),
    )
  })
  const isMoved =
    controller !== undefined && !sameData(controller, jsonOf(entity.entity_permissions.controller))
  return [...changed.map(({ name }) => name), ...(isMoved ? ['its controller'] : [])]
}
