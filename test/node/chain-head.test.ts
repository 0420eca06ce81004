import { once } from 'node:events'
import { Metadata, TypeRegistry } from '@polkadot/types'
import { expect, onTestFinished, test } from 'vitest'
import WebSocket from 'ws'
import { deployed, failure } from '../support/clients.js'
import { library } from '../support/models.js'
import { testBackend, testNode } from '../support/nodes.js'

// What the clients' own tests do not reach of the JSON-RPC specification.

async function following(node, withRuntime = true) {
  const socket = new WebSocket(node.url)
  onTestFinished(() => socket.terminate())
  await once(socket, 'open')
  const [events, waiting] = [[], []]
  socket.on('message', (data) => {
    const { id, params, result, error } = JSON.parse(data)
    if (params) events.push(params.result)
    else if (error) waiting[id].reject(error)
    else waiting[id].resolve(result)
  })
  const call = (method, params) =>
    new Promise((resolve, reject) =>
      socket.send(
        JSON.stringify({ jsonrpc: '2.0', id: waiting.push({ resolve, reject }) - 1, method, params }),
      ),
    )
  const id = await call('chainHead_v1_follow', { withRuntime })
  const until = async (name) => {
    await expect.poll(() => events.some(({ event }) => event === name), { timeout: 30_000 }).toBe(true)
    return events.splice(0, events.findIndex(({ event }) => event === name) + 1)
  }
  return { call, until, ask: (name, ...params) => call(`chainHead_v1_${name}`, [id, ...params]) }
}

const errorCode = async (promise) => (await failure(promise)).code

test('blocks are pinned until they are unpinned, and a revert stops the subscription', async () => {
  const node = await testNode({ seal: 'manual' })
  const snapshot = await node.snapshot()
  const { until, ask } = await following(node, false)
  const { hash } = await node.newBlock()
  expect(await until('finalized')).toEqual([
    { event: 'initialized', finalizedBlockHashes: [node.genesisHash] },
    { event: 'bestBlockChanged', bestBlockHash: node.genesisHash },
    { event: 'newBlock', blockHash: hash, parentBlockHash: node.genesisHash },
    { event: 'bestBlockChanged', bestBlockHash: hash },
    { event: 'finalized', finalizedBlockHashes: [hash], prunedBlockHashes: [] },
  ])
  expect(new TypeRegistry().createType('Header', await ask('header', hash)).hash.toHex()).toBe(hash)
  expect([
    await errorCode(ask('call', hash, 'Core_version', '0x')),
    await errorCode(ask('unpin', [hash, hash])),
    await errorCode(ask('unpin', [hash, `0x${'00'.repeat(32)}`])),
    await ask('unpin', hash),
    await errorCode(ask('body', hash)),
  ]).toEqual([-32802, -32804, -32801, null, -32801])
  await node.revert(snapshot)
  await until('stop')
  expect([await ask('header', node.genesisHash), await ask('body', node.genesisHash)]).toEqual([
    null,
    { result: 'limitReached' },
  ])
})

test('a subscription stops before a pinned block is pruned', async () => {
  const node = await testNode({ prune: 2, seal: 'manual' })
  const { until } = await following(node)
  await node.newBlock({ count: 3 })
  expect((await until('stop')).filter(({ event }) => event === 'newBlock')).toHaveLength(2)
})

test('a large storage answer comes in parts, each when it is asked for', async () => {
  const node = await testNode()
  const batch = (await deployed(library, await testBackend(node.url))).batch()
  for (let n = 0; n < 120; n++) batch.create('Book', { title: 'x'.repeat(5000) })
  const { block } = await batch.submit()
  const { call, until, ask } = await following(node)
  await until('bestBlockChanged')
  const { operationId } = await ask('storage', block.hash, [{ key: '0x', type: 'descendantsValues' }], null)
  const first = await until('operationWaitingForContinue')
  await ask('continue', operationId)
  const keys = [...first, ...(await until('operationStorageDone'))].flatMap(({ items = [] }) =>
    items.map(({ key }) => key),
  )
  expect(keys).toEqual(await call('state_getKeys', ['0x']))

  await ask('call', block.hash, 'No_such', '0x')
  expect((await until('operationError')).at(-1).error).toContain('No_such')
})

test('V15 metadata and `:code` are served under standard rules, and none of the specification under joystream', async () => {
  const provider = (await testNode()).provider()
  const registry = new TypeRegistry()
  const answer = await provider.send('state_call', ['Metadata_metadata_at_version', '0x0f000000'])
  const { asV15 } = new Metadata(
    registry,
    registry
      .createType('Option<Bytes>', Buffer.from(answer.slice(2), 'hex'))
      .unwrap()
      .toU8a(true),
  )
  expect(asV15.apis.map(({ name }) => String(name))).toContain('TaggedTransactionQueue')
  expect(await provider.send('state_call', ['Metadata_metadata_versions', ''])).toBe('0x080e0000000f000000')
  const codeHash = () => provider.send('state_getStorageHash', ['0x3a636f6465'])
  const before = await codeHash()
  await provider.send('dev_upgradeRuntime', [])
  expect(new Set([null, before, await codeHash()]).size).toBe(3)
  expect(
    await errorCode((await testNode({ rules: 'joystream' })).provider().send('chainSpec_v1_chainName', [])),
  ).toBe(-32601)
})
