import { ConnectionError, createClient, lead, member, PartialBatchError } from 'content-directory-sdk'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { SUBMIT_TIMEOUT } from '../../../src/backend/deadline.js'
import { alice, bob, codeOf, deployed, failure, valuesOf, watched } from '../../support/clients.js'
import { library } from '../../support/models.js'
import { testBackend, testNode } from '../../support/nodes.js'
import { faultProxy, SUBMIT } from '../../support/proxy.js'
import { useVirtualClock } from '../../support/virtual-clock.js'

const book = (client, title = 'a') => client.batch().create('Book', { title })
const titles = (client) => valuesOf(client, 'Book', 'title')
const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 10 })

test('a submit that still waits takes for its own the replacement that another client signed', async () => {
  const node = await testNode()
  const direct = await deployed(library, await testBackend(node.url))
  const [mine, theirs] = [await faultProxy(node.url), await faultProxy(node.url)]
  let stored
  const isStored = ({ method, params }) => method === SUBMIT && params[0] === stored.extrinsic
  mine.onRequest = (request, { answer }) =>
    isStored(request) ? (answer(request, { result: 'watch' }), null) : request
  theirs.onRequest = (request, { answer }) =>
    isStored(request)
      ? (answer(request, { error: { code: 1012, message: 'Transaction is temporarily banned' } }), null)
      : request
  const signer = watched(alice)
  const waiting = book(direct.with({ backend: await testBackend(mine.url), signer })).submit({
    beforeSend: (transaction) => void (stored ??= transaction),
  })
  await until(() => expect(mine.sent(SUBMIT)).toHaveLength(1))
  const settled = await direct
    .with({ backend: await testBackend(theirs.url) })
    .settle(stored, { signer: alice })
  expect([(await waiting).hash, signer.count, await titles(direct)]).toEqual([settled.hash, 1, ['a']])
  expect(settled.hash).not.toBe(stored.hash)
})

test.each([
  ['the same bytes', 'ed25519', undefined],
  ['a shorter lifetime', 'sr25519', 8],
])('a refused batch does not get the receipt of an equal one with %s', async (_, type, lifetime) => {
  const signer = await devSigner('//Equal', { type })
  const node = await testNode({ roles: { lead: signer.address } })
  const proxy = await faultProxy(node.url)
  const client = createClient({
    backend: await testBackend(proxy.url),
    model: library,
    signer,
    persona: lead(),
  })
  await client.deploy()
  proxy.onRequest = (request, { answer }) => {
    if (request.method !== SUBMIT) return request
    proxy.onRequest = undefined
    return (
      answer(request, { error: { code: 1010, message: 'Invalid Transaction', data: 'Custom error: 1' } }),
      null
    )
  }
  const first = book(client)
  expect(await codeOf(first.submit())).toBe('Rejected')
  const [second, again] = [await book(client).submit({ lifetime }), await first.submit()]
  expect([second.created, again.created, await titles(client)]).toEqual([[0n], [1n], ['a', 'a']])
})

test('an upsert that loses its race in a block which is then forked away is applied once', async () => {
  const client = await deployed(library)
  const { backend } = client
  const submit = backend.submit.bind(backend)
  // The caller sees the block in which it failed. On the branch that lasts, it has succeeded.
  backend.submit = async (...call) => {
    backend.submit = submit
    return {
      ...(await submit(...call)),
      events: [],
      error: { name: 'PropertyValueShouldBeUnique', operation: 1 },
    }
  }
  await client
    .batch()
    .upsert('Shelf', { name: 's' }, {})
    .create('Book', { title: 'a' })
    .submit({ waitFor: 'inBlock' })
  expect(await titles(client)).toEqual(['a'])
})

test('a write does not name an entity by an id that a fork could give to another', async () => {
  const client = await deployed(library)
  const { backend } = client
  const [start, { block }] = [backend.snapshot(), await backend.finalHead()]
  await client.batch().create('Shelf', { name: 'wanted' }).submit()
  const fork = async () => {
    backend.revert(start)
    await client.batch().create('Shelf', { name: 'other' }).create('Shelf', { name: 'wanted' }).submit()
  }
  // The shelf's block is not final, and is gone by the next head or the next signature.
  let forked
  const unsure = Object.assign(Object.create(backend), {
    finalHead: async ({ isFresh }) =>
      forked ? backend.finalHead() : { block, outdated: isFresh && (forked = fork()) },
    submit: async (...call) => (await (forked ??= fork()), backend.submit(...call)),
  })
  await client
    .with({ backend: unsure })
    .batch()
    .upsert('Shelf', { name: 'wanted' }, { tags: ['mine'] })
    .submit()
  expect(await valuesOf(client, 'Shelf', 'tags')).toEqual([null, ['mine']])
})

describe('under joystream rules, when reads fail once a write has landed', () => {
  async function setUp() {
    const client = await deployed(library, localBackend({ rules: 'joystream' }))
    const [id] = (
      await client
        .batch()
        .create('Shelf', { name: 's', tags: ['a', 'b'] })
        .submit()
    ).created
    const flaky = localBackendThatFails(client.backend)
    return { client, id, flaky }
  }

  function localBackendThatFails(real) {
    let hasLanded = false
    const cut = () => Promise.reject(new ConnectionError('Unreachable', 'the node is gone'))
    const landing =
      (method) =>
      async (...args) =>
        real[method](...args).finally(() => (hasLanded = true))
    return Object.assign(Object.create(real), {
      submit: landing('submit'),
      send: landing('send'),
      async view(options) {
        const view = hasLanded ? await cut() : await real.view(options)
        return { ...view, read: (refs) => (hasLanded ? cut() : view.read(refs)) }
      },
    })
  }

  test('a vector edit gives its receipt', async () => {
    const { client, id, flaky } = await setUp()
    const receipt = await client.with({ backend: flaky }).vector('Shelf', id, 'tags').remove(0)
    expect([receipt.warnings, await valuesOf(client, 'Shelf', 'tags')]).toEqual([
      [expect.stringContaining('could not be checked')],
      [['b']],
    ])
  })

  test.each(['submit', 'send'])(
    'a partial batch by %s keeps what was applied, and its rest',
    async (route) => {
      const { client, flaky } = await setUp()
      const signer = watched(alice, () =>
        client
          .with({ signer: bob, persona: member(1) })
          .batch()
          .create('Shelf', { name: 'taken' })
          .submit(),
      )
      const writer = client.with({ backend: flaky, signer })
      const batch = book(writer).create('Shelf', { name: 'taken' }).create('Book', { title: 'b' })
      const error = await failure(route === 'send' ? writer.send(await batch.sign()) : batch.submit())
      expect(error).toBeInstanceOf(PartialBatchError)
      expect([error.applied.created.length, JSON.stringify(error.rest)]).toEqual([
        2,
        expect.stringContaining('"b"'),
      ])
    },
  )
})

test('the default timeout does not count the wait in a queue that moves', async () => {
  const client = await deployed(library, await testBackend((await testNode()).url))
  // Only the default's timers are on this clock, which moves as each signature is asked for.
  const { setTimeout: later, clearTimeout: cancel } = globalThis
  const due = new Map()
  let [now, landed] = [0, 0]
  vi.stubGlobal('setTimeout', (task, delay, ...rest) => {
    if (delay !== SUBMIT_TIMEOUT) return later(task, delay, ...rest)
    return (due.set(task, now + delay), task)
  })
  vi.stubGlobal('clearTimeout', (timer) => due.delete(timer) || cancel(timer))
  onTestFinished(() => void vi.unstubAllGlobals())
  const signer = watched(alice, async (count) => {
    await until(() => expect(landed).toBe(count - 1))
    now += SUBMIT_TIMEOUT / 3
    for (const [task, time] of due) if (time <= now) task()
  })
  const submit = (_, n) =>
    book(client.with({ signer }), `${n}`)
      .submit()
      .finally(() => landed++)
  await Promise.all(Array.from({ length: 8 }, submit))
  expect(await titles(client)).toHaveLength(8)
})

test('after a fail-over to a node that is behind and says that it needs no peers, a final entity is not called missing', async () => {
  useVirtualClock()
  const node = await testNode()
  const proxies = [await faultProxy(node.url), await faultProxy(node.url)]
  proxies[1].onReply = (reply, { method, params }) => {
    const isHead =
      method === 'chain_getFinalizedHead' || (method === 'chain_getBlockHash' && params.length === 0)
    return isHead ? { ...reply, result: node.genesisHash } : reply
  }
  const client = await deployed(library, await testBackend(proxies.map(({ url }) => url)))
  await book(client).submit()
  proxies[0].isDown = true
  proxies[0].cut()
  await until(() => expect(proxies[1].requests.length).toBeGreaterThan(0))
  expect((await failure(client.entity(0, { timeout: 1500 }))).message).toMatch(/lacks final block/)
})
