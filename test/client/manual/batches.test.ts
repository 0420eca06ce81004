import { createClient, defineModel, draft, lead, member, signTransaction, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { alice, bob, codeOf, deployed, failure, valuesOf, watched } from '../../support/clients.js'
import { testBackend, testNode } from '../../support/nodes.js'

// What docs/build/batches.md promises, where no other test's name says it.

const model = defineModel({
  Song: { properties: { title: t.text(40).unique(), link: t.url().optional() } },
  Album: { properties: { songs: t.vec(t.ref('Song'), 20), tags: t.vec(t.text(10), 5).optional() } },
})
const song = (client, title = 'Ebb') => client.batch().create('Song', { title })

test('adding a step only records it, and the checks come when the batch is submitted', async () => {
  const client = await deployed(model)
  const view = vi.spyOn(client.backend, 'view')
  const batch = client.batch().create('Song', { title: 7 })
  expect(view).not.toHaveBeenCalled()
  expect(await codeOf(batch.submit())).toBe('PropertyValueDoNotMatchType')
})

test('a batch is one transaction', async () => {
  const signer = watched(alice)
  const client = (await deployed(model)).with({ signer })
  await song(client)
    .create('Album', { songs: [{ new: { title: 'Flood' } }] })
    .submit()
  expect(signer.count).toBe(1)
})

test('with no values, an entity is bare', async () => {
  const client = await deployed(model)
  const { created } = await client.batch().create('Song').submit()
  expect((await client.get('Song', created[0])).schemas).toEqual([])
})

test('a draft of another batch is refused', async () => {
  const client = await deployed(model)
  const other = draft('Song')
  await client.batch().create(other, { title: 'Ebb' }).submit()
  expect(
    await codeOf(
      client
        .batch()
        .create('Album', { songs: [other] })
        .submit(),
    ),
  ).toBe('DraftNotCreated')
})

test('existing is looked up when the batch is built, not when its step is added', async () => {
  const client = await deployed(model)
  const batch = client.batch().create('Album', { songs: [{ existing: { title: 'Ebb' } }] })
  const { created } = await song(client).submit()
  await batch.submit()
  expect(await valuesOf(client, 'Album', 'songs')).toEqual([created])
})

test('writing back what was read undoes what others have changed since, unless it has ifUnchanged', async () => {
  const client = await deployed(model)
  const read = await client.get('Song', (await song(client).submit()).created[0])
  await client.batch().update('Song', read.id, { title: 'Theirs' }).submit()
  expect(await codeOf(client.batch().update(read, read.values, { ifUnchanged: true }).submit())).toBe(
    'EntityChanged',
  )
  await client.batch().update(read, read.values).submit()
  expect(await valuesOf(client, 'Song', 'title')).toEqual(['Ebb'])
})

test.each([
  ['standard', 1],
  ['joystream', 0],
])('preflight: false skips the dry run only where batches are atomic (%s)', async (rules, signatures) => {
  const signer = watched(bob)
  const client = (await deployed(model, localBackend({ rules }))).with({ signer })
  expect(await codeOf(song(client).submit({ preflight: false }))).toBe('LeadAuthFailed')
  expect(signer.count).toBe(signatures)
})

test('prepare and sign do not reserve the nonce', async () => {
  const client = await deployed(model)
  const [first, second] = [await song(client, 'a').prepare(), await song(client, 'b').sign()]
  expect(second.nonce).toBe(first.nonce)
})

test('every transaction that is made of one batch has the same nonce', async () => {
  const client = await deployed(model)
  const batch = song(client)
  const { nonce } = await batch.prepare({ nonce: (await song(client, 'x').prepare()).nonce + 3 })
  expect((await batch.sign()).nonce).toBe(nonce)
  expect(await codeOf(batch.sign({ nonce: nonce + 1 }))).toBe('AlreadySubmitted')
})

test('a batch that is loaded from JSON is a new batch', async () => {
  const client = await deployed(model)
  const batch = client.batch().create('Album', { songs: [] })
  await batch.submit()
  await client.loadBatch(JSON.stringify(batch)).submit()
  expect(await client.count('Album')).toBe(2)
})

test('a saved batch is checked again where it is loaded', async () => {
  const client = await deployed(model)
  const saved = JSON.stringify(song(client))
  await song(client).submit()
  expect(await codeOf(client.loadBatch(saved).submit())).toBe('PropertyValueShouldBeUnique')
})

test('a prepared transaction must be sent before its last block, and lifetime gives it more time', async () => {
  const client = await deployed(model, await testBackend((await testNode()).url))
  const other = client.with({ signer: bob, persona: member(1) })
  const [short, long] = [await song(client, 'a').prepare({ lifetime: 4 }), await song(client, 'b').prepare()]
  for (let blocks = 0; blocks < 5; blocks++) await other.batch().submit({ preflight: false })
  expect(await codeOf(client.send(await signTransaction(short, alice)))).toBe('Expired')
  expect((await client.send(await signTransaction(long, alice))).created).toHaveLength(1)
})

test('a vector call with a nonce fails if the vector has changed since it was read', async () => {
  const client = await deployed(model)
  const { created } = await client
    .batch()
    .create('Album', { songs: [], tags: ['a'] })
    .submit()
  const { nonces } = await client.get('Album', created[0])
  const tags = client.vector('Album', created[0], 'tags')
  await tags.insert(0, 'b')
  expect(await codeOf(tags.remove(0, { nonce: nonces.tags }))).toBe('PropertyValueVecNoncesDoesNotMatch')
})

test('a URL with letters such as ü stays, however often it is read', async () => {
  const client = await deployed(model)
  const link = 'https://münchen.de/'
  const { created } = await client.batch().create('Song', { title: 'a', link }).submit()
  const read = new Set()
  for (let times = 0; times < 6000; times++) read.add((await client.get('Song', created[0])).values.link)
  expect([...read]).toEqual([link])
})

describe('an option that is nearly one of a write’s own is refused, and nothing is written', () => {
  const dryrun = { dryrun: true }
  const WRITES = {
    submit: (client) => song(client, 'new').submit(dryrun),
    'submit, by another order of letters': (client) => song(client, 'new').submit({ dyrRun: true }),
    'submit, by an underscore': (client) => song(client, 'new').submit({ DRY_RUN: true }),
    sign: async (client) => song(client, 'new').sign({ nonse: 1 }),
    send: async (client) => client.send(await song(client, 'new').sign(), dryrun),
    remove: (client) => client.remove('Song', 0, dryrun),
    'remove with cascade': (client) => client.remove('Song', 0, { cascade: true, ...dryrun }),
    'remove, for cascade': (client) => client.remove('Song', 0, { cascde: true }),
    'remove, for persona': (client) => client.remove('Song', 0, { personna: lead() }),
    migrate: (client) => client.migrate('Song', { to: 0, ...dryrun }),
    updateMany: (client) => client.updateMany('Song', { map: () => ({ title: 'new' }), ...dryrun }),
    vector: (client) => client.vector('Album', 1, 'tags').append('a', { nonc: 5 }),
    deploy: (client) => client.deploy(dryrun),
    createClass: (client) => client.lead.createClass('New', {}, dryrun),
    createGroup: (client) => client.lead.createGroup(undefined, dryrun),
    transferEntity: (client) =>
      client.lead.transferEntity('Song', 0, member(1), {}, { cascade: true, ...dryrun }),
    setUpRoles: (client) => client.setUpRoles({ curators: [bob.address] }, dryrun),
    hireCurator: (client) => client.lead.hireCurator(bob.address, dryrun),
    dismissCurator: (client) => client.lead.dismissCurator(1, dryrun),
    join: (client) => client.join(dryrun),
    'update, for ifUnchanged': async (client) =>
      client
        .batch()
        .update(await client.get('Song', 0), { title: 'new' }, { ifunchanged: true })
        .submit(),
    'upsert, for onCreate': async (client) =>
      client.batch().upsert('Song', { title: 'new' }, {}, { oncreate: {} }).submit(),
    'create, for schemas': async (client) =>
      client
        .batch()
        .create('Song', { title: 'new' }, { schema: [0] })
        .submit(),
    'batch, for persona': async (client) =>
      client
        .batch({ personna: member(0) })
        .create('Song', { title: 'new' })
        .submit(),
  }

  test.each(Object.entries(WRITES))('by %s', async (_, write) => {
    const client = await deployed(model)
    await song(client).submit()
    await client.batch().create('Album', { songs: [] }).submit()
    const before = client.backend.dump()
    const error = await failure(write(client))
    expect(error).toMatchObject({ code: 'UnknownOption', message: expect.stringContaining('did you mean') })
    expect(client.backend.dump()).toEqual(before)
  })
})

test.each(['id', 'signer', 'force'])(
  'an option such as %s, which is no near miss, only warns',
  async (name) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
    onTestFinished(() => warn.mockRestore())
    const client = createClient({ backend: (await deployed(model)).backend, signer: alice, persona: lead() })
    expect((await song(client).submit({ [name]: 1 })).created).toHaveLength(1)
    expect(warn).toHaveBeenCalledOnce()
  },
)
