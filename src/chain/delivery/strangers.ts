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
 * A key's transactions that were not signed here, or were given up. One may be an earlier run's, and do the very work
 * that is being planned. So no plan may stand on one that is not final, nor be overtaken by one.
 */
export class Strangers {
  /** The latest nonces that are no stranger's, as `account/nonce`. */
  private readonly ours = new Set<string>()

  constructor(private readonly chain: Chain) {}

  claim(account: Hex, nonce: number): void {
    const { ours } = this
    if (ours.add(`${account}/${nonce}`).size > REMEMBERED) ours.delete(ours.values().next().value ?? '')
  }

  giveUp(account: Hex, nonce: number): void {
    this.ours.delete(`${account}/${nonce}`)
  }

  /**
   * Tells whether a stranger is in the planned block and not yet final, or lies between that block and `nonce`.
   * If so, it first waits until all those are final or gone.
   */
  async outwait(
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
