import * as z from 'zod'
import { fromHex, type Hex } from '../../codec/bytes.js'
import { hashHex } from '../../codec/hashing.js'
import type { Header } from '../block-store.js'
import type { DevChain } from '../dev-chain.js'
import { onEachHead } from './chain-methods.js'
import { blockHash, bytes, hex, method, type Method, subscription } from './method.js'
import { RpcError, tooBig } from './rpc-error.js'

const MAX_PAGE = 1000
const keyList = z.array(hex).max(10_000)

function versionAt(chain: DevChain, header: Header): object {
  const { stateVersion, ...version } = chain.engine.version(chain.unpruned(header))
  return chain.isOld ? version : { ...version, stateVersion }
}

/** Stops reading once the answer could not be sent. */
function valuesOf(chain: DevChain, keys: readonly Hex[], header: Header): [Hex, Hex | null][] {
  let size = 0
  return keys.map((key) => {
    const value = chain.storage(key, header)
    if ((size += value?.length ?? 0) > chain.limits.messageBytes) throw tooBig(chain.limits)
    return [key, value]
  })
}

const ofValue = (map: (value: Hex) => unknown): Method =>
  method([hex, blockHash], (chain, [key, at]) => {
    const value = chain.storage(key, chain.at(at))
    return value && map(value)
  })

const getStorage = ofValue((value) => value)
const getRuntimeVersion = method([blockHash], (chain, [at]) => versionAt(chain, chain.at(at)))

export const stateMethods: Record<string, Method> = {
  state_getMetadata: method([blockHash], (chain, [at]) => chain.engine.metadata(chain.at(at))),
  state_getRuntimeVersion: getRuntimeVersion,
  chain_getRuntimeVersion: getRuntimeVersion,
  state_getStorage: getStorage,
  state_getStorageAt: getStorage,
  state_getStorageHash: ofValue((value) => hashHex(fromHex(value))),
  state_getStorageSize: ofValue((value) => value.length / 2 - 1),
  state_queryStorageAt: method([keyList, blockHash], (chain, [keys, at]) => {
    if (at && !chain.blocks.header(at))
      throw new RpcError(4001, `Cannot resolve a block range at ${at}. UnknownBlock: header not found`)
    const header = chain.at(at)
    return keys.length > 0
      ? [{ block: header.hash, changes: valuesOf(chain, [...new Set(keys)], header) }]
      : []
  }),
  // A key takes at least 66 characters, so more than this could not be sent anyway.
  state_getKeys: method([hex, blockHash], (chain, [prefix, at]) =>
    chain.keys(prefix, Math.ceil(chain.limits.messageBytes / 66), undefined, chain.at(at)),
  ),
  state_getKeysPaged: method(
    [hex.nullish(), z.int().min(0), hex.nullish(), blockHash],
    (chain, [prefix, count, after, at]) => {
      if (count > MAX_PAGE)
        throw new RpcError(4002, `count exceeds maximum value. value: ${count}, max: ${MAX_PAGE}`)
      return chain.keys(prefix ?? '0x', count, after ?? undefined, chain.at(at))
    },
  ),
  state_call: method([z.string().max(200), bytes, blockHash], (chain, [name, input, at]) =>
    chain.engine.call(name, input, chain.at(at)),
  ),
  state_subscribeRuntimeVersion: subscription(
    'state_runtimeVersion',
    ['state_unsubscribeRuntimeVersion'],
    [],
    (chain, _, feed) => {
      let last: number | undefined
      onEachHead(chain, feed, (head) => {
        if (head.specVersion !== last) feed.send(versionAt(chain, head))
        last = head.specVersion
      })
    },
  ),
  state_subscribeStorage: subscription(
    'state_storage',
    ['state_unsubscribeStorage'],
    [keyList.max(MAX_PAGE)],
    (chain, [keys], feed) => {
      const last = new Map<Hex, Hex | null>()
      valuesOf(chain, keys, chain.blocks.head)
      onEachHead(chain, feed, (head) => {
        const changes = keys
          .map((key) => [key, chain.storage(key, head)] as const)
          .filter(([key, value]) => last.get(key) !== value)
        for (const [key, value] of changes) last.set(key, value)
        if (changes.length > 0) feed.send({ block: head.hash, changes })
      })
    },
  ),
}
