import { present } from '../../errors/guards.js'
import type { Hex } from '../bytes.js'
import { IdAddress } from '../extrinsic.js'
import { AccountId, MemberId } from '../pallet/records.js'
import type { StorageItem } from '../pallet/storage.js'
import {
  bool,
  codec,
  compactU128,
  compactU32,
  fixedBytes,
  option,
  set,
  struct,
  text,
  u128,
  u64,
  u8,
  vec,
  type Codec,
  type Layout,
  type VariantsOf,
} from '../scale/index.js'
import { Mismatch } from '../scale/mismatch.js'
import type { PalletCall } from './pallet-call.js'
import { Joining } from './people.js'
import { ROLE_STORAGE } from './role-storage.js'

// The calls of other pallets that give out roles: those of `runtime/roles`, and those of Joystream's chain.

const WORKING_GROUP = ROLE_STORAGE.Curators.pallet

export const ROLE_CALL_PALLETS = {
  batch_all: 'Utility',
  transfer_keep_alive: 'Balances',
  join: ROLE_STORAGE.Members.pallet,
  set_lead: WORKING_GROUP,
  hire_curator: WORKING_GROUP,
  dismiss_curator: WORKING_GROUP,
  set_account: ROLE_STORAGE.Council.pallet,
  set_joining: 'People',
  set_inviter: 'People',
  invite: 'People',
  set_allowance: 'People',
  suspend: 'People',
  reinstate: 'People',
  offer_key: 'People',
  accept_key: 'People',
  set_member_key: 'People',
  batch: 'Utility',
  transfer: 'Balances',
  sudo: 'Sudo',
  sudo_as: 'Sudo',
  buy_membership: ROLE_STORAGE.Members.pallet,
  add_opening: WORKING_GROUP,
  apply_on_opening: WORKING_GROUP,
  begin_applicant_review: WORKING_GROUP,
  fill_opening: WORKING_GROUP,
} as const

export type RoleCallName = keyof typeof ROLE_CALL_PALLETS

export const OPENING_TYPES = { lead: 0, curators: 1 } as const

/** In index order. */
export const PEOPLE_CALLS = {
  set_joining: struct({ policy: Joining }),
  set_inviter: struct({ account: AccountId, is_inviter: bool }),
  invite: struct({ account: AccountId, allowance: u128 }),
  set_allowance: struct({ member_id: MemberId, limit: u128 }),
  suspend: struct({ member_id: MemberId }),
  reinstate: struct({ member_id: MemberId }),
  offer_key: struct({ to: AccountId }),
  accept_key: struct({ from: AccountId }),
  set_member_key: struct({ member_id: MemberId, account: AccountId }),
}

export type PeopleCall = VariantsOf<typeof PEOPLE_CALLS>

const PLAIN_ARGS = {
  ...PEOPLE_CALLS,
  set_account: struct({ account: option(AccountId) }),
  transfer_keep_alive: struct({ dest: IdAddress, value: compactU128 }),
  join: struct({}),
  set_lead: struct({ account: option(AccountId) }),
  hire_curator: struct({ account: AccountId }),
  dismiss_curator: struct({ curator_id: u64 }),
  // Stakes, rewards and a later start are never asked for, so their arguments are plain bytes.
  transfer: struct({ dest: AccountId, value: compactU128 }),
  buy_membership: struct({
    paid_terms_id: u64,
    handle: option(text),
    avatar_uri: option(text),
    about: option(text),
  }),
  add_opening: struct({
    activate_at: u8,
    commitment: fixedBytes(15),
    human_readable_text: text,
    opening_type: u8,
  }),
  apply_on_opening: struct({
    member_id: MemberId,
    opening_id: u64,
    role_account_id: AccountId,
    opt_role_stake_balance: option(u128),
    opt_application_stake_balance: option(u128),
    human_readable_text: text,
  }),
  begin_applicant_review: struct({ opening_id: u64 }),
  fill_opening: struct({ opening_id: u64, successful_application_ids: set(u64), reward_policy: u8 }),
}

export type RoleCall =
  | VariantsOf<typeof PLAIN_ARGS>
  | { readonly type: 'batch'; readonly value: { readonly calls: readonly RoleCall[] } }
  | { readonly type: 'batch_all'; readonly value: { readonly calls: readonly RoleCall[] } }
  | { readonly type: 'sudo'; readonly value: { readonly call: RoleCall } }
  | { readonly type: 'sudo_as'; readonly value: { readonly who: Hex; readonly call: RoleCall } }

/** Who makes a call: the root origin, or an account. */
export type Caller = 'root' | Hex

export type CallBy = readonly [caller: Caller, call: RoleCall]

/** `address` is how the runtime names the account in `sudo_as`. */
export function toPalletCall({ type, value }: RoleCall, address: Codec<Hex>): PalletCall {
  const withArgs = (...args: PalletCall['args']): PalletCall => ({
    type: 'PalletCall',
    pallet: ROLE_CALL_PALLETS[type],
    name: type,
    args,
  })
  const inner = (call: RoleCall): PalletCall => toPalletCall(call, address)
  if (type === 'sudo') return withArgs(inner(value.call))
  if (type === 'sudo_as') return withArgs(address.encode(value.who), inner(value.call))
  if (type === 'batch' || type === 'batch_all')
    return withArgs(compactU32.encode(value.calls.length), ...value.calls.map(inner))
  return withArgs((PLAIN_ARGS[type] as Codec<unknown>).encode(value))
}

/** A runtime's pallet index and call index for each call that it has. */
export type RoleCallIndexes = {
  readonly [Name in RoleCallName]?: readonly [pallet: number, call: number] | undefined
}

const DEEPEST_NESTING = 4

/** The runtimes with `join` also have `MultiAddress`, and name their outer call `RuntimeCall`. */
const isModern = (indexes: RoleCallIndexes): boolean => indexes.join !== undefined

export function roleCallArgs(indexes: RoleCallIndexes, depth = 0): Record<RoleCallName, Layout<unknown>> {
  const call = roleCallCodec(indexes, depth + 1)
  return {
    ...PLAIN_ARGS,
    batch: struct({ calls: vec(call) }),
    batch_all: struct({ calls: vec(call) }),
    sudo: struct({ call }),
    sudo_as: struct({ who: isModern(indexes) ? IdAddress : AccountId, call }),
  }
}

export function roleCallCodec(indexes: RoleCallIndexes, depth = 0): Codec<RoleCall> {
  let built: Record<RoleCallName, Layout<unknown>> | undefined
  const argsOf = (name: RoleCallName): Layout<unknown> => {
    if (depth > DEEPEST_NESTING) throw new Mismatch('the calls nest too deeply')
    return (built ??= roleCallArgs(indexes, depth))[name]
  }
  const names = Object.keys(indexes) as RoleCallName[]
  return codec<RoleCall>({
    shape: {
      kind: 'named',
      name: isModern(indexes) ? 'RuntimeCall' : 'Call',
      item: { kind: 'tuple', items: [] },
    },
    minSize: 2,
    write(writer, given) {
      const { type, value } = given as RoleCall
      for (const index of present(indexes[type], `the index of ${type}`)) writer.byte(index)
      argsOf(type).write(writer, value)
    },
    read(reader) {
      const wanted = [reader.byte(), reader.byte()].join()
      const type = names.find((name) => indexes[name]?.join() === wanted)
      if (!type) throw new Mismatch(`there is no call ${wanted}`)
      return { type, value: argsOf(type).read(reader) } as RoleCall
    },
  })
}

const counter = (prefix: string, name: string): StorageItem<[], bigint> => ({
  prefix,
  name,
  keys: [],
  value: u64,
})

export const HIRING_STORAGE = {
  SudoKey: { prefix: 'Sudo', name: 'Key', keys: [], value: AccountId } as StorageItem<[], Hex>,
  NextOpeningId: counter(ROLE_STORAGE.Curators.prefix, 'NextOpeningId'),
  NextApplicationId: counter(ROLE_STORAGE.Curators.prefix, 'NextApplicationId'),
}
