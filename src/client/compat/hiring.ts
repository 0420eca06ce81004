import { accountsOf, readHolders, type Newcomers } from '../../backend/role-holders.js'
import { toAddress } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import { allowance, bySudo, hiring, membership, type Applicant } from '../../codec/host/hiring-calls.js'
import { HIRING_STORAGE, toPalletCall, type CallBy } from '../../codec/host/role-calls.js'
import { AccountId } from '../../codec/pallet/records.js'
import { DirectoryError, invalid } from '../../errors/errors.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { readLead } from '../read/permissions.js'
import type { Write } from '../write/plan.js'

// Joystream's chain gives out roles by memberships and job openings, which the sudo key goes through for everyone.

/** The first transaction: only a member can apply for an opening. */
export async function buyMemberships(
  reader: DirectoryReader,
  newcomers: Newcomers,
  sudo: Hex,
  place: string,
): Promise<Write[]> {
  const { pallets } = reader
  const key = await pallets.read(HIRING_STORAGE.SudoKey)
  if (key && key !== sudo)
    throw invalid('NotSudo', place, `the signer must be the chain's sudo key, ${toAddress(key)}`)
  const existing = new Set((await readHolders(reader.view, 'Members')).values())
  const accounts = accountsOf(newcomers).filter((account) => !existing.has(account))
  const funded = pallets.indexOf('Balances', 'transfer') ? accounts.filter((account) => account !== sudo) : []
  return writesOf(sudo, place, [
    ...funded.map((account): CallBy => [sudo, allowance(account)]),
    ...accounts.map((account): CallBy => [account, membership(`member-${account.slice(2, 18)}`)]),
  ])
}

/** The second transaction, once the memberships are there. */
export async function fillOpenings(
  reader: DirectoryReader,
  { lead, curators }: Newcomers,
  sudo: Hex,
  place: string,
): Promise<Write[]> {
  const [members, current, opening = 0n, application = 0n] = await Promise.all([
    readHolders(reader.view, 'Members'),
    readLead(reader),
    reader.pallets.read(HIRING_STORAGE.NextOpeningId),
    reader.pallets.read(HIRING_STORAGE.NextApplicationId),
  ])
  const applicant = (account: Hex): Applicant => {
    const [memberId] = [...members].find(([, holder]) => holder === account) ?? []
    if (memberId !== undefined) return { account, memberId }
    throw new DirectoryError('RolesNotGranted', `the chain did not make ${toAddress(account)} a member`, {
      place,
    })
  }
  const employer = lead ?? current?.account
  const used = lead ? 1n : 0n
  const next = { opening: opening + used, application: application + used }
  return writesOf(sudo, place, [
    ...(lead ? hiring('root', [applicant(lead)], { opening, application }) : []),
    ...(employer ? hiring(employer, curators.map(applicant), next) : []),
  ])
}

function writesOf(sudo: Hex, place: string, calls: readonly CallBy[]): Write[] {
  return calls.length > 0
    ? [{ place, plan: () => ({ call: toPalletCall(bySudo(sudo, calls), AccountId) }) }]
    : []
}
