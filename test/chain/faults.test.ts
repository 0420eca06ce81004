import { getEventListeners } from 'node:events'
import { TypeRegistry } from '@polkadot/types'
import { defineModel, extensionSigner, member, t } from 'content-directory-sdk'
import { fromHex, storageKey, toHex, wire } from 'content-directory-sdk/codec'
import { describe, expect, test, vi } from 'vitest'
import { sign } from '../../src/backend/sign.js'
import {
  alice,
  bob,
  codeOf,
  collect,
  deployed,
  failure,
  RULES,
  valuesOf,
  watched,
} from '../support/clients.js'
import { library } from '../support/models.js'
import { testBackend, testNode } from '../support/nodes.js'
import { faultProxy, statusIn, SUBMIT, withStatus } from '../support/proxy.js'
import { useVirtualClock } from '../support/virtual-clock.js'

const EVENTS_KEY = storageKey({ prefix: 'System', name: 'Events', keys: [] }, [])
const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 10 })

describe.each(RULES)('under %s rules', (rules) => {
  /** `client` goes through the proxy; `direct` is another program that does not. */
  async function setUp({ model = library, ...options } = {}) {
    const node = await testNode({ rules, ...options })
    const proxy = await faultProxy(node.url)
    const direct = await deployed(model, await testBackend(node.url))
    const signer = watched(alice)
    const client = direct.with({ backend: await testBackend(proxy.url), signer })
    const pending = () => node.provider().send('author_pendingExtrinsics', [])
    return {
      node,
      proxy,
      direct,
      client,
      signer,
      pooled: (count) => until(async () => expect(await pending()).toHaveLength(count)),
      titles: () => valuesOf(direct, 'Book', 'title'),
    }
  }
  const book = (client, title) => client.batch().create('Book', { title })

  test('50 concurrent submits, the third refused by the signer, then another client on the key', async () => {
    const { client, direct, titles } = await setUp({ seal: 50 })
    const nonces = []
    const moody = client.with({
      signer: watched(alice, (count) => count === 3 && Promise.reject(new Error('no'))),
    })
    const results = await Promise.allSettled(
      Array.from({ length: 50 }, (_, n) =>
        book(moody, `${n}`).submit({ beforeSend: ({ nonce }) => void nonces.push(nonce) }),
      ),
    )
    expect(results.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['SignerRefused'])
    expect(nonces).toEqual(Array.from({ length: 49 }, (_, n) => nonces[0] + n))
    await book(direct, 'other').submit()
    await book(client, 'next').submit()
    expect(new Set(await titles()).size).toBe(51)
  })

  test('two clients that burst on one key both land everything, once', async () => {
    const { client, direct, titles } = await setUp({ seal: 50 })
    await Promise.all(Array.from({ length: 20 }, (_, n) => book(n % 2 ? client : direct, `${n}`).submit()))
    expect((await titles()).map(Number).sort((a, b) => a - b)).toEqual(
      Array.from({ length: 20 }, (_, n) => n),
    )
  })

  test.each([
    [1013, 'manual'],
    [1012, 'instant'],
  ])('the reply to a submit is lost and resending gives %i', async (code, seal) => {
    const { node, proxy, client, signer, titles } = await setUp()
    await node.setSealing(seal)
    const errors = []
    let isBlind = true
    proxy.onReply = (reply, { method }) => {
      if (method === SUBMIT && reply.error) isBlind = !errors.push(reply.error.code)
      else if (method === SUBMIT) return (proxy.cut(), null)
      // Until it has resent, the client is kept from seeing the block.
      return isBlind && method === 'chain_getFinalizedHead' ? { ...reply, result: node.genesisHash } : reply
    }
    const receipt = book(client, 'a').submit()
    await until(() => expect(errors).toEqual([code]))
    await node.newBlock()
    expect([(await receipt).created.length, signer.count, await titles()]).toEqual([1, 1, ['a']])
  })

  test('a submit that never reached the node is sent again, not signed again', async () => {
    useVirtualClock()
    const { proxy, client, signer, titles } = await setUp()
    proxy.onRequest = (request) =>
      request.method === SUBMIT && proxy.sent(SUBMIT).length === 1 ? null : request
    await book(client, 'a').submit()
    expect([proxy.sent(SUBMIT).length, signer.count, await titles()]).toEqual([2, 1, ['a']])
  })

  test('the socket drops after Ready', async () => {
    const { node, proxy, client, signer, titles } = await setUp()
    await node.setSealing('manual')
    const seen = []
    const onStatus = ({ type }) => {
      seen.push(type)
      if (type === 'ready') proxy.cut()
      if (type === 'disconnected') void node.newBlock()
    }
    const { created } = await book(client, 'a').submit({ onStatus })
    expect([seen, created.length, signer.count, await titles()]).toEqual([
      ['signed', 'ready', 'disconnected', 'inBlock', 'finalized'],
      1,
      1,
      ['a'],
    ])
  })

  test('Finalized never comes, nor any other notification', async () => {
    useVirtualClock()
    const { node, proxy, client, pooled } = await setUp()
    await node.setSealing('manual')
    proxy.onReply = (reply) => (reply.method ? null : reply)
    const receipt = book(client, 'a').submit()
    await pooled(1)
    const block = await node.newBlock()
    expect((await receipt).block).toEqual(block)
  })

  test('the node stays away: the outcome is unknown, and submitting again settles it', async () => {
    useVirtualClock()
    const { proxy, client, signer, titles } = await setUp()
    proxy.onReply = (reply, { method }) =>
      method === SUBMIT ? ((proxy.isDown = true), proxy.cut(), null) : reply
    const batch = book(client, 'a')
    expect(await failure(batch.submit({ timeout: 4000 }))).toMatchObject({
      code: 'OutcomeUnknown',
      mayApply: true,
      hash: expect.stringMatching(/^0x/),
      nonce: 4,
    })
    Object.assign(proxy, { isDown: false, onReply: undefined })
    expect([(await batch.submit()).created.length, signer.count, await titles()]).toEqual([1, 1, ['a']])
  })

  test('InBlock(A), Retracted(A), InBlock(B): the ids are those of B', async () => {
    const { node, proxy, client, direct, pooled } = await setUp()
    const rpc = node.provider()
    await node.setSealing('manual')
    const before = await node.snapshot()
    const { hash: lastFinal } = await node.revert(before)
    // Block A is real, but the client is told that it is not final.
    proxy.onReply = (reply, { method }) => {
      if (statusIn(reply)?.finalized) return withStatus(reply, { retracted: statusIn(reply).finalized })
      return method === 'chain_getFinalizedHead' ? { ...reply, result: lastFinal } : reply
    }
    const seen = []
    const receipt = book(client, 'mine').submit({
      onStatus: ({ type, block }) => seen.push([type, block?.hash]),
    })
    await pooled(1)
    const a = await node.newBlock()
    const [mine] = (await collect(direct.list('Book'))).map(({ id }) => id)
    await until(() => expect(seen.at(-1)).toEqual(['retracted', a.hash]))
    await node.revert(before)
    await rpc.send('author_submitExtrinsic', [
      (await book(direct.with({ signer: bob, persona: member(1) }), 'theirs').sign()).extrinsic,
    ])
    await rpc.send('author_submitExtrinsic', proxy.sent(SUBMIT)[0].params)
    const b = await node.newBlock()
    proxy.onReply = undefined
    expect(await receipt).toMatchObject({ block: b, created: [mine + 1n] })
    expect(seen.slice(2)).toEqual([
      ['inBlock', a.hash],
      ['retracted', a.hash],
      ['inBlock', b.hash],
      ['finalized', b.hash],
    ])
  })

  test('a rival block that never was the best is not reported', async () => {
    const { node, proxy, client, pooled } = await setUp()
    await node.setSealing('manual')
    const rival = { hash: `0x${'33'.repeat(32)}`, header: { number: '0x1', parentHash: node.genesisHash } }
    proxy.onReply = (reply, { method, params }) => {
      if (method === 'chain_getHeader' && params[0] === rival.hash) return { ...reply, result: rival.header }
      if (statusIn(reply) !== 'ready') return reply
      return [reply, withStatus(reply, { inBlock: rival.hash }), withStatus(reply, { retracted: rival.hash })]
    }
    const seen = []
    const receipt = book(client, 'mine').submit({ onStatus: ({ type }) => seen.push(type) })
    await pooled(1)
    await until(() =>
      expect(proxy.sent('chain_getHeader').map(({ params }) => params[0])).toContain(rival.hash),
    )
    await node.newBlock()
    await receipt
    expect(seen).toEqual(['signed', 'ready', 'inBlock', 'finalized'])
  })

  test('when finality stalls, a timeout does not advise trusting the block', async () => {
    const { node, proxy, client } = await setUp()
    const { hash } = await node.newBlock()
    proxy.onReply = (reply, { method }) =>
      method === 'chain_getFinalizedHead'
        ? { ...reply, result: hash }
        : reply.method === 'chain_finalizedHead'
          ? null
          : reply
    const { message } = await failure(book(client, 'mine').submit({ timeout: 1500 }))
    expect(message).toMatch(/has finalized only up to block \d+.*wait until finality goes on/)
    expect(message).not.toContain('inBlock')
  })

  test('writes that share a signal put one listener on it, and all end when it aborts', async () => {
    const { node, client, pooled } = await setUp()
    await node.setSealing('manual')
    const controller = new AbortController()
    const writes = Array.from({ length: 15 }, (_, n) =>
      codeOf(book(client, `${n}`).submit({ signal: controller.signal })),
    )
    await pooled(15)
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1)
    controller.abort()
    expect(new Set(await Promise.all(writes))).toEqual(new Set(['OutcomeUnknown']))
  })

  test.each([
    ['Usurped', { usurped: `0x${'11'.repeat(32)}` }],
    ['FinalityTimeout', { finalityTimeout: `0x${'22'.repeat(32)}` }],
  ])('the pool reports %s', async (code, status) => {
    const { node, proxy, client, titles } = await setUp()
    await node.setSealing('manual')
    proxy.onReply = (reply) => (statusIn(reply) === 'ready' ? [reply, withStatus(reply, status)] : reply)
    const error = await failure(book(client, 'a').submit())
    // One node's pool cannot speak for the others, so none of these means "not applied".
    expect(error).toMatchObject({ code, mayApply: true, blockHash: status.finalityTimeout })
    await node.newBlock()
    expect([(await client.settle(error.transaction)).hash, await titles()]).toEqual([error.hash, ['a']])
  })

  test.each([
    ['Dropped', 'dropped'],
    ['Invalid', 'invalid'],
  ])(
    'the pool reports %s: it is offered again, and a wait that ends first says what happened',
    async (code, status) => {
      const { node, proxy, client, titles } = await setUp()
      await node.setSealing('manual')
      proxy.onReply = (reply) => (statusIn(reply) === 'ready' ? [reply, withStatus(reply, status)] : reply)
      const controller = new AbortController()
      const failed = failure(book(client, 'a').submit({ signal: controller.signal }))
      await until(() => expect(proxy.sent(SUBMIT)).toHaveLength(2))
      controller.abort()
      const error = await failed
      expect(error).toMatchObject({ code, mayApply: true })
      await node.newBlock()
      expect([(await client.settle(error.transaction)).hash, await titles()]).toEqual([error.hash, ['a']])
    },
  )

  test('a transaction replaced by one with a higher tip is usurped', async () => {
    const { node, client, direct, pooled, titles } = await setUp()
    await node.setSealing('manual')
    const rival = await book(direct, 'rival').sign({ tip: 5 })
    const error = failure(book(client, 'a').submit())
    await pooled(1)
    const sent = direct.send(rival)
    expect((await error).code).toBe('Usurped')
    await node.newBlock()
    await sent
    expect([(await failure(client.settle((await error).transaction))).mayApply, await titles()]).toEqual([
      false,
      ['rival'],
    ])
  })

  test('finality lags far behind: submits still land', async () => {
    useVirtualClock()
    const { node, proxy, client, titles } = await setUp()
    await node.newBlock({ count: 100 })
    proxy.onReply = (reply, { method }) =>
      statusIn(reply)?.finalized
        ? null
        : method === 'chain_getFinalizedHead'
          ? { ...reply, result: node.genesisHash }
          : reply
    await book(client, 'a').submit({ waitFor: 'inBlock' })
    expect(await failure(book(client, 'b').submit({ timeout: 4000 }))).toMatchObject({
      code: 'OutcomeUnknown',
      blockHash: expect.stringMatching(/^0x/),
    })
    expect(await titles()).toEqual(['a', 'b'])
  })

  test.each([63, 64, 100])('a signer stalls for %i blocks, past the era', async (count) => {
    const { node, client, titles } = await setUp()
    const batch = book(
      client.with({ signer: watched(alice, (signature) => signature === 1 && node.newBlock({ count })) }),
      'a',
    )
    expect(await failure(batch.submit())).toMatchObject({ code: 'Expired', mayApply: false })
    await batch.submit()
    expect(await titles()).toEqual(['a'])
  })

  test('another account creates entities in the same block', async () => {
    const { node, client, direct, pooled } = await setUp()
    await node.setSealing('manual')
    const asBob = direct.with({ signer: bob, persona: member(1) })
    const receipts = []
    for (const [by, title] of [
      [asBob, 'before'],
      [client, 'mine'],
      [asBob, 'after'],
    ])
      await pooled(receipts.push(book(by, title).submit()))
    await node.newBlock()
    const { created, events } = await receipts[1]
    expect([created.length, events.length, (await client.get('Book', created[0])).values.title]).toEqual([
      1,
      3,
      'mine',
    ])
    await Promise.all(receipts)
  })

  test('a node checks the signature over its own sorted encoding of a set', async () => {
    const { client } = await setUp()
    const sorted = toHex(
      wire(rules).Call.encode({
        type: 'add_class_schema',
        value: { class_id: 1, existing_properties: [256, 10, 2], new_properties: [] },
      }),
    )
    const send = async (call) =>
      client.backend.send(await sign(await client.backend.prepare(fromHex(call), alice.address), alice))
    expect(await codeOf(send(sorted.replace('02000a000001', '00010a000200')))).toBe('BadSignature')
    expect((await send(sorted)).error.name).toBe('ClassSchemaRefersUnknownPropertyIndex')
  })

  test('a listing larger than the RPC size limit, while entities change', async () => {
    const { client, direct } = await setUp({ limits: { messageBytes: 100_000 } })
    for (let start = 0; start < 40; start += 5) {
      const batch = direct.batch()
      for (let n = start; n < start + 5; n++) batch.create('Book', { title: `${n}`.padEnd(5000) })
      await batch.submit()
    }
    const seen = []
    for await (const { id, values } of client.list('Book', { pageSize: 30 })) {
      if (seen.push(Number(values.title)) === 1) await direct.remove('Book', id + 35n)
    }
    expect(seen).toEqual(Array.from({ length: 40 }, (_, n) => n))
  })

  test("another pallet's unknown event before ours is an error with the block hash; after ours, no matter", async () => {
    const { proxy, client, titles } = await setUp()
    const unknown = '02c8070000'
    const inject =
      (place) =>
      (reply, { method, params }) => {
        if (method !== 'state_getStorage' || params[0] !== EVENTS_KEY) return reply
        const count = (parseInt(reply.result.slice(2, 4), 16) + 4).toString(16).padStart(2, '0')
        return { ...reply, result: `0x${count}${place(reply.result.slice(4))}` }
      }
    proxy.onReply = inject((events) => unknown + events)
    const error = await failure(book(client, 'a').submit())
    expect(error).toMatchObject({
      code: 'UnreadableEvents',
      mayApply: true,
      message: expect.stringContaining(error.blockHash),
    })
    proxy.onReply = inject((events) => events + unknown)
    expect([(await book(client, 'b').submit()).created.length, await titles()]).toEqual([1, ['a', 'b']])
  })

  test("an extension's signPayload: payloads of 256 and 257 bytes verify, and cancelling frees the nonce", async () => {
    const { client, titles } = await setUp()
    const registry = new TypeRegistry()
    const sizes = []
    const extension = {
      async signPayload(json) {
        if (sizes.length === 0) throw (sizes.push('cancelled'), new Error('Cancelled'))
        registry.setSignedExtensions(json.signedExtensions)
        const payload = registry.createType('ExtrinsicPayload', json, { version: json.version })
        sizes.push(payload.toU8a({ method: true }).length)
        return { id: 1, ...payload.sign(alice) }
      },
    }
    const browser = client.with({ signer: extensionSigner(alice.address, extension) })
    expect(await codeOf(book(browser, 'never').submit())).toBe('SignerRefused')
    await book(browser, 'x'.repeat(100)).submit()
    for (const size of [256, 257]) await book(browser, 'x'.repeat(100 + size - sizes[1])).submit()
    expect([sizes.slice(2), (await titles()).length]).toEqual([[256, 257], 3])
  })

  test('a subscription survives reconnections with no event lost or repeated', async () => {
    const { proxy, client, direct } = await setUp()
    const [seen, expected] = [[], []]
    await client.subscribe((event) => event.name === 'EntityCreated' && seen.push(event.entityId))
    for (let n = 0; n < 9; n++) {
      proxy.isDown = n % 3 === 1
      if (n % 3 > 0) proxy.cut()
      expected.push(...(await book(direct, 'a').submit()).created)
    }
    await until(() => expect(seen).toEqual(expected))
  })

  test('a runtime upgrade is picked up, even between signing and sending', async () => {
    const { node, client, titles } = await setUp()
    await node.upgradeRuntime()
    await book(client, 'a').submit()
    const signer = watched(alice, (count) => count === 1 && node.upgradeRuntime())
    await book(client.with({ signer }), 'b').submit()
    expect([signer.count, await titles()]).toEqual([2, ['a', 'b']])
  })

  test('a full pool and a limit on subscriptions only slow submits down', async () => {
    const { client, titles } = await setUp({ seal: 100, limits: { poolTransactions: 4, subscriptions: 4 } })
    await Promise.all(Array.from({ length: 6 }, (_, n) => book(client, `${n}`).submit()))
    expect(await titles()).toHaveLength(6)
  })

  test('a dry run fetches only the records that the batch touches, at one block', async () => {
    const classes = Object.fromEntries(
      Array.from({ length: 12 }, (_, n) => [`C${n}`, { properties: { name: t.text(9).unique() } }]),
    )
    const { proxy, client } = await setUp({ model: defineModel(classes) })
    await client.batch().create('C0', { name: 'a' }).create('C1', { name: 'a' }).submit()
    proxy.requests.length = 0
    expect((await client.batch().create('C0', { name: 'b' }).dryRun()).ok).toBe(true)
    const reads = proxy.sent('state_queryStorageAt')
    // The class, the next id, the budget, the lead and its account, and the unique entry.
    // Where they are stored, also the limits and the class's first default budget.
    expect(reads.flatMap(({ params }) => params[0])).toHaveLength(rules === 'standard' ? 8 : 6)
    expect(new Set(reads.map(({ params }) => params[1])).size).toBe(1)
  })
})
