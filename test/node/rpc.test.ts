import { once } from 'node:events'
import { member } from 'content-directory-sdk'
import fc from 'fast-check'
import { expect, onTestFinished, test, vi } from 'vitest'
import { WebSocket } from 'ws'
import { methodsOf } from '../../src/node/rpc/methods.js'
import { alice, bob, codeOf, deployed, failure, stranger, valuesOf } from '../support/clients.js'
import { people } from '../support/models.js'
import { testBackend, testNode } from '../support/nodes.js'

async function socketTo(url, options) {
  const socket = new WebSocket(url, options)
  onTestFinished(() => socket.terminate())
  await once(socket, 'open')
  const exchange = async (text) => {
    socket.send(text)
    return JSON.parse((await once(socket, 'message'))[0])
  }
  return {
    socket,
    exchange,
    call: (method, ...params) => exchange(JSON.stringify({ jsonrpc: '2.0', id: 1, method, params })),
  }
}

async function setUp(options) {
  const node = await testNode(options)
  const client = await deployed(people, await testBackend(node.url))
  const rpc = node.provider()
  const place = (name) => client.batch().create('Place', { name })
  const submit = ({ extrinsic }) =>
    rpc.send('author_submitExtrinsic', [extrinsic]).then(
      () => 'taken',
      ({ message }) => message,
    )
  return { node, client, rpc, place, submit }
}

test('it listens on 127.0.0.1, and takes browsers from localhost or an allowed origin only', async () => {
  const { url } = await testNode({ allowOrigins: ['https://studio.example'] })
  expect(url).toMatch(/^ws:\/\/127\.0\.0\.1:\d+$/)
  for (const origin of ['http://localhost:5173', 'http://127.0.0.1', 'https://studio.example'])
    await socketTo(url, { origin })
  for (const origin of ['https://other.example', 'http://localhost.other.example', 'null'])
    await expect(socketTo(url, { origin })).rejects.toThrow('403')
  expect(await codeOf(testNode({ port: Number(new URL(url).port) }))).toBe('CannotListen')
})

test('limits on connections, subscriptions and message size', async () => {
  const { url } = await testNode({ limits: { connections: 2, subscriptions: 1, messageBytes: 2000 } })
  const [first, second] = [await socketTo(url), await socketTo(url)]
  await expect(socketTo(url)).rejects.toThrow('429')
  expect((await first.call('state_getMetadata')).error.code).toBe(-32008)
  await first.call('state_subscribeStorage', [])
  expect((await first.call('chain_subscribeNewHeads')).error.code).toBe(-32006)
  second.socket.send('x'.repeat(2001))
  expect((await once(second.socket, 'close'))[0]).toBe(1009)
  expect((await first.call('system_name')).result).toBe('cdir')
})

test('malformed JSON, parameters and SCALE get an RPC error, and it keeps serving', async () => {
  const { exchange, call } = await socketTo((await testNode()).url)
  const codes = []
  for (const text of [
    '{',
    '7',
    '[]',
    '{"id":1}',
    '{"jsonrpc":"2.0","id":1,"method":"system_name","params":{"a":1}}',
  ])
    codes.push((await exchange(text)).error.code)
  const requests = [
    ['constructor'],
    ['state_getStorage', '0xz'],
    ['system_accountNextIndex', 'nobody'],
    ['state_getKeysPaged', '0x', 1001],
    ['author_submitExtrinsic', '0x0884'],
    ['author_submitExtrinsic', '0x0c041d00'],
    ['state_getStorage', '0x', `0x${'00'.repeat(32)}`],
  ]
  for (const request of requests) codes.push((await call(...request)).error.code)
  expect(codes).toEqual([
    -32700, -32600, -32600, -32600, -32602, -32601, -32602, -32602, 4002, 1001, 1011, 4003,
  ])
  expect(
    await exchange(
      '[{"jsonrpc":"2.0","id":"a","method":"system_name"},{"jsonrpc":"2.0","method":"system_name"}]',
    ),
  ).toEqual([{ jsonrpc: '2.0', id: 'a', result: 'cdir' }])
})

test('no parameters of any method cause an internal error', async () => {
  const rpc = (await testNode()).provider()
  const bytes = fc.uint8Array({ maxLength: 40 }).map((value) => `0x${Buffer.from(value).toString('hex')}`)
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...methodsOf({ isOld: false }).keys()),
      fc.array(fc.oneof(bytes, fc.jsonValue({ maxDepth: 2 })), { maxLength: 3 }),
      async (method, params) => {
        expect(
          await rpc.send(method, params).then(
            () => 0,
            ({ code }) => code,
          ),
        ).not.toBe(-32603)
      },
    ),
    { seed: 5, numRuns: 3000 },
  )
})

test("the pool holds future nonces, and answers with Substrate's codes", async () => {
  const { node, client, rpc, place, submit } = await setUp()
  await node.setSealing('manual')
  const at = (name, nonce, options) => place(name).sign({ nonce: 7 + nonce, ...options })
  const [first, second] = [await at('first', 0), await at('second', 1)]
  expect([
    await submit(second),
    await rpc.send('author_pendingExtrinsics', []),
    await submit(first),
    await rpc.send('system_accountNextIndex', [alice.address]),
  ]).toEqual(['taken', [], 'taken', 9])
  expect([
    await submit(first),
    await submit(await at('rival', 0)),
    await submit(await at('far', 5, { lifetime: 4 })),
  ]).toMatchObject([/^1013/, /^1014/, /^taken/].map((pattern) => expect.stringMatching(pattern)))
  await node.newBlock({ count: 4 })
  expect([await submit(first), await submit(await at('stale', 0))]).toEqual([
    '1012: Transaction is temporarily banned',
    '1010: Invalid Transaction: Transaction is outdated',
  ])
  // The far one has expired, so its nonce is free again.
  expect([await submit(await at('again', 5)), await valuesOf(client, 'Place', 'name')]).toEqual([
    'taken',
    ['first', 'second'],
  ])
})

test('a full pool evicts its oldest transaction and those that depend on it, and bans them for 30 minutes', async () => {
  const { node, client, rpc, place, submit } = await setUp({ limits: { poolTransactions: 3 } })
  await node.setSealing('manual')
  const byBob = (nonce) =>
    client
      .with({ signer: bob, persona: member(1) })
      .batch()
      .create('Place', { name: `b${nonce}` })
      .sign({ nonce })
  const [first, second] = [await place('first').sign({ nonce: 7 }), await place('second').sign({ nonce: 8 })]
  const bobs = [await byBob(0), await byBob(1), await byBob(2), await byBob(3)]
  for (const each of [first, second, bobs[0], bobs[1]]) expect(await submit(each)).toBe('taken')
  expect(await rpc.send('author_pendingExtrinsics', [])).toEqual([bobs[0].extrinsic, bobs[1].extrinsic])
  expect([await submit(second), await submit(bobs[2]), await submit(bobs[3]), await submit(bobs[3])]).toEqual(
    [/^1012/, /^taken/, /^1016/, /^1012/].map((pattern) => expect.stringMatching(pattern)),
  )
  const later = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 30 * 60_000 + 1)
  onTestFinished(() => later.mockRestore())
  expect(await submit(first)).toBe('taken')
})

test('it answers JSON-RPC by POST, under the same rules for origins and sizes', async () => {
  const { url } = await testNode({ limits: { messageBytes: 2000 } })
  const post = (method, headers, padding = '') =>
    fetch(url.replace('ws', 'http'), {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, method }) + padding,
    })
  const local = await post('system_name', { origin: 'http://localhost:5173' })
  expect([local.headers.get('access-control-allow-origin'), (await local.json()).result]).toEqual([
    'http://localhost:5173',
    'cdir',
  ])
  expect((await (await post('chain_subscribeNewHeads')).json()).error.code).toBe(-32601)
  const refused = [
    post('system_name', { origin: 'https://other.example' }),
    post('system_name', { 'content-type': 'text/plain' }),
    post('system_name', {}, ' '.repeat(2000)),
  ]
  expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([403, 415, 413])
})

test("another chain's or an older runtime's signature is bad", async () => {
  const [here, there] = [await setUp(), await setUp()]
  const [old, unsent] = [await here.place('old').sign(), await here.place('unsent').sign()]
  expect(await here.submit(await there.place('foreign').sign())).toContain('bad signature')
  await here.node.upgradeRuntime()
  expect([await here.submit(old), await codeOf(here.client.settle(unsent))]).toEqual([
    expect.stringContaining('bad signature'),
    'BadSignature',
  ])
})

test('old state is discarded, but not under a snapshot; old transactions can still be settled', async () => {
  const { node, client, place } = await setUp()
  const signed = await place('early').sign()
  const { block } = await client.send(signed)
  await node.newBlock()
  const snapshot = await node.snapshot()
  await place('undone').submit()
  await node.newBlock({ count: 300 })
  expect([await codeOf(client.classes({ at: block })), (await client.settle(signed)).block]).toEqual([
    'UnknownBlock',
    block,
  ])
  const created = []
  await client.subscribe((event) => event.name === 'EntityCreated' && created.push(event.entityId), {
    from: block.number,
  })
  await vi.waitFor(() => expect(created).toEqual([0n, 1n]), 20_000)
  for (const name of ['once', 'twice']) {
    await node.revert(snapshot)
    await place(name).submit()
    expect(await valuesOf(client, 'Place', 'name')).toEqual(['early', name])
  }
  await vi.waitFor(() => expect(created.length).toBeGreaterThan(2), 20_000)
  expect((await failure(node.revert(99))).message).toContain('no snapshot 99')
})

test('roles can be set, and blocks come at an interval', async () => {
  const { node, client, rpc } = await setUp()
  await node.setRoles({ lead: stranger.address, members: { 0: null } })
  expect([await client.personae(stranger.address), await client.personae()]).toEqual([[{ type: 'Lead' }], []])
  const height = async () => Number((await rpc.send('chain_getHeader', [])).number)
  const before = await height()
  await node.setSealing(10)
  await vi.waitFor(async () => expect(await height()).toBeGreaterThan(before + 2), 20_000)
})
