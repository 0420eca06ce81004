import type { RoleGrants, StateView, SubmitOptions } from '../../backend/backend.js'
import { READ_TIMEOUT, withDeadline } from '../../backend/deadline.js'
import { readHolders, rolesFor } from '../../backend/role-holders.js'
import type { Signer } from '../../backend/signer.js'
import { toAccountId, toAddress } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import {
  HIRING_STORAGE,
  ROLE_CALL_PALLETS,
  roleCallCodec,
  type RoleCallIndexes,
} from '../../codec/host/role-calls.js'
import type { StorageItem } from '../../codec/pallet/storage.js'
import { storageKey } from '../../codec/storage-keys.js'
import { DirectoryError, invalid, UnsupportedError } from '../../errors/errors.js'
import type { RoleTable } from '../../executor/roles.js'
import { palletNamed, type ChainTypes } from '../chain-types.js'
import type { Chain } from '../chain.js'
import type { Sender } from '../delivery/sender.js'
import { rpcCode } from '../rpc/failures.js'
import { retrying } from '../rpc/retry.js'
import { openView } from '../view.js'
import { allowance, bySudo, hiring, membership, type Applicant, type Errand } from './hiring-calls.js'
import { grantByRolePallets, hasRolePallets } from './role-pallets.js'

const METHOD_NOT_FOUND = -32601

export function roleCallIndexes(types: ChainTypes): RoleCallIndexes {
  const entries = Object.entries(ROLE_CALL_PALLETS).map(([name, palletName]) => {
    const pallet = palletNamed(types, palletName)
    const call = pallet?.calls.find((member) => member.name === name)
    return [name, pallet && call && [pallet.index, call.index]]
  })
  return Object.fromEntries(entries) as RoleCallIndexes
}

/** Hires through the chain's own pallets: memberships in one transaction, and the openings in a second. */
class Recruiter {
  private readonly account: Hex

  constructor(
    private readonly chain: Chain,
    private readonly sender: Sender,
    private readonly sudo: Signer,
    private readonly options: SubmitOptions,
  ) {
    this.account = toAccountId(sudo.address)
  }

  async grant({ lead, members, curators }: RoleGrants, hasBalances: boolean): Promise<void> {
    let view = await openView(this.chain, this.options)
    const key = await this.stored(HIRING_STORAGE.SudoKey, view)
    if (key && key !== this.account)
      throw invalid('NotSudo', 'setUpRoles', `the signer must be the chain's sudo key, ${toAddress(key)}`)
    // Only a member can apply for an opening.
    const known = [...(await readHolders(view, 'Members')).values()]
    const newcomers = [...new Set([...(lead ? [lead] : []), ...members, ...curators])].filter(
      (each) => !known.includes(each),
    )
    const funded = hasBalances ? newcomers.filter((each) => each !== this.account) : []
    await this.run([
      ...funded.map((each): Errand => [this.account, allowance(each)]),
      ...newcomers.map((each): Errand => [each, membership(`member-${each.slice(2, 18)}`)]),
    ])
    view = await openView(this.chain, this.options)
    await this.run(await this.hirings(view, lead, curators))
  }

  private async hirings(view: StateView, lead: Hex | undefined, curators: readonly Hex[]): Promise<Errand[]> {
    const [members, workers, [leadId], opening = 0n, application = 0n] = await Promise.all([
      readHolders(view, 'Members'),
      readHolders(view, 'Curators'),
      view.read([['CurrentLead', []]]),
      this.stored(HIRING_STORAGE.NextOpeningId, view),
      this.stored(HIRING_STORAGE.NextApplicationId, view),
    ])
    const applicants = (accounts: readonly Hex[]): Applicant[] =>
      accounts.map((account) => {
        const [memberId] = [...members].find(([, holder]) => holder === account) ?? []
        if (memberId !== undefined) return { account, memberId }
        throw new DirectoryError('RolesNotGranted', `the chain did not make ${toAddress(account)} a member`, {
          place: 'setUpRoles',
        })
      })
    const taken = lead ? 1n : 0n
    const employer = lead ?? workers.get(leadId as bigint)
    return [
      ...hiring('root', applicants(lead ? [lead] : []), { opening, application }),
      ...(employer
        ? hiring(employer, applicants(curators), {
            opening: opening + taken,
            application: application + taken,
          })
        : []),
    ]
  }

  private async run(errands: readonly Errand[]): Promise<void> {
    if (errands.length === 0) return
    const call = bySudo(this.account, errands)
    await this.sender.submit(
      ({ types }) => roleCallCodec(roleCallIndexes(types)).encode(call),
      this.sudo,
      this.options,
    )
  }

  private async stored<T>(item: StorageItem<[], T>, { block }: StateView): Promise<T | undefined> {
    const read = (): Promise<Hex | null> =>
      this.chain.rpc.call('state_getStorage', storageKey(item, []), block.hash)
    const value = await withDeadline('the read', this.options, READ_TIMEOUT, (race) =>
      retrying(this.chain.rpc, race, read),
    )
    return value === null ? undefined : item.value.decode(value)
  }
}

/** Our own node, where it has no such pallets, sets roles on request. */
async function grantOnRequest(chain: Chain, grants: RoleGrants, options: SubmitOptions): Promise<void> {
  const view = await openView(chain, options)
  const after = async (table: RoleTable): Promise<bigint> =>
    ([...(await readHolders(view, table)).keys()].at(-1) ?? -1n) + 1n
  const roles = rolesFor(grants, await after('Members'), await after('Curators'))
  await withDeadline('setting roles', options, READ_TIMEOUT, (race) =>
    retrying(chain.rpc, race, () => chain.rpc.call('dev_setRoles', roles)),
  ).catch((error: unknown) => {
    if (rpcCode(error) !== METHOD_NOT_FOUND) throw error
    throw new UnsupportedError(
      'UnsupportedRoleSetUp',
      'this is no development chain: it has no sudo key that can give out roles',
    )
  })
}

export async function grantRoles(
  chain: Chain,
  sender: Sender,
  grants: RoleGrants,
  signer: Signer,
  options: SubmitOptions,
): Promise<void> {
  const { block } = await openView(chain, options)
  const { types } = await chain.blocks.runtimes.get(block.hash)
  if (hasRolePallets(types)) return grantByRolePallets(chain, sender, grants, signer, options)
  const { transfer, ...needed } = roleCallIndexes(types)
  if (Object.values(needed).some((indexes) => !indexes)) return grantOnRequest(chain, grants, options)
  if (grants.dismissed?.length)
    throw new UnsupportedError(
      'UnsupportedRoleSetUp',
      "the SDK cannot dismiss a curator of Joystream's working group",
    )
  return new Recruiter(chain, sender, signer, options).grant(grants, transfer !== undefined)
}
