import { toAccountId } from '../../codec/address.js'
import { lossyString, type Hex } from '../../codec/bytes.js'
import type { GeneralLimits } from '../../codec/pallet/records.js'
import { budgetLimit } from '../../executor/calls/budgets.js'
import type { RecordRef } from '../../executor/state/records.js'
import type { ClassInfo } from '../../model/definitions.js'
import { curator, lead, member, type Controller, type Persona } from '../personae.js'
import { unwrapped } from './entity-values.js'
import { memberIdsOf } from './members.js'
import { idRange, readAll, type RecordCache } from './record-cache.js'

export interface Budget {
  readonly limit: bigint
  readonly used: bigint
  /** What the controller may still create: the rest of its budget, or the room in the class if that is less. */
  readonly remaining: bigint
  /** Set where the chain's own count is wrong. */
  readonly note?: string
}

export interface Group {
  readonly id: bigint
  /** `null` for a group that has none. */
  readonly name: string | null
  readonly description: string | null
  readonly active: boolean
  readonly curators: readonly bigint[]
  /** Set if it has ids of dismissed curators. Each takes one of its 50 places until `removeCurator` frees that. */
  readonly dismissed?: readonly bigint[]
  readonly classesMaintained: number
}

/** The limits that the council sets. */
export interface Limits {
  readonly operationsPerBatch: number
  readonly classes: number
  readonly schemasPerClass: number
  /** `Infinity` where there is no limit. */
  readonly curatorGroups: number
  /** The largest budget that a controller may be granted. */
  readonly entitiesPerController: bigint
}

export const LIMIT_FIELDS: Readonly<Record<keyof Limits, keyof GeneralLimits>> = {
  operationsPerBatch: 'operations_per_batch',
  classes: 'classes',
  schemasPerClass: 'schemas_per_class',
  curatorGroups: 'curator_groups',
  entitiesPerController: 'entities_per_controller',
}

export async function readLimits(cache: RecordCache): Promise<Limits> {
  const limits = await cache.limits()
  return Object.fromEntries(
    Object.entries(LIMIT_FIELDS).map(([name, field]) => [name, limits[field]]),
  ) as unknown as Limits
}

export async function readBudget(
  cache: RecordCache,
  info: ClassInfo,
  controller: Controller,
): Promise<Budget> {
  const keys: [bigint, Controller] = [info.id, controller]
  const ofDefault: RecordRef[] = [
    ['FirstDefaultBudgets', [info.id]],
    ['PinnedBudgets', keys],
  ]
  await cache.load([['EntityCreationVouchers', keys], ...(cache.rules.moderates ? ofDefault : [])])
  const limit = budgetLimit(cache.peek, cache.rules, keys, info.defaultBudget)
  const used = cache.peek('EntityCreationVouchers', keys)?.entities_created ?? 0n
  if (BigInt.asIntN(64, used) < 0n) {
    const note = `the pallet's count fell below zero and wrapped when this controller removed an entity that it had not created, so it refuses any more, whatever the budget`
    return { limit, used: limit, remaining: 0n, note }
  }
  const room = info.maxEntities - info.entityCount
  const remaining = limit - used < room ? limit - used : room
  return { limit, used, remaining: remaining > 0n ? remaining : 0n }
}

export async function readGroups(cache: RecordCache): Promise<Group[]> {
  const ids = idRange(cache.rules.firstId, await cache.nextId('NextCuratorGroupId'))
  const groups = await readAll(cache.view, 'CuratorGroupById', ids)
  if (cache.rules.namedGroups) await cache.load(ids.map((id) => ['CuratorGroupLabels', [id]]))
  await cache.load(groups.flatMap((group) => group?.curators ?? []).map((id) => ['Curators', [id]]))
  const isHired = (curatorId: bigint): boolean => cache.peek('Curators', [curatorId]) !== undefined
  return ids.flatMap((id, index) => {
    const group = groups[index]
    if (!group) return []
    const dismissed = group.curators.filter((curatorId) => !isHired(curatorId))
    const label = cache.peek('CuratorGroupLabels', [id])
    return {
      id,
      name: label ? lossyString(label.name) : null,
      description: label ? lossyString(label.description) : null,
      active: group.active,
      curators: group.curators.filter(isHired),
      ...(dismissed.length > 0 && { dismissed }),
      classesMaintained: unwrapped(group.number_of_classes_maintained),
    }
  })
}

export async function readPersonae(cache: RecordCache, address: string): Promise<Persona[]> {
  const account = toAccountId(address)
  const [members, groups, current] = await Promise.all([
    memberIdsOf(cache, account),
    readGroups(cache),
    readLead(cache),
  ])
  const seats = groups
    .filter(({ active }) => active)
    .flatMap((group) =>
      group.curators
        .filter((id) => cache.peek('Curators', [id]) === account)
        .map((id) => curator(group.id, id)),
    )
  return [...(current?.account === account ? [lead()] : []), ...members.map(member), ...seats]
}

/** The lead's curator id and account, if there is a lead. */
export async function readLead(cache: RecordCache): Promise<{ id: bigint; account: Hex } | undefined> {
  const id = await cache.get('CurrentLead', [])
  if (id === undefined) return undefined
  const account = await cache.get('Curators', [id])
  return account && { id, account }
}
