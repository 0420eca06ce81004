import type { RoleGrants, SubmitOptions } from '../../backend/backend.js'
import { readHolders } from '../../backend/role-holders.js'
import { toAccountId, toAddress } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import { DirectoryError, DispatchError, invalid } from '../../errors/errors.js'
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

/** An account's id in a role that it has, or in a dry run would get. */
function idIn(holders: RoleHolders['members'], address: string): bigint {
  const ids = Object.entries(holders).map(([id, holder]) => [BigInt(id), toAccountId(holder)] as const)
  return ids.find(([, holder]) => holder === toAccountId(address))?.[0] ?? (ids.at(-1)?.[0] ?? -1n) + 1n
}

export async function join(context: ClientContext, options?: SubmitOptions): Promise<bigint> {
  const { address } = context.signer()
  return idIn((await setUpRoles(context, { members: [address] }, options)).roles.members, address)
}

/** A development chain would let anyone change its roles, so the lead is checked here. */
async function rolesAsLead(
  context: ClientContext,
  place: string,
  options: SubmitOptions | undefined,
): Promise<RoleHolders> {
  const roles = await readRoleHolders(await context.reader(options))
  if (roles.lead && toAccountId(roles.lead) === toAccountId(context.signer().address)) return roles
  throw new DispatchError('LeadAuthFailed', `${meaningOf('LeadAuthFailed')} (LeadAuthFailed)`, { place })
}

export async function hireCurator(
  context: ClientContext,
  address: string,
  options?: SubmitOptions,
): Promise<bigint> {
  await rolesAsLead(context, 'hireCurator', options)
  return idIn((await setUpRoles(context, { curators: [address] }, options)).roles.curators, address)
}

export async function dismissCurator(
  context: ClientContext,
  id: bigint,
  options?: SubmitOptions,
): Promise<void> {
  const place = 'dismissCurator'
  const { curators, lead } = await rolesAsLead(context, place, options)
  const address = curators[String(id)]
  if (address === undefined) throw invalid('CuratorNotFound', place, `there is no curator ${id}`)
  if (address === lead) throw invalid('CannotDismissLead', place, `curator ${id} is the lead`)
  const grants = { lead: undefined, members: [], curators: [], dismissed: [id] }
  if (!options?.dryRun) await context.backend.grantRoles(grants, context.signer(), context.settings(options))
}
