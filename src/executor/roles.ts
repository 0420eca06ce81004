import { toAccountId, toAddress } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import { ascending, u64, U64_MAX } from '../codec/scale/index.js'
import type { State } from './state/state.js'

/** The sr25519 accounts of Substrate's public development phrase. Anyone can sign for them. */
export const DEV_ACCOUNTS = {
  '//Alice': '0xd43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d',
  '//Bob': '0x8eaf04151687736326c9fea17e25fc5287613693c912909cb226aa4794f26a48',
  '//Charlie': '0x90b5ab205c6974c9ea841be688864633dc9ca8a357843eeacf2314649965fe22',
  '//Dave': '0x306721211d5404bd9da88e0204360a1a9ab8b87c66c1bc2fcdd37f3c2222cc20',
  '//Eve': '0xe659a7a1628cdd93febc04a4e0646ea20e9f5f0ce097d9a05290d4a9e054df4e',
  '//Ferdie': '0x1cbd2d43530a44705ad088af313e18f80b53ef16b36177cd4b77b846f2a5f07c',
} as const

/**
 * Who holds which role, by SS58 address. As a change: what is left out stays, and `null` removes.
 *
 * @example backend.setRoles({ members: { 7: signer.address, 2: null }, lead: signer.address })
 */
export interface Roles {
  /** The lead is a curator too: an account that is none yet gets the next curator id. */
  lead?: string | null | undefined
  council?: string | null | undefined
  members?: Readonly<Record<number | string, string | null>> | undefined
  curators?: Readonly<Record<number | string, string | null>> | undefined
}

export const DEV_ROLES: Roles = {
  lead: DEV_ACCOUNTS['//Alice'],
  council: DEV_ACCOUNTS['//Alice'],
  members: { 0: DEV_ACCOUNTS['//Alice'], 1: DEV_ACCOUNTS['//Bob'], 2: DEV_ACCOUNTS['//Charlie'] },
  curators: {
    0: DEV_ACCOUNTS['//Alice'],
    1: DEV_ACCOUNTS['//Dave'],
    2: DEV_ACCOUNTS['//Eve'],
    3: DEV_ACCOUNTS['//Ferdie'],
  },
}

export type RoleTable = 'Members' | 'Curators'

const accountOrNone = (address: string | null): Hex | undefined =>
  address === null ? undefined : toAccountId(address)

export const ID_COUNTERS = { Members: 'NextMemberId', Curators: 'NextCuratorId' } as const

/** One more than the highest id that anyone holds. */
export function idAfterHolders(state: State, table: RoleTable): bigint {
  let next = 0n
  for (const [[id], account] of state.entries(table))
    if (account && id >= next && id < U64_MAX) next = id + 1n
  return next
}

/** No id is given twice, since entities and groups keep those of former holders. */
export function nextRoleId(state: State, table: RoleTable): bigint {
  return state.get(ID_COUNTERS[table], []) ?? idAfterHolders(state, table)
}

/** Gives an id to an account, or takes it away. */
export function setHolder(state: State, table: RoleTable, id: bigint, account: Hex | undefined): void {
  const next = nextRoleId(state, table)
  state.set(ID_COUNTERS[table], [], account && id >= next && id < U64_MAX ? id + 1n : next)
  const former = state.get(table, [id])
  state.set(table, [id], account)
  if (table !== 'Members') return
  if (former) {
    const rest = state.get('MemberIds', [former])?.filter((other) => other !== id)
    state.set('MemberIds', [former], rest?.length ? rest : undefined)
  }
  if (account)
    state.set('MemberIds', [account], [...(state.get('MemberIds', [account]) ?? []), id].sort(ascending))
}

/** Gives an account the next id of a role. */
export function addHolder(state: State, table: RoleTable, account: Hex): bigint {
  const id = nextRoleId(state, table)
  setHolder(state, table, id, account)
  return id
}

/** Applies all of a change, or on a bad id or address none of it. `state` must hold every curator. */
export function applyRoles(state: State, { lead, council, members = {}, curators = {} }: Roles): void {
  const mark = state.mark()
  try {
    for (const [table, holders] of [
      ['Members', members],
      ['Curators', curators],
    ] as const) {
      for (const [key, address] of Object.entries(holders)) {
        const id = u64.decode(u64.encode(/^\d+$/.test(key) ? BigInt(key) : Number.NaN))
        setHolder(state, table, id, accountOrNone(address))
        // Otherwise whoever is later given this id would be the lead.
        const wasLead = table === 'Curators' && state.get('CurrentLead', []) === id
        if (address === null && wasLead) state.set('CurrentLead', [], undefined)
      }
    }
    if (council !== undefined) state.set('Council', [], accountOrNone(council))
    if (lead !== undefined)
      state.set('CurrentLead', [], lead === null ? undefined : curatorFor(state, toAccountId(lead)))
  } catch (error) {
    state.undoTo(mark)
    throw error
  }
}

/** An account's lowest id in a role. For curators, `state` must hold them all. */
export function idOfHolder(state: State, table: RoleTable, account: Hex): bigint | undefined {
  if (table === 'Members') return state.get('MemberIds', [account])?.[0]
  const ids = [...state.entries(table)].flatMap(([[id], holder]) => (holder === account ? [id] : []))
  return ids.sort(ascending)[0]
}

/** An account's curator id. It is hired if it has none. */
function curatorFor(state: State, account: Hex): bigint {
  return idOfHolder(state, 'Curators', account) ?? addHolder(state, 'Curators', account)
}

export function leadAccount(state: State): Hex | undefined {
  const id = state.get('CurrentLead', [])
  return id === undefined ? undefined : state.get('Curators', [id])
}

export function readRoles(state: State): Required<Roles> {
  const address = (account: Hex | undefined): string | null => (account ? toAddress(account) : null)
  const holders = (table: RoleTable): Record<string, string | null> =>
    Object.fromEntries([...state.entries(table)].map(([[id], account]) => [String(id), address(account)]))
  return {
    lead: address(leadAccount(state)),
    council: address(state.get('Council', [])),
    members: holders('Members'),
    curators: holders('Curators'),
  }
}
