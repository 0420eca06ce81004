import type { Hex } from '../../codec/bytes.js'
import { isRecord } from '../../errors/guards.js'
import { messageOf } from '../../errors/wording.js'
import type { Chain } from '../chain.js'
import type { Connection } from '../rpc/connection.js'
import { isPassing, rpcCode } from '../rpc/failures.js'
import type { Topic } from '../rpc/link.js'
import type { Answer, PoolStatus } from './states.js'

const TOO_MANY_SUBSCRIPTIONS = -32006
const WATCH: Topic = ['author_extrinsicUpdate', 'author_submitAndWatchExtrinsic', 'author_unwatchExtrinsic']

export function answerOf(error: unknown): Answer {
  const [code, message] = [rpcCode(error), messageOf(error)]
  if (code === undefined || isPassing(error)) return 'lost'
  if (code === 1012) return 'banned'
  if (code === 1013) return 'known'
  if (code === 1014 || (code === 1010 && /outdated|stale/i.test(message))) return 'nonceTaken'
  if (code === 1010 && /bad ?(signature|proof)|ancient/i.test(message)) return 'badProof'
  if (code === 1010 && /inability to pay|payment/i.test(message)) return 'unpayable'
  return code === 1016 ? 'poolFull' : 'refused'
}

/**
 * Offers bytes to the node once. Where it can, it then passes on what the pool says of them.
 * Resolves, if they are accepted, to the function that stops that.
 */
export async function offerTo(
  connection: Connection,
  extrinsic: Hex,
  onStatus: (name: unknown, detail: unknown) => void,
): Promise<() => void> {
  try {
    if (connection.canSubscribe)
      return await connection.subscribe(WATCH, [extrinsic], (status) => {
        const [name, detail] = isRecord(status) ? (Object.entries(status)[0] ?? []) : [status]
        onStatus(name, detail)
      })
  } catch (error) {
    if (rpcCode(error) !== TOO_MANY_SUBSCRIPTIONS) throw error
  }
  await connection.send('author_submitExtrinsic', extrinsic)
  return () => {}
}

/** `undefined` for what the machine has no use for. */
export async function poolStatusOf(
  { blocks }: Chain,
  name: unknown,
  detail: unknown,
): Promise<PoolStatus | undefined> {
  switch (name) {
    case 'future':
    case 'ready':
    case 'broadcast':
    case 'dropped':
    case 'invalid':
    case 'usurped':
      return { name }
    case 'finalityTimeout':
      return { name, blockHash: detail as Hex }
    case 'inBlock':
    case 'retracted': {
      // A fork-aware pool tells of every rival block, and a node may already have discarded one of those.
      const hash = detail as Hex
      const counts = name === 'retracted' || (await blocks.wasOnBestChain.get(hash).catch(() => false))
      const block = counts ? await blocks.ref(hash).catch(() => undefined) : undefined
      return block && { name, block }
    }
    default:
      return undefined
  }
}
