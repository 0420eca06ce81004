import type { RoleGrants, SubmitOptions } from '../../backend/backend.js'
import { readHolders } from '../../backend/role-holders.js'
import { toAccountId, toAddress } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import { DirectoryError, invalid } from '../../errors/errors.js'
import { checkKeys } from '../../model/model.js'
import type { ClientContext } from '../context.js'
import type { RecordCache } from '../read/record-cache.js'

/** Who holds which role, by SS58 address. Members and curators are keyed by their ids. */
export interface RoleHolders {
  readonly lead: string | null
  /** `null` also where the rules have no council. */
  readonly council: string | null
  readonly members: Readonly<Record<string, string>>
  readonly curators: Readonly<Record<string, string>>
}

/** The addresses that should hold each role. */
export interface WantedRoles {
  lead?: string | undefined
  members?: readonly string[] | undefined
  curators?: readonly string[] | undefined
}

export interface RoleSetUp {
  /** The roles that were missing, in words. Empty if there was nothing to do. */
  readonly granted: readonly string[]
  /** Afterwards, or in a dry run as they are. */
  readonly roles: RoleHolders
}

export async function readRoleHolders(cache: RecordCache): Promise<RoleHolders> {
  const [members, curators, leadId, council] = await Promise.all([
    readHolders(cache.view, 'Members'),
    readHolders(cache.view, 'Curators'),
    cache.get('CurrentLead', []),
    cache.rules.councilSetsLimits ? cache.get('Council', []) : undefined,
  ])
  const byId = (holders: Map<bigint, Hex>): Record<string, string> =>
    Object.fromEntries([...holders].map(([id, account]) => [String(id), toAddress(account)]))
  const leadAccount = curators.get(leadId ?? -1n)
  return {
    lead: leadAccount ? toAddress(leadAccount) : null,
    council: council ? toAddress(council) : null,
    members: byId(members),
    curators: byId(curators),
  }
}

function missingRoles(wanted: WantedRoles, held: RoleHolders): RoleGrants {
  const lacking = (addresses: readonly string[] = [], holders: Readonly<Record<string, string>>): Hex[] => {
    const accounts = new Set(Object.values(holders).map(toAccountId))
    return [...new Set(addresses.map(toAccountId))].filter((account) => !accounts.has(account))
  }
  const [lead] = lacking(wanted.lead === undefined ? [] : [wanted.lead], held.lead ? { lead: held.lead } : {})
  return {
    lead,
    members: lacking(wanted.members, held.members),
    // The lead is a curator too.
    curators: lacking(wanted.curators, held.curators).filter((account) => account !== lead),
  }
}

const describeGrants = ({ lead, members, curators }: RoleGrants): string[] => [
  ...(lead ? [`lead ${toAddress(lead)}`] : []),
  ...members.map((account) => `member ${toAddress(account)}`),
  ...curators.map((account) => `curator ${toAddress(account)}`),
]

export async function setUpRoles(
  context: ClientContext,
  wanted: WantedRoles,
  options?: SubmitOptions,
): Promise<RoleSetUp> {
  const place = 'setUpRoles'
  checkKeys(place, wanted, ['lead', 'members', 'curators'])
  const settings = context.settings(options)
  const read = async (): Promise<RoleHolders> => readRoleHolders(await context.reader(settings))
  const before = await read()
  const grants = missingRoles(wanted, before)
  if (grants.lead && before.lead)
    throw invalid('LeadExists', place, `the directory has a lead already, ${before.lead}`)
  if (grants.curators.length > 0 && !grants.lead && !before.lead)
    throw invalid('LeadRequired', place, 'curators are hired by the lead, and there is none; name one too')
  const granted = describeGrants(grants)
  if (granted.length === 0 || options?.dryRun) return { granted, roles: before }

  await context.backend.grantRoles(grants, context.signer(), settings)
  // A call that sudo makes can fail while its transaction succeeds.
  const roles = await read()
  const left = describeGrants(missingRoles(wanted, roles))
  if (left.length > 0)
    throw new DirectoryError('RolesNotGranted', `the chain did not grant ${left.join(', ')}`, { place })
  return { granted, roles }
}
