import type { Hex } from '../codec/bytes.js'
import type { ArgsOf, Call, CallName } from '../codec/pallet/calls.js'
import type { DirectoryEvent } from '../codec/pallet/events.js'
import type { Rules } from '../codec/rules.js'
import { setBudget, setLimits } from './calls/budgets.js'
import {
  addMaintainer,
  createClass,
  removeMaintainer,
  updateClassLimits,
  updateClassPermissions,
} from './calls/classes.js'
import { createEntity, removeEntity, updateEntityPermissions } from './calls/entities.js'
import { addCurator, addGroup, removeCurator, removeGroup, setGroupStatus } from './calls/groups.js'
import { addSchema, setSchemaStatus } from './calls/schemas.js'
import { takeDown } from './calls/take-down.js'
import { transact } from './calls/transaction.js'
import { forceTransfer, transferEntities, transferEntity } from './calls/transfer.js'
import { addSchemaSupport, updateValues } from './calls/values.js'
import { clearVector, insertElement, removeElement, updateElement } from './calls/vectors.js'
import { Refusal, type BadReference, type Context } from './context.js'
import { applyRoles, type Roles } from './roles.js'
import { State } from './state/state.js'

export interface CallFailure {
  /** The runtime's name for the error. */
  readonly name: string
  /** Position of the failing operation in a batch, from 0. */
  readonly operation?: number | undefined
  /** The property at fault, where the executor ran the call and one is. */
  readonly propertyId?: number | undefined
  readonly reference?: BadReference | undefined
}

export interface CallResult {
  readonly error: CallFailure | null
  readonly events: readonly DirectoryEvent[]
  /** The entities that the call made larger than a real chain allows, if the executor ran it and there are any. */
  readonly oversized?: readonly bigint[]
}

const handlers: { [Name in CallName]: (context: Context, args: ArgsOf<Name>) => unknown } = {
  add_curator_group: (context) => addGroup(context),
  remove_curator_group: removeGroup,
  set_curator_group_status: setGroupStatus,
  add_curator_to_group: addCurator,
  remove_curator_from_group: removeCurator,
  update_entity_creation_voucher: setBudget,
  create_class: createClass,
  add_maintainer_to_class: addMaintainer,
  remove_maintainer_from_class: removeMaintainer,
  update_class_permissions: updateClassPermissions,
  add_class_schema: addSchema,
  update_class_schema_status: setSchemaStatus,
  update_entity_permissions: updateEntityPermissions,
  transfer_entity_ownership: transferEntity,
  create_entity: (context, args) => createEntity(context, args.actor, args.class_id),
  remove_entity: removeEntity,
  add_schema_support_to_entity: (context, args) =>
    addSchemaSupport(context, args.actor, args.entity_id, args.schema_id, args.new_property_values),
  update_entity_property_values: (context, args) =>
    updateValues(context, args.actor, args.entity_id, args.new_property_values),
  clear_entity_property_vector: clearVector,
  remove_at_entity_property_vector: removeElement,
  insert_at_entity_property_vector: insertElement,
  transaction: transact,
  add_named_curator_group: addGroup,
  update_at_entity_property_vector: updateElement,
  update_general_limits: setLimits,
  transfer_entities: transferEntities,
  take_down: takeDown,
  force_transfer_entities: forceTransfer,
  update_class_limits: updateClassLimits,
}

/** Runs a call as `Call.decode` gives it. Its writes stay in the state's log for the caller to commit. */
export function execute(state: State, rules: Rules, signer: Hex, call: Call): CallResult {
  const context: Context = { state, rules, signer, events: [] }
  const handler = handlers[call.type] as (context: Context, args: Call['value']) => unknown
  const mark = state.mark()
  try {
    handler(context, call.value)
    const { events, oversized } = context
    return { error: null, events, ...(oversized && { oversized: [...oversized] }) }
  } catch (refusal) {
    if (rules.atomicBatches || !(refusal instanceof Refusal)) state.undoTo(mark)
    if (!(refusal instanceof Refusal)) throw refusal
    const { error: name, operation, propertyId, reference } = refusal
    const events = context.events.filter(
      (event) => !rules.atomicBatches || event.name === 'TransactionFailed',
    )
    return { error: { name, operation, propertyId, ...(reference && { reference }) }, events }
  }
}

/** Writes an empty directory. */
export function writeGenesis(state: State, rules: Rules, roles: Roles): void {
  for (const counter of ['NextClassId', 'NextEntityId', 'NextCuratorGroupId'] as const)
    state.set(counter, [], rules.firstId)
  if (rules.councilSetsLimits) state.set('Limits', [], rules.limits)
  applyRoles(state, roles)
}

export function genesisState(rules: Rules, roles: Roles): State {
  const state = new State()
  writeGenesis(state, rules, roles)
  state.commit()
  return state
}
