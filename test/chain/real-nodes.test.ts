import { once } from 'node:events'
import { createServer } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { HttpProvider } from '@polkadot/api'
import { Metadata, TypeRegistry } from '@polkadot/types'
import { u8aConcat } from '@polkadot/util'
import { defineModel, extensionSigner, t } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { toHex } from 'content-directory-sdk/codec'
import { devSigner } from 'content-directory-sdk/local'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { alice, codeOf, collect, deployed, failure, valuesOf, watched } from '../support/clients.js'
import { library } from '../support/models.js'
import { testBackend, testNode } from '../support/nodes.js'
import { faultProxy, SUBMIT } from '../support/proxy.js'
import { useVirtualClock } from '../support/virtual-clock.js'

// What real nodes do, on real sockets. The simulation mixes the same faults at random.

const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 10 })
const book = (client, title) => client.batch().create('Book', { title })
const refused = ({ id }, code, message, data) => ({ jsonrpc: '2.0', id, error: { code, message, data } })

async function setUp({ model = library, ...options } = {}) {
  const node = await testNode({ rules: 'joystream', ...options })
  const proxy = await faultProxy(node.url)
  const direct = await deployed(model, await testBackend(node.url))
  const signer = watched(alice)
  const client = direct.with({ backend: await testBackend(proxy.url), signer, timeout: 25_000 })
  /** Refuses the next offer, and bans its bytes from then on. */
  const refuseOnce = (...error) => {
    let banned
    proxy.onRequest = (request, { answer }) => {
      if (request.method !== SUBMIT || (banned && request.params[0] !== banned)) return request
      answer(request, refused(request, ...(banned ? [1012, 'Transaction is temporarily banned'] : error)))
      banned = request.params[0]
      return null
    }
  }
  return { node, proxy, direct, client, signer, refuseOnce, titles: () => valuesOf(direct, 'Book', 'title') }
}

describe('bans and eviction', () => {
  test.each(['sr25519', 'ed25519'])(
    'after a 1016, the nonce is filled with other bytes of an %s key, and later submits go on',
    async (type) => {
      const { node, client, refuseOnce, titles } = await setUp()
      const signer = await devSigner('//Alice', { type })
      await node.setRoles({ lead: signer.address })
      refuseOnce(1016, 'Immediately Dropped')
      const stored = []
      const receipts = await Promise.all(
        ['a', 'b'].map((title) =>
          book(client.with({ signer }), title).submit({ beforeSend: (each) => stored.push(each) }),
        ),
      )
      const [first, replacement] = stored
      expect(replacement).toMatchObject({
        nonce: first.nonce,
        since: first.since,
        until: first.until,
        hash: receipts[0].hash,
      })
      // Whichever of the two a program kept, it finds the one write.
      expect([(await client.settle(JSON.stringify(first))).hash, await titles()]).toEqual([
        replacement.hash,
        ['a', 'b'],
      ])
    },
  )

  test('a refused transaction fails at once, and again when it is settled; its batch then lands once', async () => {
    useVirtualClock()
    const { client, refuseOnce, titles } = await setUp()
    refuseOnce(1010, 'Invalid Transaction', 'Inability to pay some fees (e.g. account balance too low)')
    const batch = book(client, 'a')
    const error = await failure(batch.submit())
    expect(error).toMatchObject({ code: 'Rejected', message: expect.stringContaining('Inability to pay') })
    expect(await failure(client.settle(error.transaction))).toMatchObject({
      code: 'Rejected',
      mayApply: true,
    })
    await batch.submit()
    expect(await titles()).toEqual(['a'])
  })

  test('28 MB from one key stay within what a pool holds, and all land', async () => {
    const model = defineModel({ Blob: { properties: { parts: t.vec(t.text(5000), 200) } } })
    const { node, client, signer } = await setUp({ model })
    await node.setSealing('manual')
    const values = { parts: Array(200).fill('x'.repeat(5000)) }
    const batches = Array.from({ length: 9 }, () =>
      client.batch().create('Blob', values).create('Blob', values).create('Blob', values),
    )
    const receipts = Promise.all(batches.map((batch) => batch.submit({ timeout: 100_000 })))
    await until(() => expect(signer.count).toBeGreaterThanOrEqual(3))
    // Time for a client with no bound to overfill the pool.
    await setTimeout(2000)
    const pooled = []
    const pending = () => node.provider().send('author_pendingExtrinsics', [])
    for (let left = 9; left > 0; left--) {
      await until(async () => expect((await pending()).length).toBeGreaterThanOrEqual(Math.min(left, 2)))
      pooled.push((await pending()).length)
      await node.newBlock()
    }
    expect([(await receipts).length, signer.count, Math.max(...pooled)]).toEqual([9, 9, 2])
  })

  test('a pool that evicts still gets every batch applied once', async () => {
    useVirtualClock()
    const { node, client, titles } = await setUp({ limits: { poolBytes: 4000 } })
    await node.setSealing(300)
    const wanted = Array.from({ length: 8 }, (_, n) => `${n}`.padEnd(1000))
    await Promise.all(wanted.map((title) => book(client, title).submit()))
    expect((await titles()).sort()).toEqual(wanted)
  })
})

describe('a reply that is too large', () => {
  test.each(['never comes, nor any later one', 'closes the socket'])(
    '%s: the read is split, and the backend lives on',
    async (habit) => {
      useVirtualClock()
      const { proxy, client, direct } = await setUp()
      const batch = direct.batch()
      for (let n = 0; n < 40; n++) batch.create('Book', { title: `${n}`.padEnd(2000) })
      await batch.submit()
      proxy.onReply = (reply, { method }, socket) => {
        socket.isSilent ||= method === 'state_queryStorageAt' && JSON.stringify(reply).length > 100_000
        if (socket.isSilent && habit === 'closes the socket') socket.close(1009)
        return socket.isSilent ? null : reply
      }
      expect([(await collect(client.list('Book'))).length, (await client.classes()).length]).toEqual([40, 2])
    },
  )

  test('a request is not sent again after its deadline', async () => {
    const { proxy, client } = await setUp()
    proxy.onReply = (reply, { method }) => (method === 'state_queryStorageAt' ? null : reply)
    expect(await codeOf(client.classes({ timeout: 200 }))).toBe('Timeout')
    proxy.requests.length = 0
    proxy.cut()
    await until(() => expect(proxy.sent('chain_subscribeNewHeads')).toHaveLength(1))
    await client.rules()
    expect(proxy.sent('state_queryStorageAt')).toEqual([])
  })
})

test.each(['after a lost reply', 'at the first offer'])(
  'a node that is catching up calls an applied transaction badly signed %s: it is written once',
  async (when) => {
    useVirtualClock()
    const { node, proxy, client, titles } = await setUp()
    const { hash: behind } = await node.newBlock()
    let isBehind = false
    const badSignature = (request) =>
      refused(request, 1010, 'Invalid Transaction', 'Transaction has a bad signature')
    proxy.onReply = (reply, request) => {
      const isFirst = request.method === SUBMIT && proxy.sent(SUBMIT).length === 1
      isBehind ||= isFirst
      if (isFirst && when === 'after a lost reply') return (proxy.cut(), null)
      if (!isBehind) return reply
      if (request.method === SUBMIT) return badSignature(request)
      const asksForHead =
        request.method === 'chain_getFinalizedHead' ||
        (request.method === 'chain_getBlockHash' && request.params.length === 0)
      return reply.method ? null : asksForHead ? { ...reply, result: behind } : reply
    }
    const batch = book(client, 'a')
    expect((await failure(batch.submit({ timeout: 1500 }))).mayApply).toBe(true)
    proxy.onReply = undefined
    await batch.submit()
    expect(await titles()).toEqual(['a'])
  },
)

test('a transaction in a final block whose events are pruned is said to be there', async () => {
  const { node, client } = await setUp({ prune: 4 })
  const signed = await book(client, 'a').sign()
  const { block } = await client.send(signed)
  await node.newBlock({ count: 5 })
  const error = await failure(client.with({ backend: await testBackend(node.url) }).settle(signed))
  expect(error).toMatchObject({
    mayApply: true,
    blockHash: block.hash,
    message: expect.stringContaining(`it is in final block ${block.number}`),
  })
  expect(error.message).not.toContain('may yet')
})

test('a rate limit delays a subscription, a read and a write, and ends none', async () => {
  const { proxy, client } = await setUp()
  const [seen, errors] = [[], []]
  await client.subscribe(({ name }) => seen.push(name), { onError: (error) => errors.push(error) })
  const limited = new Set()
  proxy.onRequest = (request, { answer }) => {
    if (limited.has(request.method)) return request
    limited.add(request.method)
    return (answer(request, refused(request, -32999, 'RPC rate limit exceeded')), null)
  }
  await client.batch().create('Book').submit()
  await until(() => expect(seen).toEqual(['EntityCreated', 'TransactionCompleted']))
  expect(errors).toEqual([])
})

describe('endpoints', () => {
  test('an attempt that gets no answer is given up, and the next endpoint is tried', async () => {
    useVirtualClock()
    const { node } = await setUp()
    const sockets = []
    const mute = createServer((socket) => sockets.push(socket.resume())).listen(0, '127.0.0.1')
    await once(mute, 'listening')
    onTestFinished(() => void mute.close())
    const backend = await testBackend([`ws://127.0.0.1:${mute.address().port}`, node.url])
    expect(backend.genesisHash).toBe(node.genesisHash)
    await until(() => expect(sockets.map(({ destroyed }) => destroyed)).toEqual([true]))
  })

  test('a write moves to the next endpoint of its own chain, and reports the loss once', async () => {
    const { node, proxy, direct, titles } = await setUp()
    const otherChain = await testNode()
    const client = direct.with({ backend: await testBackend([proxy.url, otherChain.url, node.url]) })
    proxy.onRequest = (request) =>
      request.method === SUBMIT ? ((proxy.isDown = true), proxy.cut(), null) : request
    const life = []
    await book(client, 'a').submit({ onStatus: ({ type }) => life.push(type) })
    expect([life, await titles()]).toEqual([
      ['signed', 'disconnected', 'ready', 'inBlock', 'finalized'],
      ['a'],
    ])
  })

  test('`disconnected` is reported once, however many attempts fail', async () => {
    useVirtualClock()
    const { proxy, client } = await setUp()
    proxy.onRequest = (request) =>
      request.method === SUBMIT ? ((proxy.isDown = true), proxy.cut(), null) : request
    const life = []
    await failure(book(client, 'a').submit({ timeout: 1000, onStatus: ({ type }) => life.push(type) }))
    expect(life).toEqual(['signed', 'disconnected'])
  })

  test.each([
    ['a URL', (url) => url],
    ["polkadot.js's provider", (url) => new HttpProvider(url)],
  ])('over HTTP, by %s, it polls', async (_, target) => {
    const { node, direct, titles } = await setUp()
    await node.setSealing(100)
    const client = direct.with({ backend: await testBackend(target(node.url.replace('ws', 'http'))) })
    const seen = []
    await client.subscribe(({ name }) => seen.push(name))
    await Promise.all(['a', 'b'].map((title) => book(client, title).submit()))
    await until(() => expect(seen).toHaveLength(6))
    await node.setSealing('manual')
    expect([await titles(), await codeOf(book(client, 'c').submit({ timeout: 500 }))]).toEqual([
      ['a', 'b'],
      'OutcomeUnknown',
    ])
  })

  test('a refused HTTP endpoint is reported without its credentials or path', async () => {
    const node = await testNode()
    await node.close()
    const error = await failure(connect(node.url.replace('ws://', 'http://user:secret@') + '/secret'))
    expect([error.code, /secret/.test(error.message)]).toEqual(['Unreachable', false])
  })
})

describe('signers and extensions', () => {
  /** As a hardware wallet does, it signs other values than it was given, and returns the whole transaction. */
  const wallet = (changes) =>
    extensionSigner(alice.address, {
      async signPayload(given) {
        const registry = new TypeRegistry()
        registry.register({ Address: 'AccountId' })
        registry.setSignedExtensions(given.signedExtensions)
        const json = { ...given, ...changes }
        const { signature } = registry.createType('ExtrinsicPayload', json, { version: 4 }).sign(alice)
        const extra = [
          json.era,
          ...[json.nonce, json.tip].map((value) =>
            registry.createType('Compact<u128>', BigInt(value)).toU8a(),
          ),
        ]
        const whole = registry.createType(
          'Bytes',
          toHex(u8aConcat([0x84], alice.addressRaw, signature, ...extra, json.method)),
        )
        return { id: 1, signature, signedTransaction: toHex(whole.toU8a()) }
      },
    })

  test("a signer's own transaction is sent as it is, unless it has another nonce", async () => {
    const { client, titles } = await setUp()
    await book(client.with({ signer: wallet({ tip: '0x05' }) }), 'a').submit()
    const error = await failure(book(client.with({ signer: wallet({ nonce: '0x63' }) }), 'b').submit())
    expect([error.code, error.mayApply, await titles()]).toEqual(['SignerRefused', false, ['a']])
  })

  test.each([
    ['joystream', 'V12', (extensions) => extensions.push('CheckMystery')],
    [
      'standard',
      'V14',
      (extensions) =>
        extensions.push({
          ...extensions.find(({ identifier }) => identifier === 'CheckNonce'),
          identifier: 'CheckMystery',
        }),
    ],
  ])(
    'an unknown signed extension that may hold data is refused by name, under %s rules',
    async (rules, version, extend) => {
      const { proxy, direct, titles } = await setUp({ rules })
      proxy.onReply = (reply, { method }) => {
        if (method !== 'state_getMetadata') return reply
        const registry = new TypeRegistry()
        const metadata = new Metadata(registry, reply.result)[`as${version}`].toJSON()
        extend(metadata.extrinsic.signedExtensions)
        return {
          ...reply,
          result: toHex(
            u8aConcat('meta', registry.createType('MetadataAll', { [version]: metadata }).toU8a()),
          ),
        }
      }
      const client = direct.with({ backend: await testBackend(proxy.url) })
      expect(await failure(book(client, 'a').submit())).toMatchObject({
        code: 'UnsupportedSignedExtension',
        message: expect.stringContaining('CheckMystery'),
      })
      const signedExtensions = { CheckMystery: { extrinsic: {}, payload: {} } }
      await book(client.with({ backend: await testBackend(proxy.url, { signedExtensions }) }), 'b').submit()
      expect(await titles()).toEqual(['b'])
    },
  )
})
