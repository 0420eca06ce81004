import type { ErrorName } from '../codec/pallet/error-names.js'
import type { Actor, Class, EntityController, Property } from '../codec/pallet/records.js'
import type { Entity } from '../codec/pallet/values.js'
import { classOf, ensure, knownEntity, Refusal, type Context } from './context.js'
import { leadAccount } from './roles.js'

const MAINTAINERS: EntityController = { type: 'Maintainers' }

/** The controller of what a persona creates. */
export function controllerOf(actor: Actor): EntityController {
  return actor.type === 'Curator' ? MAINTAINERS : actor
}

export function sameController(a: EntityController, b: EntityController): boolean {
  return a.type === 'Member' && b.type === 'Member' ? a.value === b.value : a.type === b.type
}

function authenticationFault({ state, rules, signer }: Context, actor: Actor): ErrorName | undefined {
  if (actor.type === 'Lead') return leadAccount(state) === signer ? undefined : 'LeadAuthFailed'
  if (actor.type === 'Member') {
    if (state.get('Members', [actor.value]) !== signer) return 'MemberAuthFailed'
    return rules.moderates && state.get('Standings', [actor.value])?.suspension
      ? 'MemberSuspended'
      : undefined
  }
  const [groupId, curatorId] = actor.value
  const group = state.get('CuratorGroupById', [groupId])
  if (state.get('Curators', [curatorId]) !== signer) return 'CuratorAuthFailed'
  if (!group?.active) return 'CuratorGroupIsNotActive'
  return group.curators.includes(curatorId) ? undefined : 'CuratorIsNotAMemberOfGivenCuratorGroup'
}

export function isAuthentic(context: Context, actor: Actor): boolean {
  return authenticationFault(context, actor) === undefined
}

export function authenticate(context: Context, actor: Actor): void {
  const fault = authenticationFault(context, actor)
  if (fault) throw new Refusal(fault)
}

export function ensureLead(context: Context): void {
  authenticate(context, { type: 'Lead' })
}

/** An entity and its class, opened for a write. */
export interface Target {
  readonly id: bigint
  readonly entity: Entity
  readonly entityClass: Class
  /** The group that a curator acts for, if the entity is the maintainers'. */
  readonly groupId?: bigint | undefined
}

export interface Access extends Target {
  readonly isController: boolean
  readonly isMaintainer: boolean
}

/** Whether a take-down has emptied an entity, and has yet to remove it. Such an entity is also frozen. */
export function isMarked({ state, rules }: Context, id: bigint): boolean {
  const isFrozen = rules.moderates && state.get('EntityById', [id])?.entity_permissions.frozen === true
  return isFrozen && state.get('TakeDownMarks', [id]) !== undefined
}

export function ensureNotFrozen(context: Context, id: bigint, entity: Entity): void {
  if (!entity.entity_permissions.frozen) return
  ensure(!isMarked(context, id), 'EntityTakenDown')
  ensure(!context.rules.enforcesFrozen, 'EntityFrozen')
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
  ensureNotFrozen(context, id, entity)
  const groupId = isMaintainer && isController ? actor.value[0] : undefined
  return { id, entity, entityClass, groupId, isController, isMaintainer }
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
