import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient, defineModel, lead, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { openMirror } from 'content-directory-sdk/mirror'
import { describe, expect, test, vi } from 'vitest'
import { loadDriver } from '../../src/mirror/database/database.js'
import { lockKeyOf } from '../../src/mirror/database/server.js'
import { cdir } from '../support/cli.js'
import { alice, bob, codeOf, deployed, failure } from '../support/clients.js'
import { expectEqualToChain, newSchema, quoted, runSql, serverUrl, testMirror } from '../support/mirrors.js'
import { library } from '../support/models.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { faultProxy } from '../support/proxy.js'
import { fixture } from '../support/recordings.js'

const add = async (client, title) => (await client.batch().create('Book', { title }).submit()).created[0]
const titlesOf = async (client, query) =>
  (await client.query('Book', query)).items.map(({ values }) => values.title)
const story = (changes) =>
  changes.map(({ persona, before, after }) => [persona, before?.values.title, after?.values.title])

test('a class is a table with typed columns and indexes, and new properties appear by themselves', async () => {
  const properties = {
    title: t.text(50).unique(),
    at: t.timestamp(),
    price: t.decimal(2),
    tags: t.vec(t.text(9), 3),
    views: t.uint64(),
    next: t.ref('Video').optional(),
  }
  const client = await deployed(defineModel({ Video: { properties } }))
  const schema = newSchema()
  const mirror = await testMirror(client.backend, { schema, indexes: { Video: [['next', 'views']] } })
  const values = { title: 'a', at: new Date(1e12), price: '1.50', tags: ['x'], views: 2n ** 64n - 1n }
  await client.batch().create('Video', values).submit()
  const later = defineModel({
    Video: {
      properties: { ...properties, on: t.date().optional() },
      schemas: [Object.keys(properties), ['on']],
    },
  })
  await (
    await deployed(later, client.backend)
  )
    .batch()
    .create('Video', { ...values, title: 'b', on: '2021-09-25' })
    .submit()
  await mirror.sync()
  const table = `${quoted(schema)}."Video"`
  expect(
    await runSql(
      `select title, "$controller", (at = '2001-09-09 01:46:40Z') as at, (price * 2)::text as price, tags[1], views::text, "on"::text from ${table} order by "$id"`,
    ),
  ).toEqual(
    [
      ['a', null],
      ['b', '2021-09-25'],
    ].map(([title, on]) => ({
      title,
      on,
      $controller: 'lead',
      at: true,
      price: '3.00',
      tags: 'x',
      views: '18446744073709551615',
    })),
  )
  const indexes = await runSql(
    `select substring(indexdef from 'USING (.*)') as text from pg_indexes where schemaname = '${schema}' and tablename = 'Video'`,
  )
  expect(indexes.map(({ text }) => text)).toEqual(
    expect.arrayContaining([
      'btree (title, "$id")',
      'btree (next, at DESC, "$id")',
      'btree (next, views, "$id")',
      'btree ("on" DESC, "$id")',
      'gin (tags)',
      expect.stringContaining('$words'),
    ]),
  )
  expect((await failure(testMirror(client.backend, { indexes: { Video: [['titel']] } }))).message).toContain(
    'did you mean "title"',
  )
})

test('history has each change with its block and persona, and none for a new inbound reference', async () => {
  const client = await deployed(library)
  const [old] = (await client.batch().create('Shelf', { name: 'old' }).submit()).created
  const mirror = await testMirror(client.backend)
  const author = client.with({ signer: bob, persona: member(1) })
  const id = await add(author, 'a')
  const { block } = await author.batch().update('Book', id, { title: 'b' }).submit()
  await client.batch().create('Shelf', { name: 'new', twin: old }).submit()
  await client.lead.transferEntity('Book', id, lead())
  await client.remove('Book', id)
  const changes = await mirror.history(id)
  expect(story(changes)).toEqual([
    [member(1), undefined, 'a'],
    [member(1), 'a', 'b'],
    [lead(), 'b', 'b'],
    [lead(), 'b', undefined],
  ])
  expect([changes[1].block, changes[2].after.controller, await mirror.history(old)]).toEqual([
    block,
    lead(),
    [],
  ])
})

test('over a socket it reads its own writes and asks the node nothing for a query, and `at` still reads the past', async () => {
  const node = await testNode()
  const proxy = await faultProxy(node.url)
  const plain = await deployed(library, await testBackend(proxy.url))
  const client = plain.with({ mirror: await testMirror(await testBackend(node.url)) })
  const { block } = await client.batch().create('Book', { title: '0' }).submit()
  for (let n = 1; n < 8; n++) {
    await client
      .batch()
      .create('Book', { title: `${n}` })
      .submit({ waitFor: n % 2 ? 'inBlock' : 'finalized' })
    expect(await client.count('Book')).toBe(n + 1)
  }
  proxy.requests.length = 0
  expect(await titlesOf(client, { orderBy: { title: 'desc' }, limit: 1 })).toEqual(['7'])
  expect(proxy.sent('state_queryStorageAt')).toEqual([])
  expect(await titlesOf(client, { at: block })).toEqual(['0'])
})

test('behind the pruning, it catches up by comparison', async () => {
  const node = await testNode({ prune: 4 })
  const client = await deployed(library, await testBackend(node.url))
  const [kept, changed, removed] = [
    await add(client, 'kept'),
    await add(client, 'before'),
    await add(client, 'removed'),
  ]
  const schema = newSchema()
  await (await testMirror(client.backend, { schema })).close()
  await client.batch().update('Book', changed, { title: 'after' }).create('Book', { title: 'new' }).submit()
  await client.remove('Book', removed)
  await node.newBlock({ count: 10 })
  const mirror = await testMirror(client.backend, { schema })
  expect(await titlesOf(client.with({ mirror }))).toEqual(['kept', 'after', 'new'])
  expect([await mirror.history(kept), story(await mirror.history(changed))]).toEqual([
    [],
    [[null, 'before', 'after']],
  ])
})

test('a copy that is cancelled goes on where it was, and takes in the blocks made meanwhile', async () => {
  const client = await deployed(library)
  for (let round = 0; round < 9; round++) {
    const batch = client.batch()
    for (let n = 0; n < 240; n++) batch.create('Book', { title: `${n}` })
    await batch.submit()
  }
  const [schema, stopping, done] = [newSchema(), new AbortController(), []]
  expect(
    await codeOf(
      testMirror(client.backend, { schema, signal: stopping.signal, onProgress: () => stopping.abort() }),
    ),
  ).toBe('Aborted')
  const reader = client.with({ mirror: await testMirror(client.backend, { schema, readOnly: true }) })
  expect((await failure(reader.count('Book', { timeout: 200 }))).message).toContain(
    'it is copying the directory, and has come to id 2000',
  )
  await client.batch().update('Book', 1, { title: 'x' }).update('Book', 2100, { title: 'y' }).submit()
  await testMirror(client.backend, {
    schema,
    onProgress: (step) => step.phase === 'copying' && done.push(step.done),
  })
  expect(done).toEqual([2160])
  await expectEqualToChain(reader)
})

test('it notices a revert, even where a class id has become another class', async () => {
  const node = await testNode()
  const backend = await testBackend(node.url)
  const [start, schema] = [await node.snapshot(), newSchema()]
  const mirror = await testMirror(backend, { schema })
  await add(await deployed(library, backend), 'gone')
  await mirror.sync()
  await node.revert(start)
  const other = await deployed(defineModel({ Book: { properties: { title: t.uint16() } } }), backend)
  await add(other, 7)
  expect([
    await titlesOf(other.with({ mirror })),
    story(await mirror.history(0))
      .at(0)
      .slice(1),
  ]).toEqual([[7], [undefined, 7]])
})

test('it notices a chain that was reset and has grown past it again', async () => {
  const [empty, schema] = [localBackend().dump(), newSchema()]
  for (const titles of [['a', 'b'], ['c', 'd', 'e'], ['f']]) {
    const client = await deployed(library, localBackend({ load: empty }))
    for (const title of titles) await add(client, title)
    const mirror = await testMirror(client.backend, { schema })
    expect(await titlesOf(client.with({ mirror }))).toEqual(titles)
    await mirror.close()
  }
})

test("it refuses another chain's database, a schema with other tables and a later layout, and changes none", async () => {
  const [backend, schema, foreign] = [localBackend(), newSchema(), newSchema()]
  const mirror = await testMirror(backend, { schema })
  expect(() => createClient({ backend: localBackend(), mirror })).toThrow('another chain')
  await mirror.close()
  expect([await codeOf(mirror.sync()), await codeOf(testMirror(localBackend(), { schema }))]).toEqual([
    'Closed',
    'WrongChain',
  ])
  await runSql(`update ${quoted(schema)}."$mirror" set version = 3`)
  await runSql(`create schema ${quoted(foreign)} create table mine (a integer)`)
  expect([
    await codeOf(testMirror(backend, { schema })),
    await codeOf(testMirror(backend, { schema: foreign })),
  ]).toEqual(['UnknownVersion', 'WrongFormat'])
  expect(await runSql(`select tablename::text from pg_tables where schemaname = '${foreign}'`)).toEqual([
    { tablename: 'mine' },
  ])
})

/** Loads a stored mirror into the database, and gives a client of its directory. */
async function withStoredMirror(folder) {
  const read = (name) => readFileSync(fixture(`formats/${folder}/${name}`), 'utf8')
  for (const statement of read('mirror.sql').split(';\n')) if (statement.trim()) await runSql(statement)
  return createClient({
    backend: localBackend({ load: read('directory.json') }),
    signer: alice,
    persona: lead(),
  })
}

test.each([
  ['mirror-1-content', 'version 1 content'],
  ['mirror-2', 'version 2'],
])('%s opens with a long text as one text, and a file as JSON', async (folder, schema) => {
  const plain = await withStoredMirror(folder)
  const client = plain.with({ mirror: await testMirror(plain.backend, { schema }) })
  expect(
    await runSql(
      `select right(body, 8) as ending, cover ->> 'name' as name from ${quoted(schema)}."Post" where "$id" = 0`,
    ),
  ).toEqual([{ ending: '-saffron', name: 'a.png' }])
  const titles = async (where) =>
    (await client.query('Post', { where, select: ['title'] })).items.map(({ values }) => values)
  expect([await titles({ body: { search: 'saffron' } }), await titles({ body: 'a\0b' })]).toEqual([
    [{ title: 'Rice' }],
    [{ title: 'Soup' }],
  ])
  await client.update('Post', 2, { body: 'later' })
  await expectEqualToChain(client)
})

test('version 1 of the layout opens, with its history, and goes on', async () => {
  const client = await withStoredMirror('mirror-1')
  const phases = []
  const mirror = await testMirror(client.backend, {
    schema: 'version 1',
    onProgress: ({ phase }) => phases.push(phase),
  })
  await client.batch().update('Book', 1, { title: 'Later' }).submit()
  expect(story(await mirror.history(1))).toEqual([
    [lead(), undefined, 'Tide'],
    [lead(), 'Tide', 'Low Tide'],
    [lead(), 'Low Tide', 'Later'],
  ])
  const mirrored = client.with({ mirror })
  expect([
    await titlesOf(mirrored, { where: { title: { search: 'cafe', contains: '\0' } } }),
    phases,
  ]).toEqual([['Café\0'], ['following']])
  await expectEqualToChain(mirrored)
})

test('a password is in no message, and a missing driver names its command', async () => {
  // A port of ours that is no database.
  const { port } = new URL((await testNode()).url)
  for (const database of [
    `postgres://u:s3cret@127.0.0.1:${port}/d`,
    `postgres://127.0.0.1:${port}/d?password=s3cret`,
    `postgres://u:s3cret/s3cret@127.0.0.1:${port}/d`,
    'mysql://u:s3cret@127.0.0.1/d',
    'host=127.0.0.1 password=s3cret',
  ]) {
    const { code, stdout, stderr } = await cdir(['mirror', '--once'], {
      cwd: tempFolder(),
      env: { DATABASE_URL: database },
    })
    expect([[1, 3].includes(code), (stdout + stderr).includes('s3cret')]).toEqual([true, false])
  }
  const absent = 'no-such-driver'
  expect((await failure(loadDriver('pg', () => import(absent)))).message).toContain('npm install pg')
})

test.skipIf(serverUrl)('cdir mirror keeps it in the data folder, for one process at a time', async () => {
  const cwd = tempFolder()
  writeFileSync(join(cwd, 'model.json'), readFileSync(fixture('formats/v1/model.json')))
  await cdir(['deploy', 'model.json'], { cwd })
  expect(await cdir(['mirror'], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/The mirror is at block \d+/),
  })
  const database = join(cwd, '.cdir', 'mirror')
  const node = await testNode({ data: join(cwd, '.cdir') })
  const backend = await testBackend(node.url)
  const mirror = await openMirror(backend, { database })
  expect([
    await codeOf(openMirror(backend, { database })),
    await codeOf(openMirror(backend, { database: cwd })),
  ]).toEqual(['InUse', 'WrongFormat'])
  await mirror.close()
})

describe.skipIf(!serverUrl)('on a server', () => {
  test('one process writes, others read, and one of them takes over', async () => {
    const client = await deployed(library)
    const schema = newSchema()
    const [first, second] = [
      await testMirror(client.backend, { schema }),
      await testMirror(client.backend, { schema }),
    ]
    const reader = client.with({ mirror: second })
    await add(client, 'a')
    expect([first.isWriter, second.isWriter, await titlesOf(reader)]).toEqual([true, false, ['a']])
    await first.close()
    await add(client, 'b')
    expect([await titlesOf(reader), second.isWriter]).toEqual([['a', 'b'], true])
  })

  test('a reader sees whole blocks while the writer runs', async () => {
    const client = await deployed(library)
    const schema = newSchema()
    await testMirror(client.backend, { schema })
    const reader = client.with({ mirror: await testMirror(client.backend, { schema, readOnly: true }) })
    const [shelf, book] = (
      await client.batch().create('Shelf', { name: '0' }).create('Book', { title: '0' }).submit()
    ).created
    await client.batch().update('Book', book, { shelf }).submit()
    let last
    const write = async () => {
      for (let n = 1; n <= 150; n++) {
        // Half way, the layout changes too.
        const text = n === 75 ? '\0' : `${n}`
        await client
          .batch()
          .update('Shelf', shelf, { name: text })
          .update('Book', book, { title: text })
          .submit()
        await new Promise((resolve) => setTimeout(resolve, 4))
      }
    }
    const read = async () => {
      while (last !== '150') {
        const { values } = (
          await reader.query('Book', { orderBy: { title: 'asc' }, include: { shelf: true } })
        ).items[0]
        expect(values.shelf.values.name).toBe((last = values.title))
      }
    }
    await Promise.all([write(), read(), read(), read()])
  })

  test('after its connection is cut it tells, and goes on', async () => {
    const client = await deployed(library)
    const onError = vi.fn()
    const schema = newSchema()
    const mirror = await testMirror(client.backend, { schema, onError })
    await runSql(
      `select pg_terminate_backend(pid, 5000) from pg_locks where locktype = 'advisory' and (classid::bigint << 32 | objid::bigint) = ${lockKeyOf(schema)}`,
    )
    await add(client, 'a')
    expect([await titlesOf(client.with({ mirror })), onError.mock.calls[0][0].code]).toEqual([
      ['a'],
      'DatabaseUnreachable',
    ])
  })
})
