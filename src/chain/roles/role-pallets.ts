import type { RoleGrants, SubmitOptions } from '../../backend/backend.js'
import { READ_TIMEOUT, withDeadline } from '../../backend/deadline.js'
import type { Signer } from '../../backend/signer.js'
import { toAccountId } from '../../codec/address.js'
import { concatBytes, fromHex, type Hex } from '../../codec/bytes.js'
import { ROLE_STORAGE } from '../../codec/host/role-storage.js'
import { compactU128, compactU32, u64 } from '../../codec/scale/index.js'
import { storageKey } from '../../codec/storage-keys.js'
import { DispatchError, invalid, UnsupportedError } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import { palletNamed, type ChainTypes } from '../chain-types.js'
import { isDevelopment, type Chain } from '../chain.js'
import type { Sender } from '../delivery/sender.js'
import { retrying } from '../rpc/retry.js'
import { openView } from '../view.js'

// Gives out roles through the pallets of `runtime/roles`.

const [MEMBERS, CURATORS] = [ROLE_STORAGE.Members.pallet, ROLE_STORAGE.Curators.pallet]
const SUDO_KEY = storageKey({ prefix: 'Sudo', name: 'Key', keys: [] }, [])
/** In tokens, for an account that gets a role on a development chain and has nothing to pay fees with. */
const ALLOWANCE = 1000n

/** A call, once the runtime's indexes are known. */
type Method = (types: ChainTypes) => Uint8Array

const call =
  (pallet: string, name: string, ...args: (Uint8Array | Method)[]): Method =>
  (types) => {
    const found = palletNamed(types, pallet)
    const index = found?.calls.find((each) => each.name === name)?.index
    if (!found || index === undefined)
      throw new UnsupportedError('UnsupportedRoleSetUp', `this chain has no call ${pallet}.${name}`)
    return concatBytes(
      Uint8Array.of(found.index, index),
      ...args.map((arg) => (typeof arg === 'function' ? arg(types) : arg)),
    )
  }

const asAddress = (account: Hex): Uint8Array => concatBytes(Uint8Array.of(0), fromHex(account))
const some = (account: Hex): Uint8Array => concatBytes(Uint8Array.of(1), fromHex(account))

export const hasRolePallets = (types: ChainTypes): boolean =>
  palletNamed(types, MEMBERS)?.calls.some(({ name }) => name === 'join') ?? false

async function allowances(
  { rpc, blocks, token }: Chain,
  accounts: readonly Hex[],
  block: Hex,
): Promise<Method[]> {
  if (!token || !(await isDevelopment({ rpc }))) return []
  const amount = compactU128.encode(ALLOWANCE * 10n ** BigInt(token.decimals))
  const infos = await Promise.all(accounts.map((account) => blocks.accountAt(account, block)))
  return accounts.flatMap((account, index) =>
    infos[index] ? [] : call('Balances', 'transfer_keep_alive', asAddress(account), amount),
  )
}

export async function grantByRolePallets(
  chain: Chain,
  sender: Sender,
  grants: RoleGrants,
  signer: Signer,
  options: SubmitOptions,
): Promise<void> {
  const { lead, members, curators, dismissed = [] } = grants
  const self = toAccountId(signer.address)
  const view = await openView(chain, options)
  const read = <T>(attempt: () => Promise<T>): Promise<T> =>
    withDeadline('the read', options, READ_TIMEOUT, (race) => retrying(chain.rpc, race, attempt))
  const isSudo = (await read(() => chain.rpc.call('state_getStorage', SUDO_KEY, view.block.hash))) === self
  const [council, leadId] = await view.read([
    ['Council', []],
    ['CurrentLead', []],
  ])
  const [employer] =
    lead || leadId === undefined ? [lead] : await view.read([['Curators', [leadId as bigint]]])

  /** As the account that may make it, or through sudo. */
  const by = (account: unknown, rule: string, method: Method, asRoot = false): Method => {
    if (account === self) return method
    if (!isSudo) throw invalid('NotSudo', 'setUpRoles', `${rule}, or the chain's sudo key`)
    return asRoot ? call('Sudo', 'sudo', method) : call('Sudo', 'sudo_as', asAddress(account as Hex), method)
  }
  const newcomers = [...new Set([...(lead ? [lead] : []), ...members, ...curators])]
  const methods = [
    ...(isSudo ? await read(() => allowances(chain, newcomers, view.block.hash)) : []),
    ...(lead
      ? [by(council, 'a lead is appointed by the council', call(CURATORS, 'set_lead', some(lead)), true)]
      : []),
    ...members.map((account) =>
      by(account, 'an account is made a member by its own key', call(MEMBERS, 'join')),
    ),
    ...[
      ...curators.map((account) => call(CURATORS, 'hire_curator', fromHex(account))),
      ...dismissed.map((id) => call(CURATORS, 'dismiss_curator', u64.encode(id))),
    ].map((method) => by(employer, 'curators are hired and dismissed by the lead', method)),
  ]
  const [only, ...others] = methods
  const whole =
    only && others.length === 0
      ? only
      : call('Utility', 'batch_all', compactU32.encode(methods.length), ...methods)
  const { error, hash } = await sender.submit(({ types }) => whole(types), signer, options)
  if (error)
    throw new DispatchError(error.name, `the chain refused it (${printable(error.name)})`, {
      place: 'setUpRoles',
      transactionHash: hash,
    })
}
