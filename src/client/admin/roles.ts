import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { readHolders, type Newcomers } from '../../backend/role-holders.js'
import { toAccountId, toAddress } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import { DirectoryError, DispatchError, invalid, UnsupportedError } from '../../errors/errors.js'
import { checkWriteOptions } from '../../errors/unknown-options.js'
import { ID_COUNTERS, type RoleTable } from '../../executor/roles.js'
import { jsonable } from '../../model/json-values.js'
import { checkKeys } from '../../model/model.js'
import * as compat from '../compat/index.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { memberIdsOf } from '../read/members.js'
import { readLead } from '../read/permissions.js'
import type { RecordCache } from '../read/record-cache.js'
import { runAction, type Action } from '../write/action.js'
import { combined, type Receipt } from '../write/receipt.js'
import { whyNotLead } from '../write/refusals.js'
import type { Runner } from '../write/runner.js'
import { write } from '../write/transact.js'
import { grantingCalls, planOf } from './role-calls.js'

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

export interface RoleChange {
  /** Absent if there was nothing to do. */
  readonly receipt?: Receipt
}

export interface RoleSetUp extends RoleChange {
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

/** An account's lowest id in a role. There are few curators, so those are listed. */
async function idIn(cache: RecordCache, table: RoleTable, account: Hex): Promise<bigint | undefined> {
  if (table === 'Members') return (await memberIdsOf(cache, account))[0]
  return [...(await readHolders(cache.view, table))].find(([, holder]) => holder === account)?.[0]
}

async function missingRoles(cache: RecordCache, wanted: WantedRoles): Promise<Newcomers> {
  const lacking = async (table: RoleTable, addresses: readonly string[] = []): Promise<Hex[]> => {
    const accounts = [...new Set(addresses.map(toAccountId))]
    const ids = await Promise.all(accounts.map((account) => idIn(cache, table, account)))
    return accounts.filter((_, index) => ids[index] === undefined)
  }
  const wantedLead = wanted.lead === undefined ? undefined : toAccountId(wanted.lead)
  const lead = wantedLead === (await readLead(cache))?.account ? undefined : wantedLead
  return {
    lead,
    members: await lacking('Members', wanted.members),
    // The lead is a curator too.
    curators: (await lacking('Curators', wanted.curators)).filter((account) => account !== lead),
  }
}

const describeGrants = ({ lead, members, curators }: Newcomers): string[] => [
  ...(lead ? [`lead ${toAddress(lead)}`] : []),
  ...members.map((account) => `member ${toAddress(account)}`),
  ...curators.map((account) => `curator ${toAddress(account)}`),
]

async function grant(
  context: ClientContext,
  runner: Runner,
  reader: DirectoryReader,
  newcomers: Newcomers,
  { place, wait }: { place: string; wait: SubmitOptions },
): Promise<void> {
  const signer = toAccountId(context.signer().address)
  const { indexOf } = reader.pallets
  if (indexOf('Members', 'join')) {
    const calls = await grantingCalls(context.backend, reader, newcomers, { signer, place, wait })
    return runner.send([{ place, plan: () => planOf(calls) }])
  }
  if (!indexOf('Members', 'buy_membership') || !indexOf('Sudo', 'sudo_as'))
    throw new UnsupportedError(
      'UnsupportedRoleSetUp',
      'this chain has no calls that the SDK can give out roles with',
    )
  const memberships = await compat.buyMemberships(reader, newcomers, signer, place)
  await runner.send(memberships)
  // A simulation does not learn the new members' ids, which the openings need.
  if (runner.isSimulation && memberships.length > 0) return
  await runner.send(await compat.fillOpenings(await runner.read(), newcomers, signer, place))
}

async function grantMissing(
  context: ClientContext,
  wanted: WantedRoles,
  options: SubmitOptions | undefined,
  place: string,
): Promise<Omit<RoleSetUp, 'roles'> & { reader: DirectoryReader }> {
  checkWriteOptions(place, options, WRITE_OPTIONS)
  checkKeys(place, wanted, ['lead', 'members', 'curators'])
  const wait = { timeout: options?.timeout, signal: options?.signal }
  const start = await context.reader(wait)
  const missing = await missingRoles(start, wanted)
  if (missing.curators.length > 0 && !missing.lead && !(await readLead(start)))
    throw invalid('LeadRequired', place, 'curators are hired by the lead, and there is none; name one too')
  const granted = describeGrants(missing)
  if (granted.length === 0) return { granted, reader: start }

  const action: Action = {
    advice: () => 'some of the roles may be given, and running it again gives the rest',
    async run(runner) {
      const reader = await runner.read()
      const [newcomers, current] = await Promise.all([missingRoles(reader, wanted), readLead(reader)])
      if (newcomers.lead && current)
        throw invalid(
          'LeadExists',
          place,
          `the directory has a lead already, ${toAddress(current.account)}; council.setLead replaces it`,
        )
      if (describeGrants(newcomers).length > 0)
        await grant(context, runner, reader, newcomers, { place, wait })
    },
  }
  const done = await runAction(context, action, options)
  const change = done.receipts.length > 0 ? { receipt: combined(done) } : {}
  if (options?.dryRun) return { granted, reader: start, ...change }

  // A call that sudo makes can fail while its transaction succeeds.
  const reader = await context.reader(wait)
  const left = describeGrants(await missingRoles(reader, wanted))
  if (left.length > 0)
    throw new DirectoryError('RolesNotGranted', `the chain did not grant ${left.join(', ')}`, { place })
  return { granted, reader, ...change }
}

export async function setUpRoles(
  context: ClientContext,
  wanted: WantedRoles,
  options?: SubmitOptions,
): Promise<RoleSetUp> {
  const { reader, ...change } = await grantMissing(context, wanted, options, 'setUpRoles')
  return { ...change, roles: await readRoleHolders(reader) }
}

/** An account's id in a role that it has, or in a dry run would get. */
async function idOrNext(reader: DirectoryReader, table: RoleTable, address: string): Promise<bigint> {
  return (await idIn(reader, table, toAccountId(address))) ?? (await reader.get(ID_COUNTERS[table], [])) ?? 0n
}

export async function join(
  context: ClientContext,
  options?: SubmitOptions,
): Promise<RoleChange & { memberId: bigint }> {
  const { address } = context.signer()
  const { reader, receipt } = await grantMissing(context, { members: [address] }, options, 'join')
  return jsonable({ memberId: await idOrNext(reader, 'Members', address), ...(receipt && { receipt }) })
}

/** The sudo key could act for the lead, but these calls are the lead's own. */
export async function ensureLead(
  context: ClientContext,
  reader: DirectoryReader,
  place: string,
): Promise<bigint> {
  const lead = await readLead(reader)
  if (lead && lead.account === toAccountId(context.signer().address)) return lead.id
  const why = (await whyNotLead(reader)) ?? meaningOf('LeadAuthFailed')
  throw new DispatchError('LeadAuthFailed', `${why} (LeadAuthFailed)`, { place })
}

export async function hireCurator(
  context: ClientContext,
  address: string,
  options?: SubmitOptions,
): Promise<RoleChange & { curatorId: bigint }> {
  const place = 'hireCurator'
  await ensureLead(context, await context.reader(options), place)
  const { reader, receipt } = await grantMissing(context, { curators: [address] }, options, place)
  return jsonable({ curatorId: await idOrNext(reader, 'Curators', address), ...(receipt && { receipt }) })
}

export async function dismissCurator(
  context: ClientContext,
  id: bigint,
  options?: SubmitOptions,
): Promise<{ receipt: Receipt }> {
  const place = 'dismissCurator'
  const receipt = await write(context, place, options, async (reader) => {
    const leadId = await ensureLead(context, reader, place)
    if (!(await reader.get('Curators', [id])))
      throw invalid('CuratorNotFound', place, `there is no curator ${id}`)
    if (id === leadId) throw invalid('CannotDismissLead', place, `curator ${id} is the lead`)
    if (!reader.pallets.indexOf('ContentDirectoryWorkingGroup', 'dismiss_curator'))
      throw new UnsupportedError(
        'UnsupportedRoleSetUp',
        "the SDK cannot dismiss a curator of this chain's working group",
      )
    return planOf([{ type: 'dismiss_curator', value: { curator_id: id } }])
  })
  return { receipt }
}
