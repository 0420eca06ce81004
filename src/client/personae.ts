import { Actor, EntityController } from '../codec/pallet/records.js'
import { invalid } from '../errors/errors.js'
import { controllerOf } from '../executor/access.js'
import type { Id } from '../model/definitions.js'
import { toId } from '../model/scalars.js'

/** The role in which a signer acts. */
export type Persona = Actor

/** Who owns an entity: the lead, a member, or the maintainers of its class. */
export type Controller = EntityController

/** @example createClient({ backend, signer, persona: lead() }) */
export function lead(): Persona {
  return { type: 'Lead' }
}

/** @example client.batch({ persona: member(1) }) */
export function member(id: Id | string): Persona {
  return { type: 'Member', value: toId(id, 'member id') }
}

/** @example client.batch({ persona: curator(groupId, 1) }) */
export function curator(groupId: Id | string, curatorId: Id | string): Persona {
  return { type: 'Curator', value: [toId(groupId, 'group id'), toId(curatorId, 'curator id')] }
}

/**
 * The controller of what curators create.
 *
 * @example await client.lead.setBudget('Video', maintainers(), 1000)
 */
export function maintainers(): Controller {
  return { type: 'Maintainers' }
}

// The round trips refuse a malformed value and make every id a bigint.
export function checkedPersona(persona: Persona): Persona {
  if (typeof persona?.type !== 'string')
    throw invalid('InvalidPersona', 'persona', 'expected lead(), member(id) or curator(groupId, curatorId)')
  return Actor.decode(Actor.encode(persona))
}

export function toController(holder: Persona | Controller): Controller {
  return EntityController.decode(
    EntityController.encode(holder?.type === 'Curator' ? controllerOf(holder) : holder),
  )
}

export function describeHolder(holder: Persona | Controller): string {
  if (holder.type === 'Member') return `member ${holder.value}`
  if (holder.type === 'Curator') return `curator ${holder.value[1]} of group ${holder.value[0]}`
  return holder.type === 'Lead' ? 'the lead' : 'the maintainers'
}
