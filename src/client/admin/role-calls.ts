import type { Backend } from '../../backend/backend.js'
import type { WaitOptions } from '../../backend/deadline.js'
import { accountsOf, type Newcomers } from '../../backend/role-holders.js'
import type { Hex } from '../../codec/bytes.js'
import { IdAddress } from '../../codec/extrinsic.js'
import type { PalletCall } from '../../codec/host/pallet-call.js'
import { HIRING_STORAGE, toPalletCall, type RoleCall } from '../../codec/host/role-calls.js'
import { invalid } from '../../errors/errors.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { readLead } from '../read/permissions.js'
import type { Plan } from '../write/plan.js'

/** In tokens, for an account that gets a role on a development chain and has nothing to pay fees with. */
const FIRST_BALANCE = 1000n

export function planOf(calls: readonly RoleCall[]): Plan & { call: PalletCall } {
  const [first] = calls
  const call: RoleCall = first && calls.length === 1 ? first : { type: 'batch_all', value: { calls } }
  return { call: toPalletCall(call, IdAddress) }
}

/** The calls that give out roles. Each is made by the account that may make it, or else through sudo. */
export async function grantingCalls(
  backend: Backend,
  reader: DirectoryReader,
  newcomers: Newcomers,
  { signer, place, wait }: { signer: Hex; place: string; wait: WaitOptions },
): Promise<RoleCall[]> {
  const { lead, members, curators } = newcomers
  const [sudoKey, council, current] = await Promise.all([
    reader.pallets.read(HIRING_STORAGE.SudoKey),
    reader.get('Council', []),
    readLead(reader),
  ])
  const employer = lead ?? current?.account
  const by = (who: Hex | undefined, rule: string, call: RoleCall): RoleCall => {
    if (who === signer) return call
    if (signer !== sudoKey) throw invalid('NotSudo', place, `${rule}, or the chain's sudo key`)
    return who && call.type !== 'set_lead'
      ? { type: 'sudo_as', value: { who, call } }
      : { type: 'sudo', value: { call } }
  }

  const calls = signer === sudoKey ? await firstBalances(backend, reader, newcomers, wait) : []
  if (lead)
    calls.push(
      by(council, 'a lead is appointed by the council', { type: 'set_lead', value: { account: lead } }),
    )
  const isClosed = reader.rules.moderates && (await reader.get('Joining', [])) === 'invited'
  const invites = isClosed && (signer === employer || signer === sudoKey)
  for (const account of members)
    calls.push(
      invites
        ? by(employer, 'members are invited by the lead', {
            type: 'invite',
            value: { account, allowance: 0n },
          })
        : by(account, 'an account is made a member by its own key', { type: 'join', value: {} }),
    )
  for (const account of curators)
    calls.push(by(employer, 'curators are hired by the lead', { type: 'hire_curator', value: { account } }))
  return calls
}

async function firstBalances(
  backend: Backend,
  { pallets }: DirectoryReader,
  newcomers: Newcomers,
  wait: WaitOptions,
): Promise<RoleCall[]> {
  if (!backend.token || !(await backend.isDevelopment?.(wait))) return []
  const value = FIRST_BALANCE * 10n ** BigInt(backend.token.decimals)
  const accounts = accountsOf(newcomers)
  const exists = await Promise.all(accounts.map((account) => pallets.hasAccount(account)))
  return accounts
    .filter((_, index) => !exists[index])
    .map((dest) => ({ type: 'transfer_keep_alive', value: { dest, value } }))
}
