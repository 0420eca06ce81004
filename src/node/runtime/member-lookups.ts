import type { Text } from '../../codec/bytes.js'
import { ROLE_STORAGE } from '../../codec/host/role-storage.js'
import { MemberId } from '../../codec/pallet/records.js'
import type { StorageItem } from '../../codec/pallet/storage.js'
import { text } from '../../codec/scale/primitives.js'

/** How Joystream's own tools find a member, by the field of the membership that each is for. */
export const MEMBER_LOOKUPS = {
  root_account: { ...ROLE_STORAGE.MemberIds, name: 'MemberIdsByRootAccountId' },
  controller_account: ROLE_STORAGE.MemberIds,
  handle: {
    prefix: ROLE_STORAGE.Members.prefix,
    name: 'MemberIdByHandle',
    keys: [['Blake2_128Concat', text]],
    value: MemberId,
  } as StorageItem<[Text], bigint>,
}
