import type { ArgsOf } from '../../codec/pallet/calls.js'
import { demandsSameController, nullValue, store } from '../../codec/pallet/stored-values.js'
import type { StoredPropertyValue } from '../../codec/pallet/values.js'
import { ensureLead, ensureNotFrozen, sameController } from '../access.js'
import { classOf, ensure, knownEntity, type Context } from '../context.js'
import { checkReferences, checkValue } from '../value-checks.js'
import { isUnchanged, replacement, writeValues } from '../write-values.js'
import { countBudget, defaultVoucher } from './budgets.js'
import { holderOf } from './values.js'

export function transferEntity(context: Context, args: ArgsOf<'transfer_entity_ownership'>): void {
  const { state, rules } = context
  const { entity_id: entityId, new_controller: controller } = args
  const inputs = args.new_property_value_references_with_same_owner_flag_set
  ensureLead(context)
  const entity = knownEntity(context, entityId)
  const entityClass = classOf(context, entity)
  const target = { id: entityId, entity, entityClass }
  const previous = entity.entity_permissions.controller
  ensureNotFrozen(context, entity)
  ensure(!sameController(previous, controller), 'ProvidedEntityControllerIsEqualToTheCurrentOne')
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
  if (rules.budgetMovesWithEntity) {
    countBudget(context, [entity.class_id, previous], -1n)
    countBudget(context, [entity.class_id, controller], 1n, defaultVoucher(entityClass))
  }
  context.events.push({ name: 'EntityOwnershipTransfered', entityId, controller, sideEffects })
}
