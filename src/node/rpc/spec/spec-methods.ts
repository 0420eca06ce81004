import { randomBytes } from 'node:crypto'
import * as z from 'zod'
import { toHex } from '../../../codec/bytes.js'
import { encodeHeader } from '../../header.js'
import { bytes, hash, hex, type Method, method, subscription } from '../method.js'
import { chainName, chainProperties } from '../other-methods.js'
import { invalidParams, RpcError } from '../rpc-error.js'
import { Follow } from './follow.js'
import { QUERY_TYPES, storageEvents } from './storage-items.js'

// The `chainHead`, `chainSpec` and `transaction` groups of Parity's JSON-RPC specification.

const MOST_FOLLOWS = 8
const MOST_ITEMS = 1000

class Follows extends Map<string, Follow> {}
class Broadcasts extends Set<string> {}

const taking = (parameterNames: readonly string[], served: Method): Method => ({ ...served, parameterNames })
const id = z.string()
const LIMIT_REACHED = { result: 'limitReached' }

/** An operation that has only its last event. */
function only(event: () => object | Promise<object>): () => AsyncGenerator<object, object> {
  return async function* () {
    yield* []
    return await event()
  }
}

const chainHeadMethods: Record<string, Method> = {
  chainHead_v1_follow: taking(
    ['withRuntime'],
    subscription(
      'chainHead_v1_followEvent',
      [],
      [z.boolean()],
      async (chain, [withRuntime], feed, caller) => {
        const follows = caller.kept(Follows)
        if (follows.size >= MOST_FOLLOWS)
          throw new RpcError(-32800, `a connection may follow ${MOST_FOLLOWS} times at once`)
        // dedot sends nothing until it has seen two final blocks, and here only a transaction would make the second.
        if (chain.sealing === 'instant' && chain.blocks.head.number === 0) await chain.seal()
        follows.set(feed.id, new Follow(chain, feed, withRuntime))
        feed.onEnd(() => (follows.get(feed.id)?.operations.clear(), follows.delete(feed.id)))
      },
    ),
  ),
  chainHead_v1_unfollow: taking(
    ['followSubscription'],
    method([id], (_, [followId], caller) => caller.kept(Follows).get(followId)?.feed.end()),
  ),
  chainHead_v1_header: taking(
    ['followSubscription', 'hash'],
    method([id, hash], (_, [followId, block], caller) => {
      const header = caller.kept(Follows).get(followId)?.header(block)
      return header && toHex(encodeHeader(header))
    }),
  ),
  chainHead_v1_body: taking(
    ['followSubscription', 'hash'],
    method([id, hash], ({ blocks }, [followId, block], caller) => {
      const follow = caller.kept(Follows).get(followId)
      if (!follow) return LIMIT_REACHED
      const value = blocks.extrinsics(follow.header(block).number)
      return follow.start(
        caller,
        only(() => ({ event: 'operationBodyDone', value })),
      )
    }),
  ),
  chainHead_v1_call: taking(
    ['followSubscription', 'hash', 'function', 'callParameters'],
    method([id, hash, z.string().max(200), bytes], (chain, [followId, block, name, input], caller) => {
      const follow = caller.kept(Follows).get(followId)
      if (!follow) return LIMIT_REACHED
      const header = follow.header(block)
      if (!follow.withRuntime) throw new RpcError(-32802, 'the subscription was made without the runtime')
      return follow.start(
        caller,
        only(async () => ({
          event: 'operationCallDone',
          output: await chain.engine.call(name, input, header),
        })),
      )
    }),
  ),
  chainHead_v1_storage: taking(
    ['followSubscription', 'hash', 'items', 'childTrie'],
    method(
      [id, hash, z.array(z.object({ key: bytes, type: z.enum(QUERY_TYPES) })), hex.nullish()],
      (chain, [followId, block, items, childTrie], caller) => {
        const follow = caller.kept(Follows).get(followId)
        if (!follow) return LIMIT_REACHED
        const header = follow.header(block)
        // This runtime has no child tries.
        const started = follow.start(caller, () =>
          storageEvents(chain, childTrie ? [] : items.slice(0, MOST_ITEMS), header),
        )
        return 'operationId' in started
          ? { ...started, discardedItems: Math.max(items.length - MOST_ITEMS, 0) }
          : started
      },
    ),
  ),
  chainHead_v1_continue: taking(
    ['followSubscription', 'operationId'],
    method([id, id], (_, [followId, operationId], caller) => {
      const operations = caller.kept(Follows).get(followId)?.operations
      if (!operations?.has(operationId)) return
      const resume = operations.get(operationId)
      if (!resume) throw new RpcError(-32803, 'the operation is not waiting')
      operations.set(operationId, undefined)
      caller.afterReply(resume)
    }),
  ),
  chainHead_v1_stopOperation: taking(
    ['followSubscription', 'operationId'],
    method(
      [id, id],
      (_, [followId, operationId], caller) =>
        void caller.kept(Follows).get(followId)?.operations.delete(operationId),
    ),
  ),
  chainHead_v1_unpin: taking(
    ['followSubscription', 'hashOrHashes'],
    method([id, z.union([hash, z.array(hash)])], (_, [followId, given], caller) => {
      const [follow, hashes] = [caller.kept(Follows).get(followId), [given].flat()]
      if (follow && new Set(hashes).size < hashes.length) throw new RpcError(-32804, 'a hash is given twice')
      for (const each of hashes) follow?.header(each)
      for (const each of hashes) follow?.pinned.delete(each)
    }),
  ),
}

export const specMethods: Record<string, Method> = {
  ...chainHeadMethods,
  chainSpec_v1_chainName: taking([], chainName),
  chainSpec_v1_genesisHash: taking(
    [],
    method([], ({ genesisHash }) => genesisHash),
  ),
  chainSpec_v1_properties: taking([], chainProperties),
  transaction_v1_broadcast: taking(
    ['transaction'],
    method([hex], async (chain, [extrinsic], caller) => {
      const broadcasts = caller.kept(Broadcasts)
      if (broadcasts.size >= chain.limits.subscriptions) return null
      // The caller is not told of a refusal, but finds it by validating.
      await chain
        .submit(extrinsic)
        .catch((error: unknown) => error instanceof RpcError || Promise.reject(error))
      const operationId = randomBytes(8).toString('hex')
      broadcasts.add(operationId)
      return operationId
    }),
  ),
  transaction_v1_stop: taking(
    ['operationId'],
    method([id], (_, [operationId], caller) => {
      if (!caller.kept(Broadcasts).delete(operationId)) throw invalidParams('Invalid operation id')
    }),
  ),
}
