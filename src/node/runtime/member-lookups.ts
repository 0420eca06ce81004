import type { Hex, Text } from '../../codec/bytes.js'
import { ROLE_STORAGE } from '../../codec/host/role-storage.js'
import { AccountId, MemberId } from '../../codec/pallet/records.js'
import type { StorageItem } from '../../codec/pallet/storage.js'
import { vec } from '../../codec/scale/collections.js'
import { text } from '../../codec/scale/primitives.js'

const byAccount = (name: string): StorageItem<[Hex], readonly bigint[]> => ({
  prefix: ROLE_STORAGE.Members.prefix,
  name,
  keys: [['Blake2_128Concat', AccountId]],
  value: vec(MemberId),
})

/** How Joystream's own tools find a member, by the field of the membership that each is for. */
export const MEMBER_LOOKUPS = {
  root_account: byAccount('MemberIdsByRootAccountId'),
  controller_account: byAccount('MemberIdsByControllerAccountId'),
  handle: {
    prefix: ROLE_STORAGE.Members.prefix,
    name: 'MemberIdByHandle',
    keys: [['Blake2_128Concat', text]],
    value: MemberId,
  } as StorageItem<[Text], bigint>,
}
