import type { ArgsOf } from '../../codec/pallet/calls.js'
import type { CuratorGroup } from '../../codec/pallet/records.js'
import { FIXED_LIMITS } from '../../codec/rules.js'
import { ascending } from '../../codec/scale/index.js'
import { ensureLead } from '../access.js'
import { ensure, found, knownGroup, limitsOf, takeId, wrap32, type Context } from '../context.js'
import { checkLabel } from './labels.js'

const EMPTY_GROUP: CuratorGroup = { curators: [], active: false, number_of_classes_maintained: 0 }

export function addGroup(context: Context, label?: ArgsOf<'add_named_curator_group'>): void {
  const { state, rules } = context
  ensureLead(context)
  if (rules.namedGroups) {
    const groups = state.get('CuratorGroupCount', []) ?? 0
    ensure(groups < limitsOf(context).curator_groups, 'CuratorGroupLimitReached')
    if (label) checkLabel('CuratorGroup', label)
    state.set('CuratorGroupCount', [], groups + 1)
  }
  const groupId = takeId(context, 'NextCuratorGroupId')
  state.set('CuratorGroupById', [groupId], { ...EMPTY_GROUP, active: rules.namedGroups })
  if (label) state.set('CuratorGroupLabels', [groupId], label)
  context.events.push({ name: 'CuratorGroupAdded', groupId })
}

export function removeGroup(
  context: Context,
  { curator_group_id: groupId }: ArgsOf<'remove_curator_group'>,
): void {
  const { state, rules } = context
  ensureLead(context)
  ensure(knownGroup(context, groupId).number_of_classes_maintained === 0, 'CuratorGroupRemovalForbidden')
  state.set('CuratorGroupById', [groupId], undefined)
  if (rules.namedGroups) {
    state.set('CuratorGroupLabels', [groupId], undefined)
    state.set('CuratorGroupCount', [], (state.get('CuratorGroupCount', []) ?? 1) - 1)
  }
  context.events.push({ name: 'CuratorGroupRemoved', groupId })
}

export function setGroupStatus(context: Context, args: ArgsOf<'set_curator_group_status'>): void {
  const { curator_group_id: groupId, is_active: active } = args
  ensureLead(context)
  context.state.set('CuratorGroupById', [groupId], { ...knownGroup(context, groupId), active })
  context.events.push({ name: 'CuratorGroupStatusSet', groupId, active })
}

export function addCurator(context: Context, args: ArgsOf<'add_curator_to_group'>): void {
  const { curator_group_id: groupId, curator_id: curatorId } = args
  ensureLead(context)
  const group = knownGroup(context, groupId)
  ensure(group.curators.length < FIXED_LIMITS.curatorsPerGroup, 'CuratorsPerGroupLimitReached')
  ensure(!group.curators.includes(curatorId), 'CuratorIsAlreadyAMemberOfGivenCuratorGroup')
  if (context.rules.groupsTakeHiredCuratorsOnly)
    found(context.state.get('Curators', [curatorId]), 'CuratorNotFound')
  context.state.set('CuratorGroupById', [groupId], {
    ...group,
    curators: [...group.curators, curatorId].sort(ascending),
  })
  context.events.push({ name: 'CuratorAdded', groupId, curatorId })
}

export function removeCurator(context: Context, args: ArgsOf<'remove_curator_from_group'>): void {
  const { curator_group_id: groupId, curator_id: curatorId } = args
  ensureLead(context)
  const group = knownGroup(context, groupId)
  ensure(group.curators.includes(curatorId), 'CuratorIsNotAMemberOfGivenCuratorGroup')
  context.state.set('CuratorGroupById', [groupId], {
    ...group,
    curators: group.curators.filter((id) => id !== curatorId),
  })
  context.events.push({ name: 'CuratorRemoved', groupId, curatorId })
}

export function countMaintainedClass({ state }: Context, groupId: bigint, step: 1 | -1): void {
  const group = state.get('CuratorGroupById', [groupId]) ?? EMPTY_GROUP
  state.set('CuratorGroupById', [groupId], {
    ...group,
    number_of_classes_maintained: wrap32(group.number_of_classes_maintained + step),
  })
}
