import type { OtherPallets } from '../backend/backend.js'
import { toAccountId } from '../codec/address.js'
import { encodePalletCall, type CallIndexOf } from '../codec/host/pallet-call.js'
import {
  HIRING_STORAGE,
  PEOPLE_CALLS,
  ROLE_CALL_PALLETS,
  roleCallCodec,
  type RoleCallIndexes,
  type RoleCallName,
} from '../codec/host/role-calls.js'
import { executeRoleCall, SUDO_KEY } from '../executor/role-calls.js'
import type { State } from '../executor/state/state.js'

/** Where the local backend, and the development node under `standard` rules, have the pallets that give out roles. */
export const DEV_PALLET_INDEXES = {
  Sudo: 12,
  Utility: 13,
  Council: 16,
  Members: 19,
  ContentDirectoryWorkingGroup: 30,
  People: 31,
} as const

const {
  Sudo,
  Utility,
  Council,
  Members,
  People,
  ContentDirectoryWorkingGroup: WorkingGroup,
} = DEV_PALLET_INDEXES

export const DEV_CALL_INDEXES: RoleCallIndexes = {
  sudo: [Sudo, 0],
  sudo_as: [Sudo, 3],
  batch_all: [Utility, 2],
  join: [Members, 0],
  set_lead: [WorkingGroup, 0],
  hire_curator: [WorkingGroup, 1],
  dismiss_curator: [WorkingGroup, 2],
  set_account: [Council, 0],
  ...Object.fromEntries(Object.keys(PEOPLE_CALLS).map((name, index) => [name, [People, index]])),
}

export const DevRoleCall = roleCallCodec(DEV_CALL_INDEXES)

export const devCallIndexOf: CallIndexOf = (pallet, name) =>
  ROLE_CALL_PALLETS[name as RoleCallName] === pallet ? DEV_CALL_INDEXES[name as RoleCallName] : undefined

/** The name of the role call that an encoded call begins with, if it is one. */
export function roleCallNamed(method: Uint8Array): RoleCallName | undefined {
  const names = Object.keys(DEV_CALL_INDEXES) as RoleCallName[]
  return names.find((name) => DEV_CALL_INDEXES[name]?.every((index, at) => index === method[at]))
}

export function localPallets(open: () => State): OtherPallets {
  return {
    indexOf: devCallIndexOf,
    callIn(method) {
      const name = roleCallNamed(method)
      return name && { type: 'PalletCall', pallet: ROLE_CALL_PALLETS[name], name, args: [method.subarray(2)] }
    },
    read: async (item) =>
      item.name === HIRING_STORAGE.SudoKey.name ? item.value.decode(SUDO_KEY) : undefined,
    hasAccount: async () => true,
    fundsOf: async () => undefined,
    async tryCall(address, call) {
      const state = open()
      const mark = state.mark()
      const decoded = DevRoleCall.decode(encodePalletCall(call, devCallIndexOf))
      const { error } = executeRoleCall(state, toAccountId(address), decoded)
      state.undoTo(mark)
      return error?.name ?? null
    },
  }
}
