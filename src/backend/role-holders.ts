import type { Hex } from '../codec/bytes.js'
import { ascending } from '../codec/scale/index.js'
import type { RoleTable } from '../executor/roles.js'
import type { StateView } from './backend.js'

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

/** Accounts that are to get a role which they lack. */
export interface Newcomers {
  readonly lead: Hex | undefined
  readonly members: readonly Hex[]
  readonly curators: readonly Hex[]
}

export function accountsOf({ lead, members, curators }: Newcomers): Hex[] {
  return [...new Set([...(lead ? [lead] : []), ...members, ...curators])]
}
