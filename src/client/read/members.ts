import { readHolders } from '../../backend/role-holders.js'
import { toAddress } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import type { Authority } from '../../codec/host/people.js'
import { UnsupportedError } from '../../errors/errors.js'
import { jsonable } from '../../model/json-values.js'
import type { RecordCache } from './record-cache.js'

const DAY = 86_400_000

/** What a sponsor pays of a member's fees each day. Amounts are in the chain's smallest unit. */
export interface Allowance {
  /** The address that pays. */
  readonly sponsor: string
  readonly limit: bigint
  readonly left: bigint
  /** The next midnight in UTC. */
  readonly resetsAt: Date
}

export interface Member {
  readonly id: bigint
  readonly address: string
  readonly suspended: boolean
  /** `null` also once its sponsor is no longer the lead or an inviter. */
  readonly allowance: Allowance | null
}

/** An account's member ids, rising. Only on a chain with no index of them does that read every member. */
export async function memberIdsOf(cache: RecordCache, account: Hex): Promise<readonly bigint[]> {
  try {
    return (await cache.get('MemberIds', [account])) ?? []
  } catch (error) {
    if (!(error instanceof UnsupportedError && error.code === 'UnsupportedStorage')) throw error
    return [...(await readHolders(cache.view, 'Members'))].flatMap(([id, holder]) =>
      holder === account ? [id] : [],
    )
  }
}

async function accountOf(cache: RecordCache, { type, value: id }: Authority): Promise<Hex | undefined> {
  if (type === 'Inviter') return cache.get('InviterById', [id])
  await cache.load([
    ['CurrentLead', []],
    ['Curators', [id]],
  ])
  return cache.peek('CurrentLead', []) === id ? cache.peek('Curators', [id]) : undefined
}

/** Those of the ids that are members. `now` gives the chain's time. */
export async function readMembers(
  cache: RecordCache,
  ids: readonly bigint[],
  now: () => Promise<Date>,
): Promise<Member[]> {
  const names = cache.rules.moderates ? (['Members', 'Standings'] as const) : (['Members'] as const)
  await cache.load(names.flatMap((name) => ids.map((id) => [name, [id]] as const)))
  let time: Date | undefined
  const members: Member[] = []
  for (const id of ids) {
    const account = cache.peek('Members', [id])
    if (!account) continue
    const standing = cache.peek('Standings', [id])
    const sponsor = standing?.allowance && (await accountOf(cache, standing.allowance.sponsor))
    let allowance: Allowance | null = null
    if (standing?.allowance && sponsor) {
      time ??= await now()
      const today = Math.floor(time.getTime() / DAY)
      const { limit } = standing.allowance
      const spent = standing.day === BigInt(today) ? standing.spent : 0n
      const left = limit > spent ? limit - spent : 0n
      allowance = jsonable({
        sponsor: toAddress(sponsor),
        limit,
        left,
        resetsAt: new Date((today + 1) * DAY),
      })
    }
    members.push(
      jsonable({ id, address: toAddress(account), suspended: Boolean(standing?.suspension), allowance }),
    )
  }
  return members
}
