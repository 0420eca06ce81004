import { exceedsBytes } from '../../codec/bytes.js'
import type { ArgsOf, TakeDownStep } from '../../codec/pallet/calls.js'
import type { Property } from '../../codec/pallet/records.js'
import { countedIn, keeping, referencesIn, uniqueHash } from '../../codec/pallet/stored-values.js'
import type { StoredPropertyValue } from '../../codec/pallet/values.js'
import { FIXED_LIMITS } from '../../codec/rules.js'
import { authenticate, isMarked, type Target } from '../access.js'
import { classOf, ensure, ensureWithinHardBound, type Context } from '../context.js'
import { ReferenceCounts } from '../reference-counts.js'
import { replacement, writeValues } from '../write-values.js'
import { erase, releaseEntries } from './entities.js'
import { holderOf } from './values.js'

type Args = ArgsOf<'take_down'>
type StepOf<Type> = Extract<TakeDownStep, { type: Type }>['value']

const isVector = (property: Property): boolean => property.property_type.type === 'Vector'
const needsItsValue = (property: Property): boolean => property.required && !isVector(property)

function dependsOn(target: Target, parent: bigint): boolean {
  return [...target.entity.values].some(([propertyId, value]) => {
    const { property } = holderOf(target, propertyId)
    // A unique vector cannot lose an element if another entity holds what would be left.
    const mayNeedIt = needsItsValue(property) || (property.unique && isVector(property))
    return mayNeedIt && referencesIn(value).includes(parent)
  })
}

function remove(context: Context, args: Args, target: Target, step: StepOf<'Remove'>): void {
  const { state, events } = context
  const { actor, reason } = args
  const { id: entityId, entity, entityClass } = target
  const isNew = !isMarked(context, entityId)
  const { parent } = step
  if (isNew && parent !== null && !(isMarked(context, parent) && dependsOn(target, parent))) return
  if (actor.type === 'Curator')
    ensure(entityClass.class_permissions.maintainers.includes(actor.value[0]), 'TakeDownDenied')
  if (isNew) events.push({ name: 'EntityTakenDown', actor, entityId, reason })

  // An earlier step has released the entries of an entity that has values and no schema.
  if (entity.supported_schemas.length > 0) releaseEntries(context, target)
  const counts = new ReferenceCounts(entityId)
  const values = new Map<number, StoredPropertyValue>()
  let room = step.max_references
  for (const [propertyId, value] of entity.values) {
    const { property } = holderOf(target, propertyId)
    const held = countedIn(property, value)
    counts.add(property, held.slice(0, room), -1)
    if (held.length > room) values.set(propertyId, keeping(value, held.slice(room)))
    room = Math.max(room - held.length, 0)
  }
  const sideEffects = counts.apply(context)

  if (values.size === 0 && entity.reference_counter.total === 0) {
    if (!isNew) state.set('TakeDownMarks', [entityId], undefined)
    return erase(context, actor, target)
  }
  const entity_permissions = { ...entity.entity_permissions, frozen: true, referenceable: false }
  state.set('EntityById', [entityId], { ...entity, entity_permissions, supported_schemas: [], values })
  if (isNew) state.set('TakeDownMarks', [entityId], args.take_down_id)
  if (entity.values.size > 0)
    events.push({ name: 'EntityPropertyValuesUpdated', actor, entityId, sideEffects })
}

function detach(context: Context, { actor }: Args, holder: Target, { targets }: StepOf<'Detach'>): void {
  const { id: entityId, entity } = holder
  if (isMarked(context, entityId)) return
  const marked = new Set(targets.filter((id) => isMarked(context, id)))
  const written = new Map<number, StoredPropertyValue>()
  for (const [propertyId, before] of entity.values) {
    const { property } = holderOf(holder, propertyId)
    const held = countedIn(property, before)
    const kept = held.filter((id) => !marked.has(id))
    if (kept.length === held.length || needsItsValue(property)) continue
    const after = keeping(before, kept)
    if (after.type !== 'Vector') {
      written.set(propertyId, after)
      continue
    }
    const isTaken =
      property.unique &&
      context.state.get('UniquePropertyValueHashes', [
        [entity.class_id, propertyId],
        uniqueHash(propertyId, after),
      ]) !== undefined
    if (!isTaken)
      written.set(
        propertyId,
        replacement(context, holder, propertyId, {
          type: 'Vector',
          value: { type: 'Reference', value: kept },
        }),
      )
  }
  if (written.size === 0) return
  const sideEffects = writeValues(context, holder, entity, written, entity.values)
  context.events.push({ name: 'EntityPropertyValuesUpdated', actor, entityId, sideEffects })
}

/** A step whose entity is gone, or has changed so that the step no longer applies, does nothing. */
export function takeDown(context: Context, args: Args): void {
  ensure(args.actor.type !== 'Member', 'TakeDownDenied')
  authenticate(context, args.actor)
  ensure(!exceedsBytes(args.reason, FIXED_LIMITS.descriptionBytes), 'ReasonTooLong')
  ensureWithinHardBound(args.steps.length)
  for (const { type, value } of args.steps) {
    const entity = context.state.get('EntityById', [value.entity_id])
    if (!entity) continue
    const target = { id: value.entity_id, entity, entityClass: classOf(context, entity) }
    if (type === 'Remove') remove(context, args, target, value)
    else detach(context, args, target, value)
  }
}
