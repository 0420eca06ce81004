import type { ArgsOf } from '../../codec/pallet/calls.js'
import type { EntityController } from '../../codec/pallet/records.js'
import { demandsSameController, nullValue, referencesIn, store } from '../../codec/pallet/stored-values.js'
import type { StoredPropertyValue } from '../../codec/pallet/values.js'
import { ensureLead, ensureNotFrozen, sameController, type Target } from '../access.js'
import { classOf, ensure, ensureWithinHardBound, found, knownEntity, type Context } from '../context.js'
import { checkReferences, checkValue } from '../value-checks.js'
import { isUnchanged, replacement, writeValues } from '../write-values.js'
import { countBudget, defaultVoucher } from './budgets.js'
import { holderOf } from './values.js'

function movable(context: Context, id: bigint, controller: EntityController): Target {
  const entity = knownEntity(context, id)
  ensureNotFrozen(context, id, entity)
  ensure(
    !sameController(entity.entity_permissions.controller, controller),
    'ProvidedEntityControllerIsEqualToTheCurrentOne',
  )
  return { id, entity, entityClass: classOf(context, entity) }
}

function moveBudget(context: Context, { entity, entityClass }: Target, controller: EntityController): void {
  countBudget(context, [entity.class_id, entity.entity_permissions.controller], -1n)
  countBudget(
    context,
    [entity.class_id, controller],
    1n,
    defaultVoucher(context, entity.class_id, entityClass),
  )
}

/** Changes the controller, and no value. */
function handOver(context: Context, target: Target, controller: EntityController): void {
  const { id: entityId, entity } = target
  const entity_permissions = { ...entity.entity_permissions, controller }
  context.state.set('EntityById', [entityId], { ...entity, entity_permissions })
  moveBudget(context, target, controller)
  context.events.push({ name: 'EntityOwnershipTransfered', entityId, controller, sideEffects: null })
}

export function transferEntity(context: Context, args: ArgsOf<'transfer_entity_ownership'>): void {
  const { state, rules } = context
  const { entity_id: entityId, new_controller: controller } = args
  const inputs = args.new_property_value_references_with_same_owner_flag_set
  ensureLead(context)
  const target = movable(context, entityId, controller)
  const { entity } = target
  ensure(entity.reference_counter.same_owner === 0, 'EntityInboundSameOwnerRcDoesNotEqualToZero')

  const bound = [...entity.values.keys()].filter((id) => demandsSameController(holderOf(target, id).property))
  for (const id of inputs.keys())
    ensure(bound.includes(id), 'AllProvidedPropertyValueIdsMustBeReferencesWithSameOwnerFlagSet', id)
  for (const id of bound)
    ensure(inputs.has(id) || !holderOf(target, id).property.required, 'MissingRequiredProperty', id)

  const moved = { ...entity, entity_permissions: { ...entity.entity_permissions, controller } }
  // Stored first, so that the entity's references to itself are judged by its new controller.
  if (rules.transferChecksLikeUpdate) state.set('EntityById', [entityId], moved)
  const check = rules.transferChecksLikeUpdate ? checkValue : checkReferences
  for (const [id, input] of inputs) check(context, { ...holderOf(target, id), controller }, input)

  const written = new Map<number, StoredPropertyValue>()
  const released = new Map<number, StoredPropertyValue>()
  for (const id of bound) {
    const before = entity.values.get(id)
    const input = inputs.get(id) ?? nullValue(rules)
    if (rules.transferChecksLikeUpdate && isUnchanged(rules, before, input)) continue
    written.set(id, rules.transferChecksLikeUpdate ? replacement(context, target, id, input) : store(input))
    if (before && (rules.transferReleasesOldValues || inputs.has(id))) released.set(id, before)
  }
  const sideEffects = writeValues(context, target, moved, written, released)
  if (rules.budgetMovesWithEntity) moveBudget(context, target, controller)
  context.events.push({ name: 'EntityOwnershipTransfered', entityId, controller, sideEffects })
}

export function transferEntities(context: Context, args: ArgsOf<'transfer_entities'>): void {
  const { entity_ids: ids, new_controller: controller } = args
  ensureLead(context)
  ensureWithinHardBound(ids.length)
  const targets = ids.map((id) => movable(context, id, controller))
  const fromWithin = new Map(ids.map((id) => [id, 0]))
  for (const target of targets) {
    for (const [propertyId, value] of target.entity.values) {
      if (!demandsSameController(holderOf(target, propertyId).property)) continue
      for (const id of referencesIn(value))
        if (id !== target.id)
          fromWithin.set(id, found(fromWithin.get(id), 'SameControllerConstraintViolation') + 1)
    }
  }
  for (const target of targets) {
    ensure(
      target.entity.reference_counter.same_owner === fromWithin.get(target.id),
      'EntityInboundSameOwnerRcDoesNotEqualToZero',
    )
    handOver(context, target, controller)
  }
}

export function forceTransfer(context: Context, args: ArgsOf<'force_transfer_entities'>): void {
  const { entity_ids: ids, new_controller: controller } = args
  ensureLead(context)
  ensureWithinHardBound(ids.length)
  for (const id of ids) {
    const entity = context.state.get('EntityById', [id])
    if (entity && !sameController(entity.entity_permissions.controller, controller))
      handOver(context, movable(context, id, controller), controller)
  }
}
