import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { fromHex, toHex } from '../../src/codec/bytes.js'
import { hashHex } from '../../src/codec/hashing.js'
import { openNode } from '../../src/node/node.js'
import { onRuntime } from '../../src/node/runtime-chain.js'
import { CODE_KEY, runtimeCode } from '../../src/wasm/runtime-code.js'
import { wasm } from '../runtime/wasm-chain.js'

/**
 * What `runtimeBackend` runs on, from any raw spec, as a provider whose answers a test can change.
 * In place of the committed code it runs the fresh build, if there is one.
 */
export async function wasmNode(spec) {
  const genesis = new Map(Object.entries(spec.genesis.raw.top))
  if (process.env.RUNTIME_WASM && genesis.get(CODE_KEY) === toHex(runtimeCode()))
    genesis.set(CODE_KEY, toHex(wasm))
  const { node } = await openNode({}, undefined, onRuntime(genesis))
  const provider = node.provider()
  const changed = { system_chainType: () => spec.chainType }
  const send = async (method, params) => {
    const real = (...given) => provider.send(method, given)
    return changed[method] ? changed[method](real, ...params) : real(...params)
  }
  const rpc = (method, ...params) => send(method, params)
  const heightOf = async (hash) => Number((await rpc('chain_getHeader', hash)).number)
  const answer = (method, handler) => void (changed[method] = handler)
  return {
    ...node,
    hasSubscriptions: false,
    subscribe: () => Promise.reject(new Error('it has no subscriptions')),
    send,
    rpc,
    heightOf,
    /** `handler` gets the real method, and then the parameters. */
    answer,
    /** `change` gets each stored value that is asked for, with its key and the block's number. */
    alterStorage(change) {
      answer('state_getStorage', async (real, key, at) =>
        change(await real(key, at), key, await heightOf(at)),
      )
      answer('state_getStorageHash', async (_, key, at) => {
        const value = await rpc('state_getStorage', key, at)
        return value && hashHex(fromHex(value))
      })
    },
  }
}

/** Serves a provider over HTTP on loopback until the test ends, for `cdir --url`. */
export async function urlOf(node) {
  const server = createServer(async (request, response) => {
    const { id, method, params } = await json(request)
    const reply = await node.send(method, params).then(
      (result) => ({ result }),
      ({ code = -32603, message }) => ({ error: { code, message } }),
    )
    response
      .setHeader('content-type', 'application/json')
      .end(JSON.stringify({ jsonrpc: '2.0', id, ...reply }))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}
