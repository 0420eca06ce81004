import type { Hex } from '../bytes.js'
import { AccountId } from '../pallet/records.js'
import type { StorageItem } from '../pallet/storage.js'
import { vec } from '../scale/index.js'
import type { PalletCall } from './pallet-call.js'

// The calls and storage of Parity's pallets that decide who makes blocks. A session key is 32 bytes, as an account is.

export const COLLATOR_STORAGE = {
  Invulnerables: { prefix: 'CollatorSelection', name: 'Invulnerables', keys: [], value: vec(AccountId) },
  AuraAuthorities: { prefix: 'Aura', name: 'Authorities', keys: [], value: vec(AccountId) },
} satisfies Record<string, StorageItem<[], readonly Hex[]>>

export const SESSION_KEYS: StorageItem<[Hex], Hex> = {
  prefix: 'Session',
  name: 'NextKeys',
  keys: [['Twox64Concat', AccountId]],
  value: AccountId,
}

export const collatorCall = (name: 'add_invulnerable' | 'remove_invulnerable', account: Hex): PalletCall => ({
  type: 'PalletCall',
  pallet: 'CollatorSelection',
  name,
  args: [AccountId.encode(account)],
})
