import type { Entity } from '../codec/pallet/values.js'
import type { Rules } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import type { KnownClass } from '../model/catalog.js'
import { jsonOf, sameData } from '../model/json-values.js'
import { isShownInexactly, plainValue, shownValue } from '../model/plain-value.js'
import { copyValues, type Guard } from './steps.js'

/** A stored entity that has passed its guard, and the properties that the write sets. */
export interface GuardedEntity {
  readonly id: bigint
  readonly known: KnownClass
  readonly entity: Entity
  readonly written: readonly string[]
}

/** The guard that holds while an entity is as it was read. */
export function guardOf(target: unknown, place: () => string): Guard {
  if (!isRecord(target) || !isRecord(target.values))
    throw invalid('InvalidValue', place(), 'ifUnchanged needs the entity as it was read, not only its id')
  if (target.partial)
    throw invalid(
      'InvalidValue',
      place(),
      'ifUnchanged needs the whole entity, and this one was read with select',
    )
  const { rawText, rawJson, invalid: unfit } = target
  const stored = isRecord(rawText) ? jsonOf(Object.assign({}, rawText, rawJson, unfit)) : undefined
  return { values: copyValues(target.values, place), controller: jsonOf(target.controller), stored }
}

const idsOnly = (value: unknown): unknown =>
  isList(value) ? value.map(idsOnly) : isRecord(value) ? value.id : value

/**
 * The one check of a guard: it names what differs from what was read.
 * It compares as JSON, so the entity may have been to a browser and back.
 */
export function changesSince(rules: Rules, known: KnownClass, entity: Entity, guard: Guard): string[] {
  const { values, controller, stored } = guard
  const changed = known.properties.filter((property) => {
    const { name } = property
    const now = plainValue(rules, property, entity.values.get(property.id))
    if (isRecord(stored)) {
      // What is shown may vary from one read to the next, as a zod default can. What is stored does not.
      const storedThen = Object.hasOwn(stored, name) ? stored[name] : undefined
      const storedNow = isShownInexactly(property, now) ? jsonOf(now) : undefined
      if (storedThen !== undefined || storedNow !== undefined) return !sameData(storedThen, storedNow)
    }
    const shownThen = Object.hasOwn(values, name) ? values[name] : null
    const comparable = property.references === null ? shownThen : idsOnly(shownThen)
    return !sameData(jsonOf(shownValue(property, now)), jsonOf(comparable))
  })
  const isMoved =
    controller !== undefined && !sameData(controller, jsonOf(entity.entity_permissions.controller))
  return [...changed.map(({ name }) => name), ...(isMoved ? ['its controller'] : [])]
}
