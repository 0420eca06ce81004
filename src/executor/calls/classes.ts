import type { ArgsOf } from '../../codec/pallet/calls.js'
import type { Class } from '../../codec/pallet/records.js'
import { FIXED_LIMITS } from '../../codec/rules.js'
import { ascending } from '../../codec/scale/index.js'
import { ensureLead } from '../access.js'
import { ensure, knownClass, knownGroup, limitsOf, nextId, takeId, type Context } from '../context.js'
import { countMaintainedClass } from './groups.js'
import { checkLabel } from './labels.js'

function checkMaintainers(context: Context, maintainers: readonly bigint[]): void {
  ensure(maintainers.length <= FIXED_LIMITS.maintainersPerClass, 'ClassMaintainersLimitReached')
  for (const groupId of maintainers) knownGroup(context, groupId)
}

function checkLimits(context: Context, bound: bigint, budget: bigint): void {
  const { entitiesPerClass } = context.rules
  ensure(budget <= bound, 'PerControllerEntitiesCreationLimitExceedsOverallLimit')
  ensure(entitiesPerClass === null || bound <= entitiesPerClass, 'EntitiesNumberPerClassConstraintViolated')
  ensure(
    budget <= limitsOf(context).entities_per_controller,
    'NumberOfClassEntitiesPerActorConstraintViolated',
  )
}

export function createClass(context: Context, args: ArgsOf<'create_class'>): void {
  const { state, rules } = context
  const { maximum_entities_count: bound, default_entity_creation_voucher_upper_bound: budget } = args
  const { maintainers } = args.class_permissions
  const limits = limitsOf(context)
  ensureLead(context)
  checkLimits(context, bound, budget)
  // Classes are never removed, so the next id counts them.
  ensure(nextId(context, 'NextClassId') - rules.firstId < limits.classes, 'ClassLimitReached')
  checkLabel('Class', args)
  ensure(
    !rules.uniqueClassNames || state.get('ClassIdByName', [args.name]) === undefined,
    'ClassNameNotUnique',
  )
  checkMaintainers(context, maintainers)

  const classId = takeId(context, 'NextClassId')
  state.set('ClassById', [classId], {
    class_permissions: args.class_permissions,
    properties: [],
    schemas: [],
    name: args.name,
    description: args.description,
    maximum_entities_count: bound,
    current_number_of_entities: 0n,
    default_entity_creation_voucher_upper_bound: budget,
  })
  if (rules.uniqueClassNames) state.set('ClassIdByName', [args.name], classId)
  if (rules.countsInitialMaintainers)
    for (const groupId of maintainers) countMaintainedClass(context, groupId, 1)
  context.events.push({ name: 'ClassCreated', classId })
}

function setPermissions(
  context: Context,
  classId: bigint,
  record: Class,
  change: Partial<Class['class_permissions']>,
): void {
  const before = record.class_permissions
  const after = { ...before, ...change }
  for (const id of before.maintainers)
    if (!after.maintainers.includes(id)) countMaintainedClass(context, id, -1)
  for (const id of after.maintainers)
    if (!before.maintainers.includes(id)) countMaintainedClass(context, id, 1)
  context.state.set('ClassById', [classId], { ...record, class_permissions: after })
}

export function addMaintainer(context: Context, args: ArgsOf<'add_maintainer_to_class'>): void {
  const { class_id: classId, curator_group_id: groupId } = args
  ensureLead(context)
  const record = knownClass(context, classId)
  const { maintainers } = record.class_permissions
  knownGroup(context, groupId)
  ensure(maintainers.length < FIXED_LIMITS.maintainersPerClass, 'ClassMaintainersLimitReached')
  ensure(!maintainers.includes(groupId), 'MaintainerAlreadyExists')
  setPermissions(context, classId, record, { maintainers: [...maintainers, groupId].sort(ascending) })
  context.events.push({ name: 'MaintainerAdded', classId, groupId })
}

export function removeMaintainer(context: Context, args: ArgsOf<'remove_maintainer_from_class'>): void {
  const { class_id: classId, curator_group_id: groupId } = args
  ensureLead(context)
  const record = knownClass(context, classId)
  const { maintainers } = record.class_permissions
  ensure(maintainers.includes(groupId), 'MaintainerDoesNotExist')
  setPermissions(context, classId, record, { maintainers: maintainers.filter((id) => id !== groupId) })
  context.events.push({ name: 'MaintainerRemoved', classId, groupId })
}

export function updateClassPermissions(context: Context, args: ArgsOf<'update_class_permissions'>): void {
  ensureLead(context)
  const record = knownClass(context, args.class_id)
  if (args.updated_maintainers) checkMaintainers(context, args.updated_maintainers)
  const before = record.class_permissions
  const after = {
    any_member: args.updated_any_member ?? before.any_member,
    entity_creation_blocked: args.updated_entity_creation_blocked ?? before.entity_creation_blocked,
    all_entity_property_values_locked:
      args.updated_all_entity_property_values_locked ?? before.all_entity_property_values_locked,
    maintainers: args.updated_maintainers ?? before.maintainers,
  }
  const keys = Object.keys(after) as (keyof typeof after)[]
  if (keys.every((key) => String(after[key]) === String(before[key]))) return
  setPermissions(context, args.class_id, record, after)
  context.events.push({ name: 'ClassPermissionsUpdated', classId: args.class_id })
}

export function updateClassLimits(context: Context, args: ArgsOf<'update_class_limits'>): void {
  const { state, events } = context
  const { class_id: classId } = args
  ensureLead(context)
  const record = knownClass(context, classId)
  const formerBudget = record.default_entity_creation_voucher_upper_bound
  const bound = args.maximum_entities_count ?? record.maximum_entities_count
  const budget = args.default_budget ?? formerBudget
  checkLimits(context, bound, budget)
  if (budget !== formerBudget && state.get('FirstDefaultBudgets', [classId]) === undefined)
    state.set('FirstDefaultBudgets', [classId], formerBudget)
  state.set('ClassById', [classId], {
    ...record,
    maximum_entities_count: bound,
    default_entity_creation_voucher_upper_bound: budget,
  })
  events.push({ name: 'ClassLimitsUpdated', classId })
}
