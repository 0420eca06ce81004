import type { Hex } from '../bytes.js'
import { OPENING_TYPES, type CallBy, type Caller, type RoleCall } from './role-calls.js'

// The calls that give out roles on a Joystream development chain.

/** Far more than a membership costs on a development chain. */
const ALLOWANCE = 100_000n
/** No rationing and no stakes, and 1,000 blocks for the review. */
const PLAIN_COMMITMENT = `0x00e8030000${'00'.repeat(10)}` as const

export interface Applicant {
  readonly account: Hex
  readonly memberId: bigint
}

export interface NextIds {
  readonly opening: bigint
  readonly application: bigint
}

export const allowance = (dest: Hex): RoleCall => ({ type: 'transfer', value: { dest, value: ALLOWANCE } })

export const membership = (handle: string): RoleCall => ({
  type: 'buy_membership',
  value: { paid_terms_id: 0n, handle, avatar_uri: null, about: null },
})

/** One opening from start to end. Root hires the lead, and the lead's account hires curators. */
export function hiring(employer: Caller, applicants: readonly Applicant[], next: NextIds): CallBy[] {
  if (applicants.length === 0) return []
  const role = employer === 'root' ? 'lead' : 'curators'
  const opening = { opening_id: next.opening }
  const applications = applicants.map(({ account, memberId }): CallBy => {
    const stakes = { opt_role_stake_balance: null, opt_application_stake_balance: null }
    const value = {
      ...opening,
      ...stakes,
      member_id: memberId,
      role_account_id: account,
      human_readable_text: 'me',
    }
    return [account, { type: 'apply_on_opening', value }]
  })
  const terms = {
    activate_at: 0,
    commitment: PLAIN_COMMITMENT,
    human_readable_text: role,
    opening_type: OPENING_TYPES[role],
  }
  const hired = applicants.map((_, offset) => next.application + BigInt(offset))
  return [
    [employer, { type: 'add_opening', value: terms }],
    ...applications,
    [employer, { type: 'begin_applicant_review', value: opening }],
    [
      employer,
      { type: 'fill_opening', value: { ...opening, successful_application_ids: hired, reward_policy: 0 } },
    ],
  ]
}

/** One batch in which the sudo key makes every call, so that no other key is needed. */
export function bySudo(sudo: Hex, wanted: readonly CallBy[]): RoleCall {
  const calls = wanted.map(([who, call]): RoleCall => {
    if (who === 'root') return { type: 'sudo', value: { call } }
    return who === sudo ? call : { type: 'sudo_as', value: { who, call } }
  })
  return { type: 'batch', value: { calls } }
}
