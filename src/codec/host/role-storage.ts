import type { Hex } from '../bytes.js'
import { AccountId, MemberId, type Decoded } from '../pallet/records.js'
import type { StorageItem } from '../pallet/storage.js'
import { bool, enumeration, named, option, struct, text, u32, u64, vec } from '../scale/index.js'

// Where the pallets around the directory keep members and curators, as on the Joystream chain.

const WorkerId = named('WorkerId', u64)

export const Membership = named(
  'Membership',
  struct({
    handle: text,
    avatar_uri: text,
    about: text,
    registered_at_block: u32,
    registered_at_time: u64,
    entry: named('EntryMethod', enumeration({ Paid: u64, Screening: AccountId, Genesis: null })),
    suspended: bool,
    subscription: option(named('SubscriptionId', u64)),
    root_account: AccountId,
    controller_account: AccountId,
  }),
)

export const Worker = named(
  'WorkerOf',
  struct({
    member_id: MemberId,
    role_account_id: AccountId,
    reward_relationship: option(named('RewardRelationshipId', u64)),
    role_stake_profile: option(
      named(
        'RoleStakeProfile',
        struct({
          stake_id: named('StakeId', u64),
          termination_unstaking_period: option(u32),
          exit_unstaking_period: option(u32),
        }),
      ),
    ),
  }),
)

type InPallet<Keys extends readonly unknown[], Value> = StorageItem<Keys, Value> & { readonly pallet: string }

interface RoleStorage {
  readonly Members: InPallet<[bigint], Decoded<typeof Membership>>
  readonly Curators: InPallet<[bigint], Decoded<typeof Worker>>
  /** The ids of an account's memberships. */
  readonly MemberIds: InPallet<[Hex], readonly bigint[]>
  readonly NextMemberId: InPallet<[], bigint>
  readonly NextCuratorId: InPallet<[], bigint>
  readonly CurrentLead: InPallet<[], bigint>
  /** Only where the council sets limits. */
  readonly Council: InPallet<[], Hex>
}

const workingGroup = { pallet: 'ContentDirectoryWorkingGroup', prefix: 'Instance3WorkingGroup' }

const members = { pallet: 'Members', prefix: 'Membership' }

export const ROLE_STORAGE: RoleStorage = {
  Members: { ...members, name: 'MembershipById', keys: [['Blake2_128Concat', MemberId]], value: Membership },
  MemberIds: {
    ...members,
    name: 'MemberIdsByControllerAccountId',
    keys: [['Blake2_128Concat', AccountId]],
    value: vec(MemberId),
  },
  NextMemberId: { ...members, name: 'NextMemberId', keys: [], value: u64 },
  NextCuratorId: { ...workingGroup, name: 'NextWorkerId', keys: [], value: u64 },
  Curators: { ...workingGroup, name: 'WorkerById', keys: [['Blake2_128Concat', WorkerId]], value: Worker },
  CurrentLead: { ...workingGroup, name: 'CurrentLead', keys: [], value: WorkerId },
  Council: { pallet: 'Council', prefix: 'Council', name: 'Account', keys: [], value: AccountId },
}
