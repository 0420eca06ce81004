import type { Group, Member, Token } from 'content-directory-sdk'
import { count, shortAddress } from '../wording.js'
import { REASON } from './entities.js'
import { ADDRESS, type Task, type TaskField } from './task.js'

const allowanceField = (token: Token, limit: bigint): TaskField => ({
  label: `Allowance in ${token.symbol}`,
  initial: token.format(limit).replace(token.symbol, '').replaceAll(',', '').trim(),
  hint: 'You pay this much of their fees each day.',
})

export const invite = (token: Token | undefined): Task => ({
  title: 'Invite a member',
  verb: 'invite',
  about: 'They need no tokens of their own if you give them an allowance.',
  fields: { ...ADDRESS, ...(token && { allowance: allowanceField(token, 0n) }) },
  run: (client, given, options) =>
    client.members.invite(given.address('address'), { ...options, allowance: given.amount('allowance') }),
  done: () => 'Invited the new member.',
})

export const setAllowance = ({ id, allowance }: Member, token: Token): Task => ({
  title: `The allowance of member ${id}`,
  verb: 'save',
  about: 'You become their sponsor. With 0, the allowance ends.',
  fields: { allowance: allowanceField(token, allowance?.limit ?? 0n) },
  run: (client, given, options) => client.members.setAllowance(id, given.amount('allowance'), options),
  done: () => `Saved the allowance of member ${id}.`,
})

export const suspend = ({ id }: Member): Task => ({
  title: `Suspend member ${id}?`,
  verb: 'suspend',
  about: 'They can no longer write, and are not sponsored. Their content stays.',
  isDanger: true,
  run: (client, _, options) => client.members.suspend(id, options),
  done: () => `Suspended member ${id}.`,
})

export const reinstate = ({ id }: Member): Task => ({
  title: `Reinstate member ${id}?`,
  verb: 'reinstate',
  about: 'They can write again.',
  run: (client, _, options) => client.members.reinstate(id, options),
  done: () => `Reinstated member ${id}.`,
})

export const takeDownMember = ({ id }: Member): Task => ({
  title: `Take down member ${id}?`,
  verb: 'take down',
  about:
    'They are suspended, and all that they own is removed. This cannot be undone, and past blocks still hold the values.',
  isDanger: true,
  fields: REASON,
  run: (client, given, options) =>
    client.lead.takeDownMember(id, { ...options, reason: given.text('reason') }),
  done: ({ removed = [] }) =>
    `Suspended member ${id}, and took down ${count(removed.length, 'entity', 'entities')}.`,
})

export const setJoining = (policy: 'open' | 'invited'): Task => ({
  title: policy === 'open' ? 'Let anyone join?' : 'Let only the invited join?',
  verb: 'save',
  about: 'Those who are members stay so.',
  run: (client, _, options) => client.lead.setJoining(policy, options),
  done: () => (policy === 'open' ? 'Anyone may join now.' : 'Only the invited may join now.'),
})

export const addInviter: Task = {
  title: 'Add an inviter',
  verb: 'add',
  about: 'An inviter invites members, and sponsors and suspends those whom it invited.',
  fields: ADDRESS,
  run: (client, given, options) => client.lead.setInviter(given.address('address'), true, options),
  done: () => 'Added the inviter.',
}

export const removeInviter = (address: string): Task => ({
  title: `Remove inviter ${shortAddress(address)}?`,
  verb: 'remove',
  about: 'The allowances that it pays end, and it loses its members for good, also if you add it again.',
  isDanger: true,
  run: (client, _, options) => client.lead.setInviter(address, false, options),
  done: () => 'Removed the inviter.',
})

export const hireCurator: Task = {
  title: 'Hire a curator',
  verb: 'hire',
  about: 'A curator acts through a group, so add them to one next.',
  fields: ADDRESS,
  run: (client, given, options) => client.lead.hireCurator(given.address('address'), options),
  done: () => 'Hired the curator.',
}

export const dismissCurator = (id: string): Task => ({
  title: `Dismiss curator ${id}?`,
  verb: 'dismiss',
  about:
    'They can no longer act in any group. If you hire them again, they get a new number and are in no group.',
  isDanger: true,
  run: (client, _, options) => client.lead.dismissCurator(BigInt(id), options),
  done: () => `Dismissed curator ${id}.`,
})

export const groupName = ({ id, name }: Group): string => name ?? `Group ${id}`

export const createGroup = (hasNames: boolean): Task => ({
  title: 'Create a group',
  verb: 'create',
  about: 'The curators of a group look after the classes that it maintains.',
  fields: hasNames ? { name: { label: 'Name' } } : {},
  run: (client, given, options) =>
    client.lead.createGroup(hasNames ? { name: given.text('name') } : undefined, options),
  done: () => 'Created the group.',
})

export const setGroupActive = (group: Group, isActive: boolean): Task => ({
  title: `${isActive ? 'Enable' : 'Disable'} ${groupName(group)}?`,
  verb: isActive ? 'enable' : 'disable',
  about: 'Curators can act only through a group that is enabled.',
  run: (client, _, options) => client.lead.setGroupActive(group.id, isActive, options),
  done: () => `${isActive ? 'Enabled' : 'Disabled'} ${groupName(group)}.`,
})

export const removeGroup = (group: Group): Task => ({
  title: `Remove ${groupName(group)}?`,
  verb: 'remove',
  about: 'Its curators stay curators. This cannot be undone.',
  isDanger: true,
  run: (client, _, options) => client.lead.removeGroup(group.id, options),
  done: () => `Removed ${groupName(group)}.`,
})

export const addToGroup = (
  group: Group,
  curators: readonly (readonly [id: string, address: string])[],
): Task => ({
  title: `Add a curator to ${groupName(group)}`,
  verb: 'add',
  about: 'They can then edit and take down what the group maintains.',
  fields: {
    curator: {
      label: 'Curator',
      choices: curators.map(([id, address]) => [id, `Curator ${id}, ${shortAddress(address)}`]),
    },
  },
  run: (client, given, options) => client.lead.addCurator(group.id, given.whole('curator'), options),
  done: () => `Added the curator to ${groupName(group)}.`,
})

export const removeFromGroup = (group: Group, id: bigint): Task => ({
  title: `Take curator ${id} out of ${groupName(group)}?`,
  verb: 'take out',
  about: 'They stay a curator.',
  run: (client, _, options) => client.lead.removeCurator(group.id, id, options),
  done: () => `Took curator ${id} out of ${groupName(group)}.`,
})
