import type { SendOptions } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import type { Race } from '../../backend/deadline.js'
import { toAddress } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import type { Chain } from '../chain.js'
import type { ChainHead } from '../heads.js'
import { retrying } from '../rpc/retry.js'

const REMEMBERED = 10_000

/**
 * A transaction of our key is foreign if this backend did not sign it, or has given up on it. It may come from an
 * earlier run, and do the very work that is being planned. So a plan waits until such transactions are final.
 */
export class ForeignTransactions {
  /** The latest nonces that this backend has used, as `account/nonce`. */
  private readonly ours = new Set<string>()

  constructor(private readonly chain: Chain) {}

  claim(account: Hex, nonce: number): void {
    const { ours } = this
    ours.add(`${account}/${nonce}`)
    if (ours.size > REMEMBERED) ours.delete(ours.values().next().value ?? '')
  }

  giveUp(account: Hex, nonce: number): void {
    this.ours.delete(`${account}/${nonce}`)
  }

  /**
   * Tells whether a foreign transaction is in the planned block and not yet final, or lies between that block and `nonce`.
   * If so, it first waits until all those are final or gone.
   */
  async waitFor(
    account: Hex,
    plannedAt: BlockRef,
    nonce: number | undefined,
    { waitFor }: SendOptions,
    race: Race,
  ): Promise<boolean> {
    const { blocks, heads, rpc } = this.chain
    const settled = (head: ChainHead): Promise<number> =>
      blocks.nonceAt(account, (waitFor === 'inBlock' ? head.best : head.finalized).hash)
    const read = <T>(attempt: () => Promise<T>): Promise<T> => retrying(rpc, race, attempt, 'exist')
    const [planned, final] = await read(() =>
      Promise.all([blocks.nonceAt(account, plannedAt.hash), heads.current().then(settled)]),
    )
    let end = nonce ?? planned
    while (this.ours.has(`${account}/${end - 1}`)) end--
    if (end <= Math.min(planned, final)) return false
    await read(async () => {
      for (;;) {
        const head = await heads.current()
        if (
          (await settled(head)) >=
          Math.min(end, await rpc.call<number>('system_accountNextIndex', toAddress(account)))
        )
          return
        await race(head.outdated)
      }
    })
    return true
  }
}
