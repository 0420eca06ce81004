import { cpSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient, defineModel, lead, member, t } from 'content-directory-sdk'
import { exportContent, importContent } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { alice, codeOf, deployed, failure, RULES, valuesOf } from '../support/clients.js'
import { catalogue, fileWith, folderWith, problemsOf, stored } from '../support/importing.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { faultProxy, SUBMIT } from '../support/proxy.js'
import { fixture } from '../support/recordings.js'

const model = defineModel({
  Media: { properties: { url: t.text(99) } },
  Video: { properties: { slug: t.text(99).unique(), title: t.text(99), media: t.ref('Media').optional() } },
  Playlist: { properties: { title: t.text(99), videos: t.vec(t.ref('Video'), 9).optional() } },
  Note: { properties: { text: t.text(99), code: t.text(9).optional(), about: t.ref('Note').optional() } },
})
const FILES = {
  'playlists.csv': 'title,videos\nSea,ebb\n',
  'videos.csv': 'slug,title,media.url\nebb,Ebb,ebb.mp4\n',
}
const notes = (...texts) => `text\n${texts.join('\n')}\n`
const edit = (path, from, to) => writeFileSync(path, readFileSync(path, 'utf8').replace(from, to))

async function setUp(files, rules) {
  const [client, folder, journal] = [
    await deployed(model, localBackend({ rules })),
    folderWith(files),
    tempFolder(),
  ]
  const path = (name) => join(folder, name)
  return {
    client,
    path,
    run: (names, options) => importContent(client, [names].flat().map(path), { journal, ...options }),
    write: (more) => folderWith(more, folder),
    counts: async () => (await client.classes()).map(({ entityCount }) => Number(entityCount)),
    texts: () => valuesOf(client, 'Note', 'text'),
  }
}

describe.each(RULES)('under %s rules', (rules) => {
  test('what a file became does not depend on the files beside it, or on their order', async () => {
    const { run, write, counts } = await setUp(FILES, rules)
    await run('.')
    expect((await run(['videos.csv', 'playlists.csv'])).batches).toBe(0)
    write({ 'more.jsonl': '{"className":"Video","values":{"slug":"flood","title":"Flood"}}' })
    await run('.', { onExisting: 'skip' })
    await run('playlists.csv')
    expect(await counts()).toEqual([1, 2, 1, 0])
  })

  test('one edited row of a folder is updated, and the rest left alone', async () => {
    const { client, run, path, counts } = await setUp(FILES, rules)
    await run('.')
    edit(path('videos.csv'), ',Ebb,', ',Ebb tide,')
    await run('.', { onExisting: 'update' })
    expect([await counts(), await valuesOf(client, 'Video', 'title')]).toEqual([[1, 1, 1, 0], ['Ebb tide']])
  })

  test.each(['csv', 'jsonl'])(
    'an export as %s, edited and imported again, updates its own entities',
    async (format) => {
      const { client, run, path, write, counts } = await setUp(FILES, rules)
      await run('.')
      for (const { name, text } of (await exportContent(client, { format })).files) {
        let whole = ''
        for await (const piece of text) whole += piece
        write({
          [`out/${name}`]: whole
            .replace('Ebb', 'Ebb tide')
            .replace('Sea', 'Ocean')
            .replace(/\bebb(?!\.)/, 'low'),
        })
      }
      expect((await problemsOf(run('out')))[0]).toContain('is already in the directory')
      if (format === 'csv') await run('out/Playlist.csv', { onExisting: 'update' })
      await run('out', { onExisting: 'update' })
      expect([
        await counts(),
        await stored(client, 'Video'),
        await valuesOf(client, 'Playlist', 'title'),
      ]).toMatchObject([[1, 1, 1, 0], [{ slug: 'low', title: 'Ebb tide' }], ['Ocean']])
      const other = await deployed(model, localBackend({ rules }))
      await other.batch().create('Media', { url: 'a' }).create('Media', { url: 'b' }).submit()
      await importContent(other, path('out'), { onExisting: 'update' })
      expect(await valuesOf(other, 'Media', 'url')).toEqual(['a', 'b', 'ebb.mp4'])
    },
  )
})

test('a mended file that takes the name of the one that failed is imported once', async () => {
  const { run, path, texts } = await setUp({
    'notes.csv': notes('a', 'x'.repeat(100)),
    'fixed.csv': notes('a', 'b'),
  })
  await failure(run('notes.csv'))
  await run('fixed.csv', { className: 'Note' })
  renameSync(path('fixed.csv'), path('notes.csv'))
  await run('notes.csv')
  expect(await texts()).toEqual(['a', 'b'])
})

test('an interrupted update is finished, not called done', async () => {
  const rows = Array.from({ length: 6 }, (_, n) => `v${n},right`)
  const { client, run } = await setUp({ 'videos.csv': `slug,title\n${rows.join('\n')}\n` })
  await run('.')
  for await (const { id } of client.list('Video'))
    await client.batch().update('Video', id, { title: 'wrong' }).submit()
  const stop = new AbortController()
  const options = { onExisting: 'update', batchSize: 2, concurrency: 1 }
  await failure(
    run('.', {
      ...options,
      signal: stop.signal,
      onProgress: ({ phase, done }) => phase === 'writing' && done > 0 && stop.abort(),
    }),
  )
  expect((await run('.', options)).batches).toBe(2)
  expect(await valuesOf(client, 'Video', 'title')).toEqual(Array(6).fill('right'))
})

test('equal rows count by occurrence within their file, and a copy of a file adds nothing', async () => {
  const { run, write, texts } = await setUp({
    'jan.csv': notes('hi', 'a', 'hi'),
    'feb.csv': notes('b', 'hi', 'c'),
  })
  const options = { className: 'Note' }
  await run('jan.csv', options)
  await run('feb.csv', { ...options, onRepeat: 'add' })
  write({ 'copy.csv': notes('hi', 'a', 'hi') })
  expect((await run('.', options)).notes).toEqual([
    expect.stringMatching(/copy.csv has 3 new rows.*already, 3,.*same rows.*--fresh/),
  ])
  expect((await texts()).sort()).toEqual(['a', 'b', 'c', 'hi', 'hi', 'hi'])
  write({ 'few.csv': notes('c', 'p', 'q') })
  expect((await run('few.csv', { ...options, onRepeat: 'add' })).notes).toEqual([
    expect.stringMatching(/already, 1,.*are added again/),
  ])
  expect((await run('few.csv', { ...options, fresh: true })).classes).toMatchObject([{ create: 3 }])
})

test('a row is still known after its entity was edited, under another name too', async () => {
  const { client, run, write, texts } = await setUp({
    'notes.csv': notes('a', 'b'),
    'twin.csv': notes('a', 'b'),
  })
  await run('.', { className: 'Note' })
  await client.batch().update('Note', 0, { text: 'theirs' }).submit()
  write({ 'moved.csv': notes('b', 'a') })
  await run('.', { className: 'Note' })
  expect(await texts()).toEqual(['theirs', 'b'])
})

test('with no journal, rows are told apart by what they refer to, and by whose they are', async () => {
  const replies = (...targets) =>
    `$key,text,about.$key\n${targets.map((target) => `${target},${target},\nre ${target},Nice,${target}\n`).join('')}`
  const { client, run, write, counts } = await setUp({ ...FILES, 'notes.csv': replies('a', 'b') })
  const stranger = { journal: undefined, onExisting: 'skip' }
  await run('.')
  await run('.', stranger)
  expect(await counts()).toEqual([1, 1, 1, 4])
  write({
    'notes.csv': replies('a', 'b', 'c'),
    'videos.csv': 'slug,title\nflood,Flood\n',
    'playlists.csv': 'title,videos\nSea,flood\n',
  })
  await run('.', stranger)
  expect(await counts()).toEqual([1, 2, 2, 6])
  await client.lead.setClassPermissions('Note', { anyMember: true })
  await run('notes.csv', { ...stranger, persona: member(0) })
  expect(await counts()).toEqual([1, 2, 2, 12])
})

test('rows that were found to be new stay so when their import is resumed', async () => {
  const { run, texts } = await setUp({
    'old.csv': notes('x', 'y'),
    'new.csv': notes('a', 'b', 'c', 'x', 'y'),
  })
  const stop = new AbortController()
  const options = { className: 'Note', batchSize: 6, concurrency: 1 }
  await run('old.csv', options)
  await failure(
    run('new.csv', {
      ...options,
      onRepeat: 'add',
      signal: stop.signal,
      onProgress: ({ phase, done }) => phase === 'writing' && done > 0 && stop.abort(),
    }),
  )
  await run('new.csv', options)
  expect((await texts()).join('')).toBe('xyabcxy')
})

test('rows from code that only resemble earlier ones are new', async () => {
  const [client, journal] = [await deployed(model), tempFolder()]
  for (const texts of ['abc', 'bad'])
    await importContent(
      client,
      { className: 'Note', rows: [...texts].map((text) => ({ text })) },
      { journal },
    )
  expect((await valuesOf(client, 'Note', 'text')).join('')).toBe('abcbad')
})

test('an entity that was removed since is made again, once', async () => {
  const { client, run, texts } = await setUp({ 'notes.csv': notes('a', 'b') })
  await run('.')
  await client.remove('Note', 0)
  expect((await run('.')).classes).toMatchObject([{ create: 1, done: 1 }])
  expect([(await run('.')).batches, await texts()]).toEqual([0, ['b', 'a']])
})

test('a key that is a property settles an edit, with no journal too', async () => {
  const { run, path, texts } = await setUp({ 'notes.csv': 'code,text\n1,a\n2,b\n' })
  await run('.')
  edit(path('notes.csv'), ',b', ',c')
  expect(await codeOf(run('.', { onExisting: 'update' }))).toBe('ChangedInput')
  await run('.', { key: 'code', onExisting: 'update' })
  expect([await texts(), (await run('.')).batches]).toEqual([['a', 'c'], 0])
  edit(path('notes.csv'), ',a', ',d')
  await run('.', { key: 'code', onExisting: 'update', journal: undefined })
  expect(await texts()).toEqual(['d', 'c'])
})

test('a key that is no property is learnt from unchanged rows, and other files can refer to it', async () => {
  const { client, run, path, write, texts } = await setUp({ 'notes.csv': 'ref,text\nx,a\ny,b\n' })
  await run('.', { ignoreColumns: ['ref'] })
  const keyed = { key: 'ref', onExisting: 'update' }
  edit(path('notes.csv'), ',b', ',c')
  expect((await failure(run('.', keyed))).message).toContain('so that the keys are learnt')
  edit(path('notes.csv'), ',c', ',b')
  await run('.', keyed)
  edit(path('notes.csv'), ',b', ',c')
  await run('.', keyed)
  write({ 'more.csv': 'text,about.$key\nreply,y\n' })
  await run('more.csv', { className: 'Note' })
  expect([await texts(), await valuesOf(client, 'Note', 'about')]).toEqual([
    ['a', 'c', 'reply'],
    [null, null, 1n],
  ])
})

test('a row whose unique value has passed to another entity does not overwrite its old one', async () => {
  const { client, run, write } = await setUp({ 'videos.csv': 'slug,title\na,First\n' })
  await run('.')
  await client.batch().update('Video', 0, { slug: 'renamed' }).submit()
  write({ 'videos.csv': 'slug,title\na,Second\n' })
  await run('.', { onExisting: 'update' })
  expect(await valuesOf(client, 'Video', 'title')).toEqual(['First', 'Second'])
})

test('imports that share a journal take turns', async () => {
  const { run, texts } = await setUp({ 'notes.csv': notes('a', 'b') })
  await Promise.all([run('.'), run('.')])
  expect(await texts()).toEqual(['a', 'b'])
})

test('a batch that the chain finds too large is halved', async () => {
  const node = await testNode()
  const proxy = await faultProxy(node.url)
  const client = await deployed(model, await testBackend(proxy.url))
  const error = {
    code: 1010,
    message: 'Invalid Transaction',
    data: 'Transaction would exhaust the block limits',
  }
  const isLarge = ({ method, params }) => method === SUBMIT && params[0].length > 1500
  proxy.onRequest = (request) => (isLarge(request) ? { ...request, params: ['0x00'] } : request)
  proxy.onReply = (reply, { method }) =>
    method === SUBMIT && reply.error && reply.error.code < 1010 ? { ...reply, error } : reply
  const texts = Array.from({ length: 40 }, (_, n) => `${n}`.padEnd(40, '.'))
  const { batches } = await importContent(client, fileWith('notes.csv', notes(...texts)), {
    journal: tempFolder(),
  })
  expect([batches > 2, (await valuesOf(client, 'Note', 'text')).sort()]).toEqual([true, texts.sort()])
})

describe('stored journals', () => {
  const opened = async (version) => {
    const data = tempFolder()
    cpSync(fixture(`formats/${version}/data`), data, { recursive: true })
    const client = createClient({
      backend: await testBackend((await testNode({ data })).url),
      signer: alice,
      persona: lead(),
    })
    return [client, { journal: join(data, 'imports') }]
  }
  const rows = [1, 2, 3, 4, 5, 6].map((n) => `row ${n}`)

  test('version 1 is taken over, and then knows its rows one by one', async () => {
    const [client, options] = await opened('v1')
    const file = fileWith('notes.csv', notes(...rows, 'row 7'))
    expect((await failure(importContent(client, file, options))).message).toContain(
      'an earlier release wrote entity',
    )
    writeFileSync(file, notes(...rows))
    expect((await importContent(client, file, { ...options, dryRun: true })).classes).toMatchObject([
      { create: 2, done: 4 },
    ])
    await importContent(client, file, options)
    writeFileSync(file, notes(...rows, 'row 7'))
    await importContent(client, file, options)
    expect(await valuesOf(client, 'Note', 'text')).toEqual(['second', 'first', ...rows, 'row 7'])
  })

  test('version 2, with one batch done, one signed and one to go', async () => {
    const [client, options] = await opened('v2')
    expect(await valuesOf(client, 'Note', 'text')).toEqual(rows.slice(0, 2))
    expect((await importContent(client, fileWith('notes.csv', notes(...rows)), options)).batches).toBe(1)
    expect(await valuesOf(client, 'Note', 'text')).toEqual(rows)
  })
})

test('a new input that has a row in common with an earlier one is imported with a note', async () => {
  const [client, journal] = [await deployed(catalogue), tempFolder()]
  const notesOf = async (...texts) =>
    (
      await importContent(
        client,
        { className: 'Comment', rows: texts.map((text) => ({ text })) },
        { journal },
      )
    ).notes
  expect([await notesOf('a'), await notesOf('b'), await notesOf('a', 'c')]).toEqual([
    [],
    [],
    [expect.stringContaining('1 row in common with an earlier one')],
  ])
})
