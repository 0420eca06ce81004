import { once } from 'node:events'
import { Metadata, TypeRegistry } from '@polkadot/types'
import { wire } from 'content-directory-sdk/codec'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { sign } from '../../src/backend/sign.js'
import { bob, deployed } from '../support/clients.js'
import { people } from '../support/models.js'
import { testBackend, testNode } from '../support/nodes.js'
import { realExchanges } from '../support/recordings.js'

// Our node under `joystream` rules, held to what a Joystream v9.3.0 node answered.

async function setUp(options) {
  const node = await testNode({ rules: 'joystream', ...options })
  const socket = new WebSocket(node.url)
  onTestFinished(() => socket.terminate())
  await once(socket, 'open')
  const [awaited, notifications] = [new Map(), []]
  socket.on('message', (data) => {
    const message = JSON.parse(data)
    if (message.method) notifications.push(message.params.result)
    else awaited.get(message.id)(message)
  })
  const call = (method, ...params) =>
    new Promise((resolve) => {
      socket.send(JSON.stringify({ jsonrpc: '2.0', id: awaited.size, method, params }))
      awaited.set(awaited.size, resolve)
    })
  const client = await deployed(people, await testBackend(node.url))
  return { node, call, notifications, client, place: (name) => client.batch().create('Place', { name }) }
}

/** Field names and types, without values. A list is known by its first element. */
function shapeOf(value) {
  if (Array.isArray(value)) return value.slice(0, 1).map(shapeOf)
  if (value === null || typeof value !== 'object') return value === null ? null : typeof value
  return Object.fromEntries(
    Object.entries(value).map(([key, field]) => [key, key === 'logs' ? [] : shapeOf(field)]),
  )
}
const replyShape = ({ result, error }) =>
  error ? { code: error.code, shape: shapeOf(error) } : { result: shapeOf(result) }
const errorOf = ({ error }) => [
  error?.code,
  error?.message.replace(/[:(].*/, ''),
  error?.code === 1010 ? error.data : typeof error?.data,
]
const errorsIn = (name) =>
  realExchanges(name).filter(({ method, reply }) => method.startsWith('author_submit') && reply.error)

test('ordinary replies, unknown blocks, bad parameters and subscriptions have the recorded codes and shapes', async () => {
  const { call, client } = await setUp()
  // As many classes as the recorded chain had.
  await Promise.all([...'abcd'].map((name) => client.lead.createClass(name)))
  const ours = new Map()
  const exchanges = realExchanges('raw-reads-and-errors')
  expect(exchanges.length).toBeGreaterThan(50)
  for (const { method, params, reply } of exchanges) {
    const answer = await call(method, ...params.map((param) => ours.get(param) ?? param))
    if (/_subscribe/.test(method)) ours.set(reply.result, answer.result)
    // Ours also states its address format.
    if (method === 'system_properties') delete answer.result.ss58Format
    expect.soft(replyShape(answer), `${method} ${JSON.stringify(params)}`).toEqual(replyShape(reply))
    if (/_unsubscribe/.test(method)) expect(answer.result).toBe(reply.result)
  }
})

test('bad bytes get the recorded refusals, and a bad signature is then banned', async () => {
  const { node, call } = await setUp()
  await node.newBlock({ count: 95 })
  const refusals = errorsIn('bad-signature')
  expect(refusals.map(({ reply }) => reply.error.code)).toEqual([1010, 1012, 1001, 1002, -32602, 1011, 1010])
  for (const { method, params, reply } of refusals)
    expect(errorOf(await call(method, ...params))).toEqual(errorOf(reply))
})

test("the pool's refusals come in the recorded order", async () => {
  const { node, call, notifications, place } = await setUp()
  await node.setSealing('manual')
  const [future, first, rival, tipped] = await Promise.all(
    [{ nonce: 8 }, { nonce: 7 }, { nonce: 7 }, { nonce: 7, tip: 1 }].map((options, n) =>
      place(`${n}`).sign(options),
    ),
  )
  const replies = []
  const offer = async ({ extrinsic }) => replies.push(await call('author_submitAndWatchExtrinsic', extrinsic))
  for (const each of [future, future, first, first, rival, tipped]) await offer(each)
  await node.newBlock()
  for (const each of [tipped, rival, rival]) await offer(each)
  expect(replies.filter(({ error }) => error).map(errorOf)).toEqual(
    errorsIn('pool-errors').map(({ reply }) => errorOf(reply)),
  )
  expect(notifications.slice(0, 4)).toEqual(['future', 'ready', 'ready', { usurped: tipped.hash }])
  expect((await call('author_unwatchExtrinsic', replies[5].result)).result).toBe(true)
  for (const { params, reply } of realExchanges('pool-errors').filter(
    ({ method }) => method === 'payment_queryInfo',
  ))
    expect(await call('payment_queryInfo', ...params)).toMatchObject(
      reply.error ? { error: { code: reply.error.code } } : { result: reply.result },
    )
})

test('an extrinsic over the limit is refused as recorded; one at the limit is taken, never included, and holds up nobody else', async () => {
  const { node, call, client } = await setUp()
  const sized = async (bytes) => {
    const value = (size) => ({
      name: new Uint8Array(size),
      description: 'a',
      class_permissions: {
        any_member: false,
        entity_creation_blocked: false,
        all_entity_property_values_locked: false,
        maintainers: [],
      },
      maximum_entities_count: 1,
      default_entity_creation_voucher_upper_bound: 1,
    })
    const signed = async (size) =>
      sign(
        await client.backend.prepare(
          wire('joystream').Call.encode({ type: 'create_class', value: value(size) }),
          bob.address,
        ),
        bob,
      )
    const overhead = (await signed(20_000)).extrinsic.length / 2 - 1 - 20_000
    return call('author_submitExtrinsic', (await signed(bytes - overhead)).extrinsic)
  }
  expect(errorOf(await sized(3_932_161))).toEqual(errorOf(errorsIn('too-heavy').at(-1).reply))
  expect((await sized(3_932_160)).error).toBeUndefined()
  await client.lead.createGroup()
  await node.newBlock()
  expect([(await call('author_pendingExtrinsics')).result.length, (await client.groups()).length]).toEqual([
    1, 1,
  ])
})

test('with pruning, an old block keeps its hash, header and body, and nothing else', async () => {
  const { node, call } = await setUp({ prune: true })
  const { hash } = await node.newBlock()
  await node.newBlock({ count: 257 })
  const exchanges = realExchanges('pruned-state')
  const old = exchanges.find(({ reply }) => /discarded/.test(reply.error?.data)).params.at(-1)
  const atOld = exchanges.filter(({ params }) => params.includes(old))
  expect(new Set(atOld.map(({ method }) => method)).size).toBe(7)
  for (const { method, params, reply } of atOld) {
    const answer = await call(method, ...params.map((param) => (param === old ? hash : param)))
    expect(replyShape(answer), method).toEqual(replyShape(reply))
    expect(answer.error?.data.replace(hash, old)).toBe(reply.error?.data)
  }
})

test("the pallets and the runtime's versions are where that chain has them", async () => {
  const { call } = await setUp()
  const { modules } = new Metadata(
    new TypeRegistry(),
    (await call('state_getMetadata')).result,
  ).asV12.toJSON()
  expect(Object.fromEntries(modules.map(({ name, index }) => [name, index]))).toEqual({
    System: 0,
    Utility: 1,
    Timestamp: 3,
    Sudo: 16,
    Members: 20,
    ContentDirectory: 29,
    ContentDirectoryWorkingGroup: 38,
  })
  const real = realExchanges('raw-reads-and-errors').find(
    ({ method }) => method === 'state_getRuntimeVersion',
  ).reply.result
  const { result } = await call('state_getRuntimeVersion')
  expect({ ...result, apis: real.apis }).toEqual(real)
  expect(real.apis).toEqual(expect.arrayContaining(result.apis))
})
