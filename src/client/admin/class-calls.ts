import { FIXED_LIMITS } from '../../codec/rules.js'
import { invalid, ValidationError } from '../../errors/errors.js'
import { printable, show } from '../../errors/wording.js'
import { propertyProblems } from '../../model/check-model.js'
import { toPropertyRecord } from '../../model/class-records.js'
import {
  UNBOUNDED_CLASS,
  type ClassLimits,
  type ClassOptions,
  type PermissionsInput,
  type PropertyDefinition,
} from '../../model/definitions.js'
import { checkKeys, CLASS_OPTION_KEYS, PERMISSION_KEYS } from '../../model/model.js'
import { toId } from '../../model/scalars.js'
import { requireModeration } from '../moderation-support.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { Write } from '../write/plan.js'
import { eventOf } from '../write/receipt.js'

/** The write that creates a class. `onCreated` is given the writes that must follow it. */
export function creating(
  name: string,
  settings: ClassOptions,
  onCreated: (classId: bigint, following: Write[]) => void,
): Write {
  const place = `createClass ${printable(String(name))}`
  const { permissions = {} } = settings
  checkKeys(place, settings, CLASS_OPTION_KEYS)
  checkKeys(place, permissions, PERMISSION_KEYS)
  const maintainers = (permissions.maintainers ?? []).map((id) => toId(id, 'group id'))
  let addedLater: bigint[] = []
  const plan: Write['plan'] = async (reader) => {
    const { rules } = reader
    if (!rules.uniqueClassNames && (await reader.catalog()).find(name))
      throw invalid('ClassNameNotUnique', place, `a class named ${show(name)} exists`)
    // Named at creation, they would go uncounted, and their groups could be removed from under the class.
    if (!rules.countsInitialMaintainers) {
      await checkGroups(reader, maintainers, place)
      addedLater = maintainers
    }
    const bound = toId(settings.maxEntities ?? rules.entitiesPerClass ?? UNBOUNDED_CLASS, 'maxEntities')
    const grantLimit = (await reader.limits()).entities_per_controller
    const value = {
      name,
      description: settings.description ?? name,
      class_permissions: {
        any_member: permissions.anyMember ?? false,
        entity_creation_blocked: permissions.creationBlocked ?? false,
        all_entity_property_values_locked: permissions.valuesLocked ?? false,
        maintainers: rules.countsInitialMaintainers ? maintainers : [],
      },
      maximum_entities_count: bound,
      default_entity_creation_voucher_upper_bound: toId(
        settings.defaultBudget ?? (bound < grantLimit ? bound : grantLimit),
        'defaultBudget',
      ),
    }
    return {
      call: { type: 'create_class', value },
      plannedAt: rules.uniqueClassNames ? undefined : reader.view.block,
    }
  }
  const onReceipt: Write['onReceipt'] = (receipt) => {
    const { classId: class_id } = eventOf(receipt, 'ClassCreated')
    const maintain = (curator_group_id: bigint): Write => ({
      place,
      plan: () => ({ call: { type: 'add_maintainer_to_class', value: { class_id, curator_group_id } } }),
    })
    onCreated(class_id, addedLater.map(maintain))
  }
  return { place, plan, onReceipt }
}

async function checkGroups(
  reader: DirectoryReader,
  groupIds: readonly bigint[],
  place: string,
): Promise<void> {
  if (groupIds.length > FIXED_LIMITS.maintainersPerClass)
    throw invalid(
      'ClassMaintainersLimitReached',
      place,
      `a class may have at most ${FIXED_LIMITS.maintainersPerClass} maintainers`,
    )
  if (new Set(groupIds).size < groupIds.length)
    throw invalid('MaintainerAlreadyExists', place, 'a maintainer is named twice')
  for (const id of groupIds) {
    if (!(await reader.get('CuratorGroupById', [id])))
      throw invalid('CuratorGroupDoesNotExist', place, `there is no group ${id}`)
  }
}

export function addingSchema(
  className: string,
  existing: readonly string[],
  added: readonly PropertyDefinition[],
): Write {
  const place = `addSchema ${printable(String(className))}`
  const plan: Write['plan'] = async (reader) => {
    const catalog = await reader.catalog([className, ...added.flatMap(({ references }) => references ?? [])])
    const known = catalog.named(className)
    if (added.some(({ weak }) => weak)) requireModeration(reader.rules, 'WeakReference', place)
    const classNames = catalog.all().map(({ name }) => name)
    const problems = added.flatMap((property) =>
      [...propertyProblems(property, classNames)].map((message) => ({
        code: 'InvalidModel',
        place: printable(`${className}.${property.name}`),
        message,
      })),
    )
    if (problems.length > 0) throw new ValidationError(problems)
    const value = {
      class_id: known.id,
      existing_properties: await reader.checked(className, place, (compiler) =>
        existing.flatMap((name) => compiler.property(known, name, [])?.id ?? []),
      ),
      new_properties: added.map((property) => toPropertyRecord(property, (name) => catalog.named(name).id)),
    }
    return { call: { type: 'add_class_schema', value } }
  }
  return { place, plan }
}

/** Changes the permissions given, and leaves the others. */
export function settingPermissions(className: string, permissions: PermissionsInput): Write {
  const plan: Write['plan'] = async (reader) => {
    checkKeys('setClassPermissions', permissions, PERMISSION_KEYS)
    const value = {
      class_id: (await reader.classNamed(className)).id,
      updated_any_member: permissions.anyMember ?? null,
      updated_entity_creation_blocked: permissions.creationBlocked ?? null,
      updated_all_entity_property_values_locked: permissions.valuesLocked ?? null,
      updated_maintainers: permissions.maintainers?.map((id) => toId(id, 'group id')) ?? null,
    }
    return { call: { type: 'update_class_permissions', value } }
  }
  return { place: `setClassPermissions ${printable(String(className))}`, plan }
}

/** Changes the limits given. A default budget that is left out goes down with the class's bound. */
export function settingLimits(className: string, limits: ClassLimits): Write {
  const place = `setClassLimits ${printable(String(className))}`
  const plan: Write['plan'] = async (reader) => {
    requireModeration(reader.rules, 'ClassLimits', place)
    checkKeys(place, limits, ['maxEntities', 'defaultBudget'])
    const known = await reader.classNamed(className)
    const bound = limits.maxEntities === undefined ? null : toId(limits.maxEntities, 'maxEntities')
    const lowered = bound !== null && bound < known.defaultBudget ? bound : null
    const value = {
      class_id: known.id,
      maximum_entities_count: bound,
      default_budget:
        limits.defaultBudget === undefined ? lowered : toId(limits.defaultBudget, 'defaultBudget'),
    }
    return { call: { type: 'update_class_limits', value } }
  }
  return { place, plan }
}
