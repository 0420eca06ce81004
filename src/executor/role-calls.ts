import { toAddress } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import { PEOPLE_CALLS, type Caller, type PeopleCall, type RoleCall } from '../codec/host/role-calls.js'
import type { CallResult } from './execute.js'
import { addMember, dispatchPeopleCall } from './people-calls.js'
import { ensure, ensureLead, RoleRefusal, signerOf, type RoleContext } from './role-context.js'
import { addHolder, DEV_ACCOUNTS, idOfHolder, setHolder } from './roles.js'
import type { State } from './state/state.js'

// The role pallets of `runtime/roles`, with Substrate's Sudo and Utility, for the local backend and the development node.

export const SUDO_KEY = DEV_ACCOUNTS['//Alice']

/** Applies all of a call or none of it. `state` must hold every curator. */
export function executeRoleCall(state: State, caller: Caller, call: RoleCall): CallResult {
  const context: RoleContext = { state, caller, events: [] }
  const mark = state.mark()
  try {
    dispatch(context, call)
    return { error: null, events: context.events }
  } catch (refusal) {
    state.undoTo(mark)
    if (!(refusal instanceof RoleRefusal)) throw refusal
    return { error: { name: refusal.error }, events: [] }
  }
}

function dispatch(context: RoleContext, call: RoleCall): void {
  const { state, caller, events } = context
  const { type, value } = call
  switch (type) {
    case 'batch_all':
      for (const inner of value.calls) dispatch(context, inner)
      return
    case 'sudo':
    case 'sudo_as':
      ensure(caller === SUDO_KEY || caller === 'root', 'RequireSudo')
      // As on a chain, sudo succeeds even if the call that it makes does not.
      events.push(...executeRoleCall(state, 'who' in value ? value.who : 'root', value.call).events)
      return
    case 'set_account':
      ensureCouncil(context)
      return state.set('Council', [], value.account ?? undefined)
    case 'set_lead':
      return setLead(context, value.account)
    case 'join':
      return join(context, signerOf(context))
    case 'hire_curator':
      ensureLead(context)
      ensure(idOfHolder(state, 'Curators', value.account) === undefined, 'AlreadyCurator')
      return void hire(context, value.account)
    case 'dismiss_curator':
      ensureLead(context)
      ensure(state.get('CurrentLead', []) !== value.curator_id, 'CannotDismissLead')
      return dismiss(context, value.curator_id)
    default:
      ensure(type in PEOPLE_CALLS, 'BadOrigin')
      return dispatchPeopleCall(context, call as PeopleCall)
  }
}

function ensureCouncil({ state, caller }: RoleContext): void {
  ensure(caller === 'root' || caller === state.get('Council', []), 'BadOrigin')
}

function setLead(context: RoleContext, account: Hex | null): void {
  const { state, events } = context
  ensureCouncil(context)
  const curatorId = account && (idOfHolder(state, 'Curators', account) ?? hire(context, account))
  const former = state.get('CurrentLead', [])
  if (former !== undefined && former !== curatorId) dismiss(context, former)
  state.set('CurrentLead', [], curatorId ?? undefined)
  events.push({ name: 'LeadSet', curatorId })
}

function join(context: RoleContext, account: Hex): void {
  ensure(context.state.get('Joining', []) !== 'invited', 'JoiningClosed')
  addMember(context, account)
}

function hire({ state, events }: RoleContext, account: Hex): bigint {
  const curatorId = addHolder(state, 'Curators', account)
  events.push({ name: 'CuratorHired', curatorId, address: toAddress(account) })
  return curatorId
}

function dismiss({ state, events }: RoleContext, curatorId: bigint): void {
  ensure(state.get('Curators', [curatorId]) !== undefined, 'CuratorNotFound')
  setHolder(state, 'Curators', curatorId, undefined)
  events.push({ name: 'CuratorDismissed', curatorId })
}
