import type { ClassInfo, Group } from 'content-directory-sdk'
import { OWNER, ownerIn } from './entities.js'
import { groupName } from './people.js'
import { changedIn, namesIn, yesOrNo, type Task } from './task.js'

export const PERMISSIONS = {
  anyMember: 'Members may add entities',
  creationBlocked: 'Closed to new entities',
  valuesLocked: 'Values are locked',
} as const

export const setPermissions = ({ name, permissions }: ClassInfo): Task => ({
  title: `The permissions of ${name}`,
  verb: 'save',
  about: 'The lead and the maintainers may always add entities, unless the class is closed.',
  fields: Object.fromEntries(
    namesIn(PERMISSIONS).map((key) => [key, yesOrNo(PERMISSIONS[key], permissions[key])]),
  ),
  run: (client, given, options) =>
    client.lead.setClassPermissions(
      name,
      changedIn<keyof typeof PERMISSIONS, boolean>(
        permissions,
        (key) => given.isYes(key),
        namesIn(PERMISSIONS),
      ),
      options,
    ),
  done: () => `Saved the permissions of ${name}.`,
})

export const CLASS_LIMITS = {
  maxEntities: 'Entities in all',
  defaultBudget: 'Entities for each owner',
} as const

export const setLimits = (info: ClassInfo): Task => ({
  title: `The limits of ${info.name}`,
  verb: 'save',
  about: 'Lowering a limit blocks growth, and removes nothing.',
  fields: Object.fromEntries(
    namesIn(CLASS_LIMITS).map((key) => [key, { label: CLASS_LIMITS[key], initial: String(info[key]) }]),
  ),
  run: (client, given, options) =>
    client.lead.setClassLimits(
      info.name,
      changedIn<keyof typeof CLASS_LIMITS, bigint>(info, (key) => given.whole(key), namesIn(CLASS_LIMITS)),
      options,
    ),
  done: () => `Saved the limits of ${info.name}.`,
})

export const setBudget = ({ name }: ClassInfo, owner: string, limit: bigint): Task => ({
  title: `A budget for ${name}`,
  verb: 'save',
  about: 'It takes the place of the limit for each owner.',
  fields: { owner: { ...OWNER, initial: owner }, limit: { label: 'Entities', initial: String(limit) } },
  run: (client, given, options) =>
    client.lead.setBudget(name, ownerIn(given.text('owner')), given.whole('limit'), options),
  done: () => 'Saved the budget.',
})

export const addMaintainer = ({ name }: ClassInfo, groups: readonly Group[]): Task => ({
  title: `Add a maintainer to ${name}`,
  verb: 'add',
  about: "The group's curators can then add, edit and take down its entities.",
  fields: { group: { label: 'Group', choices: groups.map((group) => [String(group.id), groupName(group)]) } },
  run: (client, given, options) => client.lead.addMaintainer(name, given.whole('group'), options),
  done: () => `Added a maintainer to ${name}.`,
})

export const removeMaintainer = ({ name }: ClassInfo, group: Group): Task => ({
  title: `Stop ${groupName(group)} maintaining ${name}?`,
  verb: 'remove',
  about: 'The entities stay as they are.',
  run: (client, _, options) => client.lead.removeMaintainer(name, group.id, options),
  done: () => `${groupName(group)} no longer maintains ${name}.`,
})
