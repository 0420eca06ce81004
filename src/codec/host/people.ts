import type { Hex } from '../bytes.js'
import { AccountId, CuratorId, MemberId, type Decoded } from '../pallet/records.js'
import type { StorageItem } from '../pallet/storage.js'
import { codec, enumeration, named, option, struct, u128, u64 } from '../scale/index.js'
import { ROLE_STORAGE } from './role-storage.js'

// What `runtime/roles` keeps of joining, inviters, allowances, suspensions and changes of key.

const InviterId = named('InviterId', u64)

/** The lead or an inviter, by an id that outlasts a change of key. */
const Authority = named('Authority', enumeration({ Lead: CuratorId, Inviter: InviterId }))
export type Authority = Decoded<typeof Authority>

const Standing = named(
  'Standing',
  struct({
    inviter: option(InviterId),
    suspension: option(named('Suspension', enumeration({ ByInviter: null, ByLead: null }))),
    allowance: option(named('Allowance', struct({ sponsor: Authority, limit: u128 }))),
    /** The day of the latest sponsored fee, counted in UTC from 1970, and what sponsors paid on it. */
    day: u64,
    spent: u128,
  }),
)
export type Standing = Decoded<typeof Standing>

export const DEFAULT_STANDING: Standing = {
  inviter: null,
  suspension: null,
  allowance: null,
  day: 0n,
  spent: 0n,
}

/** Who may become a member: any account, or only one that the lead or an inviter names. */
export type Joining = 'open' | 'invited'

const JoiningPolicy = named('JoiningPolicy', enumeration({ Open: null, Invited: null }))

export const Joining = codec<Joining>({
  ...JoiningPolicy,
  write: (writer, value) => JoiningPolicy.write(writer, { type: value === 'open' ? 'Open' : 'Invited' }),
  read: (reader) => (JoiningPolicy.read(reader).type === 'Open' ? 'open' : 'invited'),
})

export interface PeopleRecords {
  Joining: [[], Joining]
  Standings: [[bigint], Standing]
  InviterById: [[bigint], Hex]
  InviterIdOf: [[Hex], bigint]
  NextInviterId: [[], bigint]
  /** The account to which an account has offered its roles. */
  KeyOffers: [[Hex], Hex]
}

const people = { pallet: 'People', prefix: 'People' }
const { pallet, prefix } = ROLE_STORAGE.Members

export const PEOPLE_STORAGE: {
  readonly [N in keyof PeopleRecords]: StorageItem<PeopleRecords[N][0], PeopleRecords[N][1]> & {
    readonly pallet: string
  }
} = {
  Joining: { pallet, prefix, name: 'Joining', keys: [], value: Joining },
  Standings: { ...people, name: 'Standings', keys: [['Blake2_128Concat', MemberId]], value: Standing },
  InviterById: { ...people, name: 'InviterById', keys: [['Blake2_128Concat', InviterId]], value: AccountId },
  InviterIdOf: { ...people, name: 'InviterIdOf', keys: [['Blake2_128Concat', AccountId]], value: InviterId },
  NextInviterId: { ...people, name: 'NextInviterId', keys: [], value: InviterId },
  KeyOffers: { ...people, name: 'KeyOffers', keys: [['Blake2_128Concat', AccountId]], value: AccountId },
}

export const PEOPLE_RECORD_NAMES = Object.keys(PEOPLE_STORAGE) as (keyof PeopleRecords)[]
