import type { ArgsOf } from '../../codec/pallet/calls.js'
import type { Actor, Class } from '../../codec/pallet/records.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { accessEntity, authenticate, controllerOf, ensureLead } from '../access.js'
import { ensure, knownClass, knownEntity, takeId, wrap64, type Context } from '../context.js'
import { ReferenceCounts } from '../reference-counts.js'
import { UniqueIndex } from '../unique-index.js'
import { countBudget, defaultVoucher } from './budgets.js'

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
  const voucher = stored ?? defaultVoucher(record)
  if (stored || rules.enforcesZeroBudget)
    ensure(voucher.entities_created < voucher.maximum_entities_count, 'VoucherLimitReached')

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
  const { state, rules } = context
  const access = accessEntity(context, actor, entityId)
  const { entity, entityClass } = access
  ensure(access.isController, 'EntityRemovalAccessDenied')
  ensure(entity.reference_counter.total === 0, 'EntityRcDoesNotEqualToZero')

  const unique = new UniqueIndex(context, access)
  const counts = new ReferenceCounts(entityId)
  for (const [propertyId, value] of entity.values) {
    const property = entityClass.properties[propertyId]
    unique.replace(propertyId, value, undefined)
    if (property) counts.add(property, referencesIn(value), -1)
    if (value.type === 'Null' && property?.property_type.type === 'Vector')
      state.set('NulledVectorNonces', [entityId, propertyId], undefined)
  }
  unique.apply()
  counts.apply(context)
  state.set('EntityById', [entityId], undefined)
  if (rules.indexesEntities) state.set('EntitiesByClass', [entity.class_id, entityId], undefined)
  countEntity(context, entity.class_id, entityClass, -1n)
  countBudget(context, [entity.class_id, controllerOf(actor)], -1n)
  context.events.push({ name: 'EntityRemoved', actor, entityId })
}

export function updateEntityPermissions(context: Context, args: ArgsOf<'update_entity_permissions'>): void {
  ensureLead(context)
  const entity = knownEntity(context, args.entity_id)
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
