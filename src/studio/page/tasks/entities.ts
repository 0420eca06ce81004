import { type ClassInfo, type Controller, type Entity } from 'content-directory-sdk'
import { BadInput } from '../cells.js'
import { linkBackTo } from '../routes.js'
import { count, holderName, nameOf } from '../wording.js'
import { changedIn, yesOrNo, type Outcome, type Task, type TaskField } from './task.js'

export const REASON = { reason: { label: 'Reason', hint: 'It is public, and is kept for good.' } }

const withOthers = (name: string, all: readonly unknown[] = []): string =>
  all.length > 1 ? `${name} and ${count(all.length - 1, 'other entity', 'other entities')}` : name

export const OWNER: TaskField = { label: 'Owner', hint: "A member's number, “lead” or “curators”." }

export function ownerIn(text: string): Controller {
  const id = /^(?:member )?#?(\d{1,19})$/i.exec(text)?.[1]
  if (id !== undefined) return { type: 'Member', value: BigInt(id) }
  if (/^(the )?lead$/i.test(text)) return { type: 'Lead' }
  if (/^(the )?curators$/i.test(text)) return { type: 'Maintainers' }
  throw new BadInput(`“Owner” takes a member's number, “lead” or “curators”.`)
}

export function deleteEntity(info: ClassInfo, entity: Entity): Task {
  const name = nameOf(info, entity)
  return {
    title: `Delete ${name}?`,
    verb: 'delete',
    about: 'This cannot be undone.',
    isDanger: true,
    subject: entity.id,
    run: (client, _, options) => client.remove(info.name, entity.id, { ...options, cascade: true }),
    done: ({ removed }: Outcome) => `Deleted ${withOthers(name, removed)}.`,
    next: linkBackTo('class', info.id),
  }
}

export function takeDown(info: ClassInfo, entity: Entity, next?: string): Task {
  const name = nameOf(info, entity)
  return {
    title: `Take down ${name}?`,
    verb: 'take down',
    about: `It belongs to ${holderName(entity.controller)}. This cannot be undone, and past blocks still hold its values.`,
    isDanger: true,
    subject: entity.id,
    fields: REASON,
    run: (client, given, options) =>
      client.takeDown(info.name, entity.id, { ...options, reason: given.text('reason') }),
    done: ({ removed }) => `Took down ${withOthers(name, removed)}.`,
    ...(next && { next }),
  }
}

export const freeze = (info: ClassInfo, entity: Entity): Task => ({
  title: `Freeze or open ${nameOf(info, entity)}`,
  verb: 'save',
  about: 'Nobody can edit or delete a frozen entity.',
  fields: {
    frozen: yesOrNo('Frozen', !entity.frozen),
    referenceable: yesOrNo('Open to new references', entity.referenceable),
  },
  run: (client, given, options) =>
    client.lead.setEntityPermissions(
      entity.id,
      changedIn<'frozen' | 'referenceable', boolean>(entity, (name) => given.isYes(name), [
        'frozen',
        'referenceable',
      ]),
      options,
    ),
  done: () => `Saved the permissions of ${nameOf(info, entity)}.`,
})

export const transfer = (info: ClassInfo, entity: Entity): Task => ({
  title: `Transfer ${nameOf(info, entity)}`,
  verb: 'transfer',
  about: `It belongs to ${holderName(entity.controller)}. Whatever must have the same owner moves with it.`,
  subject: entity.id,
  fields: { owner: OWNER },
  run: (client, given, options) =>
    client.lead.transferEntity(info.name, entity.id, ownerIn(given.text('owner')), undefined, {
      ...options,
      cascade: true,
    }),
  done: ({ transferred }) => `Transferred ${withOthers(nameOf(info, entity), transferred)}.`,
})
