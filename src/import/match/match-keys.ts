import { entityPages } from '../../client/bulk.js'
import type { Hex } from '../../codec/bytes.js'
import { isNull, uniqueHash } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import type { Rules } from '../../codec/rules.js'
import { count } from '../../errors/wording.js'
import type { Planning } from '../plan/planning.js'
import type { Matches } from './match-existing.js'

export function storedHash(rules: Rules, entity: Entity, propertyId: number): Hex | undefined {
  const stored = entity.values.get(propertyId)
  return stored && stored.type !== 'Null' && !isNull(rules, stored)
    ? uniqueHash(propertyId, stored)
    : undefined
}

/** A key that is a property has no index, so its class is read. */
export async function matchKeys(planning: Planning, matches: Matches): Promise<void> {
  const { inventory, itemPlan, catalog } = planning
  for (const [classId, columns] of inventory.keyValues) {
    for (const [propertyId, all] of columns) {
      const open = new Map(
        [...all].filter(([, itemId]) => itemPlan.id(itemId) === undefined && !matches.hasFallback(itemId)),
      )
      if (open.size === 0) continue
      const name = catalog.withId(classId)?.properties[propertyId]?.name ?? ''
      const reader = await planning.reader()
      for await (const page of entityPages(reader, classId)) {
        for (const [id, entity] of page) {
          const itemId = open.get(storedHash(reader.rules, entity, propertyId) ?? '0x')
          if (itemId !== undefined) matches.add(itemId, id, name, [name])
        }
      }
    }
  }
}

/** Nothing is normalised, so a name whose accents are encoded otherwise is another name. That is seldom meant. */
export async function noteOtherSpellings(planning: Planning, notes: string[]): Promise<void> {
  const { inventory, itemPlan } = planning
  const fresh = inventory.otherSpellings.filter(({ itemId }) => itemPlan.id(itemId) === undefined)
  if (fresh.length === 0) return
  const { owners } = await planning.reader()
  await owners.load(fresh)
  const [first, ...others] = fresh.filter(
    (lookup) =>
      typeof owners.peek(lookup) === 'bigint' ||
      inventory.uniquesOf(lookup.classId, lookup.propertyId).has(lookup.hash),
  )
  if (first)
    notes.push(
      `${inventory.placeOf(first.itemId)}${others.length > 0 ? `, like ${count(others.length, 'other row')},` : ''} has a unique value that differs from another only in Unicode form; they are separate entities`,
    )
}
