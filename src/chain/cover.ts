import type { UnsignedTransaction } from '../backend/transaction.js'
import { toAccountId } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import { option, struct, u128, u64 } from '../codec/scale/index.js'
import { hasApi } from './chain-types.js'
import type { Chain } from './chain.js'

const Answer = option(struct({ left: u128, funds: u128, resets_at: u64 }))

/** How much a member's sponsor would pay for a transaction. */
export interface Cover {
  /** Of the day's allowance. */
  readonly left: bigint
  /** What the sponsor's account can spend. */
  readonly funds: bigint
  readonly resetsAt: Date
}

/** The runtime alone knows which calls an allowance pays for, so it is asked. */
export async function coverFor(
  { rpc, blocks }: Chain,
  { payload }: UnsignedTransaction,
  block: Hex,
): Promise<Cover | undefined> {
  if (!hasApi((await blocks.runtimes.get(block)).types, 'SponsorApi')) return undefined
  const args = toAccountId(payload.address) + payload.method.slice(2)
  const answer = Answer.decode(await rpc.call<Hex>('state_call', 'SponsorApi_cover', args, block))
  return answer
    ? { left: answer.left, funds: answer.funds, resetsAt: new Date(Number(answer.resets_at)) }
    : undefined
}
