import type { Rules } from '../rules.js'
import { definitionsOf, palletShapes, type TypeDefinition } from '../type-names.js'
import { Membership, Worker } from './role-storage.js'

/** Substrate 2.0's layouts, which differ from what polkadot.js assumes today. */
const SUBSTRATE_2: Record<string, TypeDefinition> = {
  Address: 'AccountId',
  LookupSource: 'AccountId',
  Weight: 'u64',
  RefCount: 'u32',
  AccountInfo: { nonce: 'Index', refcount: 'RefCount', data: 'AccountData' },
  DispatchErrorModule: { index: 'u8', error: 'u8' },
}

const U64_IDS = [
  'ApplicationId',
  'CategoryId',
  'ChannelId',
  'CuratorApplicationId',
  'CuratorOpeningId',
  'DataObjectStorageRelationshipId',
  'DataObjectTypeId',
  'LeadId',
  'MintId',
  'OpeningId',
  'PostId',
  'StorageProviderId',
  'ThreadId',
  'WorkerId',
]

/** What it takes to step over the events of the Joystream chain's other pallets. */
const OTHER_EVENTS: Record<string, TypeDefinition> = {
  ...Object.fromEntries(U64_IDS.map((name) => [name, 'u64'])),
  ActiveStake: { stake_id: 'StakeId', source_account_id: 'AccountId' },
  ApplicationIdToWorkerIdMap: 'BTreeMap<ApplicationId,WorkerId>',
  Approved: { _enum: { PendingExecution: 'Null', Executed: 'Null', ExecutionFailed: 'ExecutionFailed' } },
  ContentId: '[u8;32]',
  CuratorApplicationIdToCuratorIdMap: 'BTreeMap<ApplicationId,CuratorId>',
  ExecutionFailed: { error: 'Bytes' },
  Finalized: {
    proposalStatus: 'ProposalDecisionStatus',
    finalizedAt: 'u32',
    encodedUnstakingErrorDueToBrokenRuntime: 'Option<Bytes>',
    stakeDataAfterUnstakingError: 'Option<ActiveStake>',
  },
  IPNSIdentity: 'Bytes',
  MintBalanceOf: 'u128',
  ProposalDecisionStatus: {
    _enum: {
      Canceled: 'Null',
      Vetoed: 'Null',
      Rejected: 'Null',
      Slashed: 'Null',
      Expired: 'Null',
      Approved: 'Approved',
    },
  },
  ProposalId: 'u32',
  ProposalStatus: { _enum: { Active: 'Option<ActiveStake>', Finalized: 'Finalized' } },
  RationaleText: 'Bytes',
  VoteKind: { _enum: ['Approve', 'Reject', 'Slash', 'Abstain'] },
}

/** polkadot.js has richer classes for these. */
const BUILT_IN = ['AccountId', 'Hash']

/** The types that polkadot.js needs for a chain with these rules, when its metadata has only their names. */
export function typeBundle({
  wire,
  runtime,
}: Pick<Rules, 'wire' | 'runtime'>): Record<string, TypeDefinition> {
  const ours = Object.entries(definitionsOf([...palletShapes(wire), Membership.shape, Worker.shape])).filter(
    ([name]) => !BUILT_IN.includes(name),
  )
  // V12 metadata spells the two stored records by their Rust aliases.
  const older = runtime === 'substrate-2' && {
    ClassOf: 'Class',
    EntityOf: 'Entity',
    ...SUBSTRATE_2,
    ...OTHER_EVENTS,
  }
  return { ...Object.fromEntries(ours), ...older }
}
