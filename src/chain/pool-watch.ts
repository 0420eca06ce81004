import type { SignedTransaction } from '../backend/transaction.js'
import type { Hex } from '../codec/bytes.js'
import { isRecord } from '../errors/guards.js'
import { messageOf, printable } from '../errors/wording.js'
import { rpcCode, type Rpc } from './rpc.js'

const TOO_MANY_SUBSCRIPTIONS = -32006

/** Why a node did not take a transaction. */
export type Refusal = 'known' | 'nonceTaken' | 'badProof' | 'poolFull' | 'other'

export type PoolNews =
  | { readonly type: 'accepted' | 'lost' }
  | { readonly type: 'refused'; readonly refusal: Refusal; readonly message: string }
  | { readonly type: 'status'; readonly name: string; readonly hash: Hex }

function classify(code: number, message: string): Refusal {
  // 1012 is "temporarily banned", which a transaction also is after it has been included. 1013 is "already imported".
  if (code === 1012 || code === 1013) return 'known'
  if (code === 1014 || (code === 1010 && /outdated|stale/i.test(message))) return 'nonceTaken'
  if (code === 1010 && /bad ?(signature|proof)|ancient/i.test(message)) return 'badProof'
  return code === 1016 ? 'poolFull' : 'other'
}

/** Offers a transaction to the node once, and passes on what the pool says of it. Returns the function that stops. */
export function offer(
  rpc: Rpc,
  { extrinsic }: SignedTransaction,
  report: (news: PoolNews) => void,
): () => void {
  let isStopped = false
  let unwatch = (): void => {}
  const tell = (news: PoolNews): void => (isStopped ? undefined : report(news))
  const onStatus = (_: Error | null, status: unknown): void => {
    const [name, detail] = isRecord(status) ? (Object.entries(status)[0] ?? []) : [status]
    tell({ type: 'status', name: String(name), hash: detail as Hex })
  }
  const send = async (): Promise<void> => {
    const provider = await rpc.connected()
    if (isStopped) return
    try {
      const id = await provider.subscribe(
        'author_extrinsicUpdate',
        'author_submitAndWatchExtrinsic',
        [extrinsic],
        onStatus,
      )
      unwatch = () =>
        void provider.unsubscribe('author_extrinsicUpdate', 'author_unwatchExtrinsic', id).catch(() => {})
      if (isStopped) unwatch()
    } catch (error) {
      if (rpcCode(error) !== TOO_MANY_SUBSCRIPTIONS) throw error
      await provider.send('author_submitExtrinsic', [extrinsic])
    }
  }
  send().then(
    () => tell({ type: 'accepted' }),
    (error: unknown) => {
      const [code, message] = [rpcCode(error), printable(messageOf(error).slice(0, 300))]
      tell(
        code === undefined
          ? { type: 'lost' }
          : { type: 'refused', refusal: classify(code, message), message },
      )
    },
  )
  return () => {
    isStopped = true
    unwatch()
  }
}
