import type { Hex } from '../codec/bytes.js'
import { sizeOf } from '../codec/pallet/entity-content.js'
import type { EntityController } from '../codec/pallet/records.js'
import type { Rules } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { count } from '../errors/wording.js'
import type { RoleTable } from '../executor/roles.js'
import type { State } from '../executor/state/state.js'
import type { Holders } from './genesis.js'

/** A directory to start a chain with. */
export interface Content {
  readonly rules: Rules
  readonly state: State
}

const PLACE = '--with-content'
/** An interrupted transfer parks entities with ids from here on, which nobody is to get. */
const FIRST_PARKING_ID = 2n ** 63n

export function checkContent({ rules, state }: Content): void {
  if (rules.entityBytes === null)
    throw invalid(
      'WrongRules',
      PLACE,
      `the directory has ${rules.name} rules, and the runtime has the standard ones; export its content and import it instead`,
    )
  for (const [[id], entity] of state.entries('EntityById')) {
    const size = entity ? sizeOf(entity.values) : 0
    if (size > rules.entityBytes)
      throw invalid(
        'EntityTooLarge',
        PLACE,
        `the values of entity ${id} take ${count(size, 'byte')}, and the runtime allows ${count(rules.entityBytes, 'byte')}`,
      )
  }
}

/** Every id of a role that the content gives some right, whether or not anyone still holds it. */
function* idsNamed(state: State, table: RoleTable): Generator<bigint> {
  const member = (controller: EntityController): bigint[] =>
    controller.type === 'Member' ? [controller.value] : []
  for (const [[id]] of state.entries(table)) yield id
  if (table === 'Curators')
    for (const [, group] of state.entries('CuratorGroupById')) yield* group?.curators ?? []
  // Whoever controls an entity has a budget.
  else for (const [[, controller]] of state.entries('EntityCreationVouchers')) yield* member(controller)
}

export function holdersIn(state: State, table: RoleTable, mayKeep: (account: Hex) => boolean): Holders {
  let nextId = 0n
  for (const id of idsNamed(state, table)) if (id >= nextId && id < FIRST_PARKING_ID) nextId = id + 1n
  const accounts = new Map<bigint, Hex>()
  for (const [[id], account] of state.entries(table))
    if (account && mayKeep(account)) accounts.set(id, account)
  return { nextId, accounts }
}
