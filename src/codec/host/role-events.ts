import { toAccountId, toAddress } from '../address.js'
import { AccountId, CuratorId, MemberId } from '../pallet/records.js'
import { bool, codec, option, struct, u128, type VariantsOf } from '../scale/index.js'
import { Joining } from './people.js'

const Address = codec<string>({
  ...AccountId,
  write: (writer, address) => AccountId.write(writer, toAccountId(address as string)),
  read: (reader) => toAddress(AccountId.read(reader)),
})

const member = { memberId: MemberId }
const keys = struct({ from: Address, to: Address })

/** The events of `runtime/roles`, by pallet and in index order, with the names that users see. */
export const ROLE_EVENTS = {
  Members: { Joined: struct({ ...member, address: Address }) },
  ContentDirectoryWorkingGroup: {
    CuratorHired: struct({ curatorId: CuratorId, address: Address }),
    CuratorDismissed: struct({ curatorId: CuratorId }),
    LeadSet: struct({ curatorId: option(CuratorId) }),
  },
  // `FeeSponsored` is left out, so that a write has the same events whoever pays for it.
  People: {
    JoiningSet: struct({ joining: Joining }),
    InviterSet: struct({ address: Address, isInviter: bool }),
    AllowanceSet: struct({ ...member, sponsor: Address, limit: u128 }),
    MemberSuspended: struct(member),
    MemberReinstated: struct(member),
    KeyOffered: keys,
    KeyChanged: keys,
    MemberKeySet: struct({ ...member, address: Address }),
  },
}

export type RolePallet = keyof typeof ROLE_EVENTS

export type RoleEvent = { [Pallet in RolePallet]: VariantsOf<(typeof ROLE_EVENTS)[Pallet]> }[RolePallet]

export const ROLE_PALLETS = Object.keys(ROLE_EVENTS) as RolePallet[]
