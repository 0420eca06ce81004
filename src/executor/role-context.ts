import type { Hex } from '../codec/bytes.js'
import type { Caller } from '../codec/host/role-calls.js'
import type { DirectoryEvent } from '../codec/pallet/events.js'
import { leadAccount } from './roles.js'
import type { State } from './state/state.js'

/** Each pallet's errors, in the runtime's order. */
export const ROLE_ERRORS = {
  Sudo: ['RequireSudo'],
  Members: ['AlreadyMember', 'JoiningClosed'],
  ContentDirectoryWorkingGroup: ['LeadAuthFailed', 'AlreadyCurator', 'CuratorNotFound', 'CannotDismissLead'],
  People: [
    'InviterAuthFailed',
    'MemberNotFound',
    'NotInvitedBySigner',
    'SuspendedByLead',
    'KeyHasRole',
    'KeyHasNoRole',
    'KeyNotOffered',
  ],
} as const

export type RoleError = (typeof ROLE_ERRORS)[keyof typeof ROLE_ERRORS][number] | 'BadOrigin'

/** One call of a role pallet in progress. */
export interface RoleContext {
  readonly state: State
  readonly caller: Caller
  readonly events: DirectoryEvent[]
}

export class RoleRefusal {
  constructor(readonly error: RoleError) {}
}

export function ensure(condition: boolean, error: RoleError): asserts condition {
  if (!condition) throw new RoleRefusal(error)
}

export function signerOf({ caller }: RoleContext): Hex {
  ensure(caller !== 'root', 'BadOrigin')
  return caller
}

export function ensureLead(context: RoleContext): void {
  ensure(signerOf(context) === leadAccount(context.state), 'LeadAuthFailed')
}
