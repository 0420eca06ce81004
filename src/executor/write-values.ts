import { exceedsSize, sizeOf } from '../codec/pallet/entity-content.js'
import type { SideEffects } from '../codec/pallet/records.js'
import { referencesIn, sameContent, store } from '../codec/pallet/stored-values.js'
import type { Entity, InputPropertyValue, StoredPropertyValue } from '../codec/pallet/values.js'
import type { Rules } from '../codec/rules.js'
import { sortedMap } from '../codec/scale/index.js'
import type { Target } from './access.js'
import { ensure, type Context } from './context.js'
import { ReferenceCounts } from './reference-counts.js'
import { UniqueIndex } from './unique-index.js'

export type Inputs = ReadonlyMap<number, InputPropertyValue>
export type Stored = ReadonlyMap<number, StoredPropertyValue>

/** What is stored when `input` replaces a value. A vector's nonce goes on rising through null and back. */
export function replacement(
  { rules, state }: Context,
  { id, entity }: Target,
  propertyId: number,
  input: InputPropertyValue,
): StoredPropertyValue {
  const before = entity.values.get(propertyId)
  if (!rules.replacingRaisesNonce) return store(input, before?.type === 'Vector' ? before.value.nonce : 0n)
  if (before?.type === 'Vector') {
    if (input.type === 'Null') state.set('NulledVectorNonces', [id, propertyId], before.value.nonce + 1n)
    return store(input, before.value.nonce + 1n)
  }
  const nulled = input.type === 'Vector' ? state.get('NulledVectorNonces', [id, propertyId]) : undefined
  if (nulled === undefined) return store(input)
  state.set('NulledVectorNonces', [id, propertyId], undefined)
  return store(input, nulled + 1n)
}

export function isUnchanged(
  rules: Rules,
  before: StoredPropertyValue | undefined,
  input: InputPropertyValue,
): boolean {
  if (!before || !sameContent(store(input), before)) return false
  return rules.unchangedIgnoresNonce || before.type !== 'Vector' || before.value.nonce === 0n
}

/** An entity that is above the bound already may still shrink. */
export function storeEntity(context: Context, { id, entity }: Target, updated: Entity): void {
  const { entityBytes, enforcesEntityBytes } = context.rules
  const isTooLarge = entityBytes !== null && exceedsSize(updated.values, entityBytes)
  if (isTooLarge && sizeOf(updated.values) > sizeOf(entity.values)) {
    ensure(!enforcesEntityBytes, 'EntityTooLarge')
    ;(context.oversized ??= new Set()).add(id)
  }
  context.state.set('EntityById', [id], updated)
}

/**
 * Stores checked values on `updated`, the target with any other changes, and keeps unique entries and
 * reference counts in step. The entries and counts of the values in `released` are given up.
 */
export function writeValues(
  context: Context,
  target: Target,
  updated: Entity,
  written: Stored,
  released: Stored,
): SideEffects {
  const unique = new UniqueIndex(context, target)
  const counts = new ReferenceCounts(target.id)
  for (const [propertyId, value] of written) {
    const before = released.get(propertyId)
    const property = target.entityClass.properties[propertyId]
    if (!property) continue
    if (property.unique) unique.replace(propertyId, before, value)
    counts.add(property, referencesIn(value), 1)
    counts.add(property, referencesIn(before), -1)
  }
  unique.apply()
  const values = updated.values.size === 0 ? written : new Map([...updated.values, ...written])
  storeEntity(context, target, { ...updated, values: sortedMap(values) })
  return counts.apply(context)
}
