import type { Actor, Class, EntityController, Property } from '../codec/pallet/records.js'
import type { Entity } from '../codec/pallet/values.js'
import { classOf, ensure, knownEntity, type Context } from './context.js'
import { leadAccount } from './roles.js'

const MAINTAINERS: EntityController = { type: 'Maintainers' }

/** The controller of what a persona creates. */
export function controllerOf(actor: Actor): EntityController {
  return actor.type === 'Curator' ? MAINTAINERS : actor
}

export function sameController(a: EntityController, b: EntityController): boolean {
  return a.type === 'Member' && b.type === 'Member' ? a.value === b.value : a.type === b.type
}

export function ensureLead({ state, signer }: Context): void {
  ensure(leadAccount(state) === signer, 'LeadAuthFailed')
}

export function authenticate(context: Context, actor: Actor): void {
  const { state, signer } = context
  if (actor.type === 'Lead') return ensureLead(context)
  if (actor.type === 'Member')
    return ensure(state.get('Members', [actor.value]) === signer, 'MemberAuthFailed')
  const [groupId, curatorId] = actor.value
  const group = state.get('CuratorGroupById', [groupId])
  ensure(state.get('Curators', [curatorId]) === signer, 'CuratorAuthFailed')
  ensure(group?.active === true, 'CuratorGroupIsNotActive')
  ensure(group.curators.includes(curatorId), 'CuratorIsNotAMemberOfGivenCuratorGroup')
}

/** An entity and its class, opened for a write. */
export interface Target {
  readonly id: bigint
  readonly entity: Entity
  readonly entityClass: Class
}

export interface Access extends Target {
  readonly isController: boolean
  readonly isMaintainer: boolean
}

export function ensureNotFrozen({ rules }: Context, entity: Entity): void {
  ensure(!(rules.enforcesFrozen && entity.entity_permissions.frozen), 'EntityFrozen')
}

export function accessEntity(context: Context, actor: Actor, id: bigint): Access {
  const entity = knownEntity(context, id)
  const entityClass = classOf(context, entity)
  const isController = sameController(entity.entity_permissions.controller, controllerOf(actor))
  const isMaintainer = actor.type === 'Curator'
  ensure(isMaintainer || isController, 'EntityAccessDenied')
  authenticate(context, actor)
  if (isMaintainer)
    ensure(entityClass.class_permissions.maintainers.includes(actor.value[0]), 'EntityAccessDenied')
  ensureNotFrozen(context, entity)
  return { id, entity, entityClass, isController, isMaintainer }
}

/** Access for changing values that the entity already has. */
export function accessValues(context: Context, actor: Actor, id: bigint): Access {
  const access = accessEntity(context, actor, id)
  ensure(
    !access.entityClass.class_permissions.all_entity_property_values_locked,
    'AllPropertiesWereLockedOnClassLevel',
  )
  return access
}

export function ensureUnlocked(
  access: Access,
  { locking_policy: locks }: Property,
  propertyId: number,
): void {
  const open =
    (access.isController && !locks.is_locked_from_controller) ||
    (access.isMaintainer && !locks.is_locked_from_maintainer)
  ensure(open, 'ClassPropertyTypeLockedForGivenActor', propertyId)
}
