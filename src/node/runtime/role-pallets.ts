import { roleCallArgs, type RoleCallIndexes, type RoleCallName } from '../../codec/host/role-calls.js'
import { AccountId, MemberId } from '../../codec/pallet/records.js'
import { bool, enumeration, map, named, struct, u32, u64, type Layout } from '../../codec/scale/index.js'

// As much of Joystream's other pallets as it takes to give out roles the way that chain does.
// There are no balances, so a membership is free.

/** Where that chain has them. */
export const ROLE_PALLET_INDEXES = {
  Utility: 1,
  Sudo: 16,
  Members: 20,
  ContentDirectoryWorkingGroup: 38,
} as const

const { Utility, Sudo, Members, ContentDirectoryWorkingGroup: WorkingGroup } = ROLE_PALLET_INDEXES

export const ROLE_CALL_INDEXES: RoleCallIndexes = {
  batch: [Utility, 0],
  sudo: [Sudo, 0],
  sudo_as: [Sudo, 3],
  buy_membership: [Members, 0],
  add_opening: [WorkingGroup, 5],
  apply_on_opening: [WorkingGroup, 7],
  begin_applicant_review: [WorkingGroup, 10],
  fill_opening: [WorkingGroup, 11],
}

/** The calls of one of these pallets, for its metadata. */
export function roleCallsOf(all: RoleCallIndexes, pallet: number): Layout<unknown> {
  const args = roleCallArgs(all)
  const calls = Object.entries(all).filter(([, indexes]) => indexes?.[0] === pallet)
  return enumeration(
    Object.fromEntries(calls.map(([name]) => [name, args[name as RoleCallName]])),
    Object.fromEntries(calls.map(([name, indexes]) => [name, indexes?.[1] ?? 0])),
  )
}

export function roleEventsOf(
  DispatchError: Layout<unknown>,
): Record<keyof typeof ROLE_PALLET_INDEXES, Layout<unknown>> {
  const DispatchResult = named('DispatchResult', enumeration({ Ok: null, Err: DispatchError }))
  const opening = { opening_id: u64 }
  return {
    Utility: enumeration({
      BatchInterrupted: struct({ index: u32, error: DispatchError }),
      BatchCompleted: null,
    }),
    Sudo: enumeration(
      { Sudid: struct({ result: DispatchResult }), SudoAsDone: struct({ isDone: bool }) },
      { Sudid: 0, SudoAsDone: 2 },
    ),
    Members: enumeration({ MemberRegistered: struct({ id: MemberId, account: AccountId }) }),
    ContentDirectoryWorkingGroup: enumeration(
      {
        LeaderSet: struct({ id: u64 }),
        OpeningAdded: struct(opening),
        AppliedOnOpening: struct({ ...opening, id: u64 }),
        BeganApplicationReview: struct(opening),
        OpeningFilled: struct({ ...opening, hired: map(u64, u64) }),
      },
      { LeaderSet: 0, OpeningAdded: 8, AppliedOnOpening: 10, BeganApplicationReview: 13, OpeningFilled: 14 },
    ),
  }
}
