import type { Hex } from '../codec/bytes.js'
import type { Caller, RoleCall } from '../codec/host/role-calls.js'
import { curatorFor, DEV_ACCOUNTS, idOfHolder, leadAccount, nextRoleId } from './roles.js'
import type { State } from './state/state.js'

// The role pallets of `runtime/roles`, with Substrate's Sudo and Utility, for the local backend and the development node.

export const SUDO_KEY = DEV_ACCOUNTS['//Alice']

/** Each pallet's errors, in the runtime's order. */
export const ROLE_ERRORS = {
  Sudo: ['RequireSudo'],
  Members: ['AlreadyMember'],
  ContentDirectoryWorkingGroup: ['LeadAuthFailed', 'AlreadyCurator', 'CuratorNotFound', 'CannotDismissLead'],
} as const

export type RoleError = (typeof ROLE_ERRORS)[keyof typeof ROLE_ERRORS][number] | 'BadOrigin'

/** Applies all of a call or none of it, and gives its error if it fails. `state` must hold every member and curator. */
export function executeRoleCall(state: State, caller: Caller, call: RoleCall): RoleError | undefined {
  const mark = state.mark()
  const error = dispatch(state, caller, call)
  if (error) state.undoTo(mark)
  return error
}

function dispatch(state: State, caller: Caller, { type, value }: RoleCall): RoleError | undefined {
  if (type === 'batch_all') {
    for (const call of value.calls) {
      const error = dispatch(state, caller, call)
      if (error) return error
    }
    return undefined
  }
  if (type === 'sudo' || type === 'sudo_as') {
    if (caller !== SUDO_KEY && caller !== 'root') return 'RequireSudo'
    // As on a chain, sudo succeeds even if the call that it makes does not.
    executeRoleCall(state, type === 'sudo' ? 'root' : value.who, value.call)
    return undefined
  }
  if (type === 'set_lead') return setLead(state, caller, value.account)
  if (caller === 'root') return 'BadOrigin'
  if (type === 'join') return join(state, caller)
  if (caller !== leadAccount(state)) return 'LeadAuthFailed'
  if (type === 'hire_curator') return hire(state, value.account)
  return type === 'dismiss_curator' ? dismiss(state, value.curator_id) : 'BadOrigin'
}

function setLead(state: State, caller: Caller, account: Hex | null): RoleError | undefined {
  if (caller !== 'root' && caller !== state.get('Council', [])) return 'BadOrigin'
  state.set('CurrentLead', [], account === null ? undefined : curatorFor(state, account))
  return undefined
}

function join(state: State, account: Hex): RoleError | undefined {
  if (idOfHolder(state, 'Members', account) !== undefined) return 'AlreadyMember'
  state.set('Members', [nextRoleId(state, 'Members')], account)
  return undefined
}

function hire(state: State, account: Hex): RoleError | undefined {
  if (idOfHolder(state, 'Curators', account) !== undefined) return 'AlreadyCurator'
  curatorFor(state, account)
  return undefined
}

function dismiss(state: State, id: bigint): RoleError | undefined {
  if (state.get('CurrentLead', []) === id) return 'CannotDismissLead'
  if (!state.get('Curators', [id])) return 'CuratorNotFound'
  state.set('Curators', [id], undefined)
  return undefined
}
