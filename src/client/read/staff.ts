import { readHolders } from '../../backend/role-holders.js'
import { toAddress } from '../../codec/address.js'
import { COLLATOR_STORAGE } from '../../codec/host/collators.js'
import type { Joining } from '../../codec/host/people.js'
import type { DirectoryReader } from './directory-reader.js'

/** Who runs a directory, by SS58 address. */
export interface Staff {
  readonly lead: string | null
  /** `null` also where the rules have no council. */
  readonly council: string | null
  /** By curator id. */
  readonly curators: Readonly<Record<string, string>>
  readonly inviters: readonly string[]
  /** Who may become a member. `null` where the chain has no inviters, suspensions or take-downs. */
  readonly joining: Joining | null
  /** `null` where the council does not name them. */
  readonly collators: readonly string[] | null
}

async function readInviters(reader: DirectoryReader): Promise<string[]> {
  const ids = Array.from({ length: Number((await reader.get('NextInviterId', [])) ?? 0n) }, (_, id) =>
    BigInt(id),
  )
  await reader.load(ids.map((id) => ['InviterById', [id]]))
  return ids.flatMap((id) => reader.peek('InviterById', [id]) ?? []).map(toAddress)
}

export async function readStaff(reader: DirectoryReader): Promise<Staff> {
  const { councilSetsLimits, moderates } = reader.rules
  const hasCollators = reader.pallets.indexOf('CollatorSelection', 'add_invulnerable') !== undefined
  const [curators, leadId, council, inviters, joining, collators] = await Promise.all([
    readHolders(reader.view, 'Curators'),
    reader.get('CurrentLead', []),
    councilSetsLimits ? reader.get('Council', []) : undefined,
    moderates ? readInviters(reader) : [],
    moderates ? reader.get('Joining', []) : null,
    hasCollators ? reader.pallets.read(COLLATOR_STORAGE.Invulnerables) : undefined,
  ])
  const lead = curators.get(leadId ?? -1n)
  return {
    lead: lead ? toAddress(lead) : null,
    council: council ? toAddress(council) : null,
    curators: Object.fromEntries([...curators].map(([id, account]) => [String(id), toAddress(account)])),
    inviters,
    joining: joining === undefined ? 'open' : joining,
    collators: collators?.map(toAddress) ?? null,
  }
}
