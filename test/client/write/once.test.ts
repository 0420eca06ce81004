import { createClient, lead, signTransaction } from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'
import { describe, expect, test, vi } from 'vitest'
import { alice, bob, codeOf, deployed, valuesOf } from '../../support/clients.js'
import { library } from '../../support/models.js'
import { BACKENDS, testBackend, testNode } from '../../support/nodes.js'

const book = (client, title = 'a') => client.batch().create('Book', { title })
const titles = (client) => valuesOf(client, 'Book', 'title')

describe.each(BACKENDS)('on $name, a batch is applied once', ({ open }) => {
  test('prepared, signed elsewhere, sent, and then submitted', async () => {
    const client = await deployed(library, await open())
    const batch = book(client)
    const sent = await client.send(await signTransaction(await batch.prepare(), alice))
    expect([await batch.submit(), await titles(client)]).toMatchObject([
      { hash: sent.hash, created: sent.created },
      ['a'],
    ])
  })

  test('prepared, submitted, and then signed elsewhere and sent', async () => {
    const client = await deployed(library, await open())
    const batch = book(client)
    const unsigned = await batch.prepare()
    await batch.submit()
    expect([await codeOf(client.send(await signTransaction(unsigned, alice))), await titles(client)]).toEqual(
      ['StaleNonce', ['a']],
    )
  })

  test('signed and sent twice', async () => {
    const client = await deployed(library, await open())
    const batch = book(client)
    await client.send(await batch.sign())
    expect([await codeOf(batch.sign()), await codeOf(batch.prepare()), await titles(client)]).toEqual([
      'AlreadySubmitted',
      'AlreadySubmitted',
      ['a'],
    ])
  })

  test('signed twice, the first one sent, and then submitted', async () => {
    const client = await deployed(library, await open())
    const batch = book(client)
    const [first] = [await batch.sign(), await batch.sign()]
    const { hash } = await client.send(first)
    expect([(await batch.submit()).hash, await titles(client)]).toEqual([hash, ['a']])
  })

  test('signed, sent, grown, and submitted', async () => {
    const client = await deployed(library, await open())
    const batch = book(client)
    await client.send(await batch.sign())
    expect([await codeOf(batch.create('Book', { title: 'b' }).submit()), await titles(client)]).toEqual([
      'AlreadySubmitted',
      ['a'],
    ])
  })

  test('it takes another nonce only when the one that it was given is gone', async () => {
    const client = await deployed(library, await open())
    const batch = book(client)
    const { nonce } = await batch.prepare()
    expect(await codeOf(batch.sign({ nonce: nonce + 1 }))).toBe('AlreadySubmitted')
    await book(client, 'other').submit()
    await batch.create('Book', { title: 'b' }).submit()
    expect(await titles(client)).toEqual(['other', 'a', 'b'])
  })
})

test('a batch that is submitted while its prepared form waits in the pool is applied once', async () => {
  const node = await testNode()
  const client = await deployed(library, await testBackend(node.url))
  await node.setSealing('manual')
  const batch = book(client)
  await node
    .provider()
    .send('author_submitExtrinsic', [(await signTransaction(await batch.prepare(), alice)).extrinsic])
  const receipt = batch.submit({ onStatus: ({ type }) => type === 'signed' && node.setSealing(50) })
  expect([(await receipt).created.length, await titles(client)]).toEqual([1, ['a']])
})

test.each(['sr25519', 'ed25519'])(
  'two clients with one %s key sign the same work at once: two writes, or an error for the second',
  async (type) => {
    const signer = await devSigner('//Twin', { type })
    const node = await testNode({ roles: { lead: signer.address, members: { 1: bob.address } } })
    const open = async () =>
      createClient({ backend: await testBackend(node.url), model: library, signer, persona: lead() })
    const clients = [await open(), await open()]
    await clients[0].deploy()
    await node.setSealing('manual')
    let signed = 0
    const beforeSend = async () => void (signed++, await vi.waitFor(() => expect(signed).toBeGreaterThan(1)))
    const onStatus = ({ type }) => type === 'ready' && node.setSealing(100)
    const results = await Promise.allSettled(
      clients.map((client) => book(client).submit({ beforeSend, onStatus })),
    )
    expect([results.map(({ reason }) => reason?.code ?? 'done').sort(), await titles(clients[0])]).toEqual(
      type === 'sr25519'
        ? [
            ['done', 'done'],
            ['a', 'a'],
          ]
        : [['Duplicate', 'done'], ['a']],
    )
  },
)
