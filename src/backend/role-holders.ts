import { toAddress } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import { ascending } from '../codec/scale/index.js'
import type { Roles, RoleTable } from '../executor/roles.js'
import type { RoleGrants, StateView } from './backend.js'

const HOLDERS_PER_PAGE = 250

/** The account of every member, or of every curator, by rising id. */
export async function readHolders(view: StateView, table: RoleTable): Promise<Map<bigint, Hex>> {
  const holders: [bigint, Hex][] = []
  for await (const ids of view.ids(table, HOLDERS_PER_PAGE)) {
    const accounts = await view.read(ids.map((id) => [table, [id]]))
    for (const [index, id] of ids.entries()) if (accounts[index]) holders.push([id, accounts[index] as Hex])
  }
  return new Map(holders.sort(([a], [b]) => ascending(a, b)))
}

/** Grants as a change of roles, for a chain whose roles can simply be set. The lead is hired before the curators. */
export function rolesFor(
  { lead, members, curators, dismissed = [] }: RoleGrants,
  nextMember: bigint,
  nextCurator: bigint,
): Roles {
  const numbered = (accounts: readonly Hex[], first: bigint): Record<string, string> =>
    Object.fromEntries(
      accounts.map((account, offset) => [String(first + BigInt(offset)), toAddress(account)]),
    )
  return {
    lead: lead && toAddress(lead),
    members: numbered(members, nextMember),
    curators: {
      ...numbered(lead ? [lead, ...curators] : curators, nextCurator),
      ...Object.fromEntries(dismissed.map((id) => [String(id), null])),
    },
  }
}
