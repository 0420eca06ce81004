import type { ArgsOf } from '../../codec/pallet/calls.js'
import type { Actor, Class } from '../../codec/pallet/records.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { accessEntity, authenticate, controllerOf, ensureLead, isMarked, type Target } from '../access.js'
import { ensure, knownClass, knownEntity, takeId, wrap64, type Context } from '../context.js'
import { ReferenceCounts } from '../reference-counts.js'
import { UniqueIndex } from '../unique-index.js'
import { budgetLimit, countBudget, defaultVoucher } from './budgets.js'

const NO_SCHEMAS: Entity['supported_schemas'] = []
const NO_VALUES: Entity['values'] = new Map()
const UNREFERENCED: Entity['reference_counter'] = { total: 0, same_owner: 0 }

function mayCreate(actor: Actor, { class_permissions: permissions }: Class): boolean {
  if (actor.type === 'Curator') return permissions.maintainers.includes(actor.value[0])
  return actor.type === 'Lead' || permissions.any_member
}

function countEntity({ state }: Context, classId: bigint, record: Class, step: 1n | -1n): void {
  state.set('ClassById', [classId], {
    ...record,
    current_number_of_entities: wrap64(record.current_number_of_entities + step),
  })
}

export function createEntity(context: Context, actor: Actor, classId: bigint): bigint {
  const { state, rules } = context
  const record = knownClass(context, classId)
  ensure(
    record.current_number_of_entities < record.maximum_entities_count,
    'NumberOfEntitiesPerClassLimitReached',
  )
  ensure(!record.class_permissions.entity_creation_blocked, 'EntitiesCreationBlocked')
  ensure(mayCreate(actor, record), 'ActorCanNotCreateEntities')
  authenticate(context, actor)
  const controller = controllerOf(actor)
  const stored = state.get('EntityCreationVouchers', [classId, controller])
  const voucher = stored ?? defaultVoucher(context, classId, record)
  const limit = budgetLimit(
    (name, keys) => state.get(name, keys),
    rules,
    [classId, controller],
    record.default_entity_creation_voucher_upper_bound,
  )
  if (stored || rules.enforcesZeroBudget) ensure(voucher.entities_created < limit, 'VoucherLimitReached')

  const entityId = takeId(context, 'NextEntityId')
  countBudget(context, [classId, controller], 1n, voucher)
  countEntity(context, classId, record, 1n)
  state.set('EntityById', [entityId], {
    entity_permissions: { controller, frozen: false, referenceable: true },
    class_id: classId,
    supported_schemas: NO_SCHEMAS,
    values: NO_VALUES,
    reference_counter: UNREFERENCED,
  })
  if (rules.indexesEntities) state.set('EntitiesByClass', [classId, entityId], entityId)
  context.events.push({ name: 'EntityCreated', actor, entityId })
  return entityId
}

export function removeEntity(
  context: Context,
  { actor, entity_id: entityId }: ArgsOf<'remove_entity'>,
): void {
  const access = accessEntity(context, actor, entityId)
  const { entity, entityClass } = access
  ensure(access.isController, 'EntityRemovalAccessDenied')
  ensure(entity.reference_counter.total === 0, 'EntityRcDoesNotEqualToZero')

  releaseEntries(context, access)
  const counts = new ReferenceCounts(entityId)
  for (const [propertyId, value] of entity.values) {
    const property = entityClass.properties[propertyId]
    if (property) counts.add(property, referencesIn(value), -1)
  }
  counts.apply(context)
  erase(context, actor, access)
}

/** Removes the unique entries and the nonces that are kept for an entity's values. */
export function releaseEntries(context: Context, target: Target): void {
  const unique = new UniqueIndex(context, target)
  for (const [propertyId, value] of target.entity.values) {
    unique.replace(propertyId, value, undefined)
    if (value.type === 'Null' && target.entityClass.properties[propertyId]?.property_type.type === 'Vector')
      context.state.set('NulledVectorNonces', [target.id, propertyId], undefined)
  }
  unique.apply()
}

/** Removes an entity that nothing refers to, and whose values have been released. */
export function erase(context: Context, actor: Actor, { id: entityId, entity, entityClass }: Target): void {
  const { state, rules } = context
  state.set('EntityById', [entityId], undefined)
  if (rules.indexesEntities) state.set('EntitiesByClass', [entity.class_id, entityId], undefined)
  countEntity(context, entity.class_id, entityClass, -1n)
  countBudget(context, [entity.class_id, entity.entity_permissions.controller], -1n)
  context.events.push({ name: 'EntityRemoved', actor, entityId })
}

export function updateEntityPermissions(context: Context, args: ArgsOf<'update_entity_permissions'>): void {
  ensureLead(context)
  const entity = knownEntity(context, args.entity_id)
  ensure(!isMarked(context, args.entity_id), 'EntityTakenDown')
  const before = entity.entity_permissions
  const frozen = args.updated_frozen ?? before.frozen
  const referenceable = args.updated_referenceable ?? before.referenceable
  if (frozen === before.frozen && referenceable === before.referenceable) return
  context.state.set('EntityById', [args.entity_id], {
    ...entity,
    entity_permissions: { ...before, frozen, referenceable },
  })
  context.events.push({ name: 'EntityPermissionsUpdated', entityId: args.entity_id })
}
