import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { createClient, curator, lead, member, signTransaction } from 'content-directory-sdk'
import { importContent, loadMapping, loadModel } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { cdir } from './support/cli.js'
import { alice, bob, codeOf, dave, deployed, RULES, valuesOf } from './support/clients.js'
import { contentOf } from './support/importing.js'
import { tempFolder, testBackend, testNode } from './support/nodes.js'
import { fixture } from './support/recordings.js'
import { wasmNode } from './support/wasm-node.js'

// What users have stored must open in every later release. These files are never made again.
describe('version 1', () => {
  const path = (name) => fixture(`formats/v1/${name}`)
  const text = (name) => readFileSync(path(name), 'utf8')
  const clientOn = (backend) => createClient({ backend, signer: alice, persona: lead() })
  const dumped = (rules = 'standard') => clientOn(localBackend({ load: text(`dump-${rules}.json`) }))

  test.each(RULES)('a %s dump', async (rules) => {
    const client = dumped(rules)
    expect(
      (await client.find('Note', { code: 2n ** 64n - 1n }, { depth: 1 })).values.links.map(
        ({ values }) => values.text,
      ),
    ).toEqual(['first', 'second'])
    expect(client.backend.dump()).toMatchObject(JSON.parse(text(`dump-${rules}.json`)))
  })

  test.each(
    Object.entries({
      'a saved batch': (client) => client.loadBatch(text('batch.json')).submit(),
      'an unsigned transaction': async (client) =>
        client.send(await signTransaction(text('unsigned-transaction.json'), alice)),
      'a signed transaction': (client) => client.send(text('signed-transaction.json')),
    }),
  )('%s', async (_, submit) => {
    const client = dumped()
    await submit(client)
    expect(await valuesOf(client, 'Note', 'text')).toEqual(['changed', 'first', '\ufffd', 'third'])
  })

  test.each(['content.jsonl', 'Note.csv'])('a JSON model and the export %s', async (name) => {
    const client = await deployed(await loadModel(path('model.json')))
    await importContent(client, path(name))
    expect(await contentOf(client)).toEqual(await contentOf(dumped()))
  })

  test('a data folder, and a journal with one batch done, one signed and one to go', async () => {
    const data = tempFolder()
    cpSync(path('data'), data, { recursive: true })
    const client = clientOn(await testBackend((await testNode({ data })).url))
    const rows = [1, 2, 3, 4, 5, 6].map((n) => ({ text: `row ${n}` }))
    expect(await valuesOf(client, 'Note', 'text')).toEqual(['second', 'first', 'row 1', 'row 2'])
    expect(
      (await importContent(client, { className: 'Note', rows }, { journal: join(data, 'imports') })).batches,
    ).toBe(1)
    expect(await valuesOf(client, 'Note', 'text')).toEqual([
      'second',
      'first',
      ...rows.map((row) => row.text),
    ])
  })
})

test('a version 2 dump, which has the nonce of a nulled vector', async () => {
  const load = readFileSync(fixture('formats/v2/dump-standard.json'), 'utf8')
  const client = createClient({ backend: localBackend({ load }), signer: alice, persona: lead() })
  expect(client.backend.dump()).toEqual({ ...JSON.parse(load), version: 2 })
  await client.batch().update('Note', 0, { tags: [] }).submit()
  expect((await client.get('Note', 0)).nonces.tags).toBe(2n)
})

test('a version 2 model and batch, which have richer types, an upsert and a guard', async () => {
  const client = await deployed(await loadModel(fixture('formats/v2/model.json')))
  await client.batch().create('Note', { day: '2021-09-25', price: '1' }).submit()
  await client.loadBatch(readFileSync(fixture('formats/v2/batch.json'), 'utf8')).submit()
  expect((await client.query('Note')).items.map(({ values }) => values)).toMatchObject([
    { price: '2.50', state: 'on' },
    { day: '2021-09-26', time: new Date(1), data: { n: 0.5 }, peer: 0n },
  ])
})

test('a data folder and a journal whose records have checksums', async () => {
  const data = tempFolder()
  cpSync(fixture('formats/folder-2'), data, { recursive: true })
  const client = createClient({
    backend: await testBackend((await testNode({ data })).url),
    signer: alice,
    persona: lead(),
  })
  for (const text of ['first', 'second'])
    await importContent(client, { className: 'Note', rows: [{ text }] }, { journal: join(data, 'imports') })
  expect(await valuesOf(client, 'Note', 'text')).toEqual(['first', 'second'])
})

describe('version 1 of the mapping file and of $origin', () => {
  const path = (name) => fixture(`formats/mapping-1/${name}`)
  async function imported() {
    const data = tempFolder()
    cpSync(path('data'), data, { recursive: true })
    const backend = await testBackend((await testNode({ data })).url)
    return createClient({ backend, signer: alice, persona: lead() })
  }

  test('a mapping file imports what it did then', async () => {
    const client = await deployed(await loadModel(path('model.ts')))
    await importContent(client, await loadMapping(path('mapping.ts')))
    expect(await contentOf(client)).toEqual(await contentOf(await imported()))
  })

  test.each(['export/Book.csv', 'export.jsonl'])('an edit of %s reaches its entity', async (name) => {
    const [client, file] = [await imported(), join(tempFolder(), basename(name))]
    writeFileSync(file, readFileSync(path(name), 'utf8').replace('Flood', 'Slack'))
    await importContent(client, file, { onExisting: 'update' })
    expect(await valuesOf(client, 'Book', 'bookTitle')).toEqual(['Ebb', 'Slack', 'Neap'])
  })
})

test('a version 3 batch, which removes entities', async () => {
  const client = await deployed(await loadModel(fixture('formats/v2/model.json')))
  const days = ['2021-09-25', '2021-09-26', '2021-09-27']
  for (const day of days) await client.batch().create('Note', { day, price: '1' }).submit()
  await client.loadBatch(readFileSync(fixture('formats/v3/batch.json'), 'utf8')).submit()
  expect(await valuesOf(client, 'Note', 'day')).toEqual([days[2]])
})

test('a store and a journal of version 3, and an export whose origins have digests', async () => {
  const data = tempFolder()
  cpSync(fixture('formats/folder-3'), data, { recursive: true })
  const client = createClient({
    backend: await testBackend((await testNode({ data })).url),
    signer: alice,
    persona: lead(),
  })
  const run = (name, options) =>
    importContent(
      client,
      { path: join(data, name), className: 'Note' },
      { journal: join(data, 'imports'), ...options },
    )
  // Both entities were edited after the import and the export.
  expect((await run('notes.csv')).classes).toMatchObject([{ create: 0, done: 2 }])
  expect((await run('export.csv', { onExisting: 'update' })).batches).toBe(0)
  expect(await valuesOf(client, 'Note', 'text')).toEqual(['edited', 'edited too'])
})

test('a signed transaction that carries a guard', async () => {
  const text = (name) => readFileSync(fixture(`formats/guarded-transaction-1/${name}`), 'utf8')
  const open = () =>
    createClient({ backend: localBackend({ load: text('dump.json') }), signer: alice, persona: lead() })
  const [untouched, changed] = [open(), open()]
  await untouched.send(text('transaction.json'))
  await changed
    .with({ signer: dave, persona: curator(1, 1) })
    .batch()
    .update('Note', 1, { text: 'theirs' })
    .submit()
  expect([
    await valuesOf(untouched, 'Note', 'text'),
    await codeOf(changed.send(text('transaction.json'))),
  ]).toEqual([['mine'], 'EntityChanged'])
})

test("version 1 of the pallets' storage, under today's runtime", async () => {
  const spec = JSON.parse((await cdir(['chain-spec', '--dev', '--raw'])).stdout)
  Object.assign(
    spec.genesis.raw.top,
    JSON.parse(readFileSync(fixture('formats/pallet-1/storage.json'), 'utf8')),
  )
  const client = createClient({
    backend: await testBackend(await wasmNode(spec)),
    signer: alice,
    persona: lead(),
  })
  const note = await client.find('Note', { code: 2n ** 64n - 1n }, { depth: 1 })
  expect([
    note.values.links.map(({ values }) => values.text),
    await client.groups(),
    (await client.roles()).curators[4],
  ]).toMatchObject([['first'], [{ name: 'Editors', curators: [4n] }], bob.address])
  // The pallet must decode each record to change it.
  await client
    .batch()
    .update('Note', 0, { links: [note.id] })
    .update(note, { links: [] }, { ifUnchanged: true })
    .submit()
  await client.lead.dismissCurator(4)
  expect(await client.get('Note', 0)).toMatchObject({ nonces: { links: 2n }, inboundReferences: 0 })
})

test('a version 3 dump and model, which have people, weak references and a take-down that is under way', async () => {
  const load = readFileSync(fixture('formats/v3/dump.json'), 'utf8')
  const model = await loadModel(fixture('formats/v3/model.json'))
  const client = createClient({ backend: localBackend({ load }), model, signer: alice, persona: lead() })
  expect([await client.checkModel(), client.backend.dump()]).toEqual([[], JSON.parse(load)])
  expect(await client.members.get(3)).toMatchObject({
    suspended: true,
    allowance: { sponsor: dave.address, limit: 500n },
  })
  expect((await client.takeDown('Topic', 0, { reason: 'spam' })).removed).toHaveLength(2)
  expect(await valuesOf(client, 'Mention', 'all')).toEqual([[1n]])
  expect((await client.budget('Topic', { controller: member(1) })).limit).toBe(7n)
})
