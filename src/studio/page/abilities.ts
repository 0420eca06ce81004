import type { Budget, ClassInfo, Controller, Entity, Persona } from 'content-directory-sdk'
import { holderName, type Property } from './wording.js'

// Why a persona may not do something, or `undefined` if it may. The dry run still has the last word.

const NO_ROLE = 'This account has no role in the directory.'

type Holder = Persona | Controller | undefined

const controllerName = (holder: Holder): string | undefined =>
  holder && holderName(holder.type === 'Curator' ? { type: 'Maintainers' } : holder)

export const isSameHolder = (a: Holder, b: Holder): boolean => controllerName(a) === controllerName(b)

const controls = (persona: Persona, { controller }: Entity): boolean => isSameHolder(persona, controller)

function notMaintaining(persona: Persona, { name, permissions }: ClassInfo): string | undefined {
  return persona.type === 'Curator' && !permissions.maintainers.includes(persona.value[0])
    ? `Your curator group does not maintain ${name}.`
    : undefined
}

const notYours = (persona: Persona, entity: Entity): string =>
  `It belongs to ${holderName(entity.controller)}, and you act as ${holderName(persona)}.`

export function whyNotCreate(
  persona: Persona | undefined,
  info: ClassInfo,
  budget: Budget | undefined,
): string | undefined {
  if (!persona) return NO_ROLE
  if (info.permissions.creationBlocked) return `The lead has closed ${info.name} to new entities.`
  if (persona.type === 'Member' && !info.permissions.anyMember) return `Members may not add to ${info.name}.`
  if (!info.schemas.some(({ active }) => active)) return `${info.name} has no properties in use.`
  if (info.entityCount >= info.maxEntities) return `${info.name} is full.`
  return (
    notMaintaining(persona, info) ??
    (budget?.remaining === 0n ? `You have used up your budget for ${info.name}.` : undefined)
  )
}

function whyNoAccess(persona: Persona, info: ClassInfo, entity: Entity): string | undefined {
  if (persona.type !== 'Curator' && !controls(persona, entity)) return notYours(persona, entity)
  return notMaintaining(persona, info) ?? (entity.frozen ? 'The lead has frozen it.' : undefined)
}

export function whyNotEdit(
  persona: Persona | undefined,
  info: ClassInfo,
  entity: Entity,
): string | undefined {
  if (!persona) return NO_ROLE
  return (
    whyNoAccess(persona, info, entity) ??
    (info.permissions.valuesLocked ? `The lead has locked the values of ${info.name}.` : undefined)
  )
}

export function whyNotDelete(
  persona: Persona | undefined,
  info: ClassInfo,
  entity: Entity,
): string | undefined {
  if (!persona) return NO_ROLE
  return (
    whyNoAccess(persona, info, entity) ?? (controls(persona, entity) ? undefined : notYours(persona, entity))
  )
}

/** Locks hold only for a property that the entity already has. */
export function whyNotSet(
  persona: Persona | undefined,
  info: ClassInfo,
  entity: Entity | undefined,
  property: Property,
): string | undefined {
  const schemas = info.schemas.filter(({ properties }) => properties.includes(property.name))
  if (!entity || !schemas.some(({ id }) => entity.schemas.includes(id)))
    return schemas.some(({ active }) => active) ? undefined : 'This property is no longer in use.'
  const isOpen =
    (persona && controls(persona, entity) && !property.lockedFromController) ||
    (persona?.type === 'Curator' && !property.lockedFromMaintainer)
  return isOpen ? undefined : `It is locked for ${persona?.type === 'Curator' ? 'curators' : 'the owner'}.`
}

/** The lead may take anything down, and a curator what the group maintains. */
export const mayTakeDown = (persona: Persona | undefined, info: ClassInfo): boolean =>
  persona?.type === 'Lead' || (persona?.type === 'Curator' && !notMaintaining(persona, info))
