import { writeFileSync } from 'node:fs'
import { createClient, defineModel, lead, member, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { alice, bob, deployed, RULES, valuesOf } from '../support/clients.js'
import { exportedText, exportOf, fileWith, problemsOf, stored } from '../support/importing.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'

const books = defineModel({
  Book: {
    properties: { title: t.text(20).unique(), note: t.text(20), shelf: t.text(20).optional() },
    permissions: { anyMember: true },
  },
})

async function library(format = 'csv') {
  const client = await deployed(books)
  await client.create('Book', { title: 'Ebb', note: 'old' })
  const exported = await exportedText(client, { format })
  const [path, journal] = [fileWith(`Book.${format}`, exported), tempFolder()]
  const run = (text) => {
    writeFileSync(path, text)
    return importContent(client, path, { journal, onExisting: 'update' })
  }
  return { client, exported, run }
}

test.each(['csv', 'jsonl'])(
  'a cell of %s that is put back after a wrong edit was imported is named in a note',
  async (format) => {
    const { exported, run } = await library(format)
    expect((await run(exported)).notes).toEqual([])
    await run(exported.replace('old', 'wrong'))
    expect((await run(exported)).notes).toEqual([
      expect.stringMatching(/1 cell in column note, such as "old" on line \d, left unwritten.*export again/),
    ])
  },
)

describe('a row that was added to an export', () => {
  async function added() {
    const { client, exported, run } = await library()
    const withRow = (shelf) => run(`${exported},Flow,mine,${shelf},,\r\n`)
    await withRow('A')
    return { client, withRow, flow: async () => (await stored(client, 'Book'))[1] }
  }

  test("leaves a colleague's change when it is imported again", async () => {
    const { client, withRow, flow } = await added()
    await client.update('Book', 1n, { note: 'theirs' })
    await withRow('A')
    expect(await flow()).toEqual({ title: 'Flow', note: 'theirs', shelf: 'A' })
  })

  test('can be edited again, until somebody else has changed its entity', async () => {
    const { client, withRow, flow } = await added()
    await withRow('B')
    await client.update('Book', 1n, { note: 'theirs' })
    expect(await problemsOf(withRow('C'))).toEqual([
      expect.stringContaining('has been changed since; export again'),
    ])
    expect(await flow()).toEqual({ title: 'Flow', note: 'theirs', shelf: 'B' })
  })
})

test.each(['csv', 'jsonl'])(
  'an export as %s imports into the current model after its class gained a property',
  async (format) => {
    const [before, after] = [{ title: t.text(20) }, { title: t.text(20), year: t.uint16().optional() }].map(
      (properties) => defineModel({ Book: { properties } }),
    )
    const first = await deployed(before)
    await first.create('Book', { title: 'Ebb' })
    const grown = await deployed(after, first.backend)
    await grown.create('Book', { title: 'Flow', year: 2020 })
    const fresh = await deployed(after)
    const { notes } = await importContent(
      fresh,
      fileWith(`Book.${format}`, await exportedText(grown, { format })),
    )
    expect(await stored(fresh, 'Book')).toEqual([{ title: 'Ebb' }, { title: 'Flow', year: 2020 }])
    expect(notes).toEqual([expect.stringContaining('Book has other schemas here')])
  },
)

test('an export says that it loses owners and freezes, and an import that meets a budget names the remedies', async () => {
  const client = await deployed(books)
  await client.create('Book', { title: 'Own', note: '' })
  expect((await exportOf(client)).notes).toEqual([])
  const theirs = await client
    .with({ signer: bob, persona: member(1) })
    .create('Book', { title: 'Ebb', note: '' })
  await client.lead.setEntityPermissions(theirs.id, { frozen: true })
  const { notes, files } = await exportOf(client)
  expect(notes).toEqual([
    expect.stringMatching(/1 entity of members or curators, and 1 entity frozen.*cdir backup/),
  ])

  const other = await deployed(books)
  await other.lead.setBudget('Book', lead(), 1)
  expect(await problemsOf(importContent(other, fileWith('all.jsonl', files['content.jsonl'])))).toEqual([
    expect.stringMatching(/cdir lead set-budget.*cdir backup/),
  ])
})

test("the note on respelt cells does not count other columns' cells as one column's", async () => {
  const client = await deployed(books)
  await client.create('Book', { title: 'Ebb', note: '007', shelf: '008' })
  await client.create('Book', { title: 'Flow', note: '009', shelf: 'top' })
  const respelt = (await exportedText(client, { format: 'csv' })).replaceAll(',00', ',')
  const { notes } = await importContent(client, fileWith('Book.csv', respelt), { onExisting: 'update' })
  expect(notes).toEqual([
    expect.stringContaining('3 cells in several columns, such as "7" on line 2 in column note'),
  ])
})

describe('unique values that rows hand on', () => {
  const seats = defineModel({
    Seat: { properties: { guest: t.text(20).unique(), place: t.uint16().unique() } },
  })

  async function seated(count, backend) {
    const client = await deployed(seats, backend)
    const rows = Array.from({ length: count }, (_, place) => ({ guest: `g${place}`, place }))
    await importContent(client, { className: 'Seat', rows })
    const exported = await exportedText(client)
    const moved = (places) => exported.replace(/"place":(\d+)/g, (_, place) => `"place":${places[place]}`)
    return { client, moved }
  }

  const hasCycle = (places) =>
    places.some((_, start) => {
      let at = places[start]
      for (let step = 0; step < places.length && at !== start && at < places.length; step++) at = places[at]
      return at === start && places[start] !== start
    })

  test('any new order is written, unless it has a cycle', () =>
    fc.assert(
      fc.asyncProperty(
        fc.shuffledSubarray([0, 1, 2, 3, 4, 5, 6, 7, 8], { minLength: 6, maxLength: 6 }),
        fc.constantFrom(1, 2, 100),
        async (places, batchSize) => {
          const { client, moved } = await seated(6)
          const importing = importContent(client, fileWith('a.jsonl', moved(places)), {
            onExisting: 'update',
            batchSize,
          })
          if (hasCycle(places)) expect((await problemsOf(importing)).join()).toContain('two steps')
          else await importing
          expect(await valuesOf(client, 'Seat', 'place')).toEqual(
            hasCycle(places) ? [0, 1, 2, 3, 4, 5] : places,
          )
        },
      ),
      { seed: 30, numRuns: 40 },
    ))

  test.each(
    RULES.flatMap((rules) => [
      [rules, 3],
      [rules, 100],
    ]),
  )(
    'under %s rules, on a node, all move up and a new row takes the first place (%i in a batch)',
    async (rules, batchSize) => {
      const { client, moved } = await seated(12, await testBackend((await testNode({ rules })).provider()))
      const places = Array.from({ length: 12 }, (_, place) => place + 1)
      const text = `{"className":"Seat","values":{"guest":"new","place":0}}\n${moved(places)}`
      await importContent(client, fileWith('a.jsonl', text), { onExisting: 'update', batchSize })
      expect(await valuesOf(client, 'Seat', 'place')).toEqual([...places, 0])
    },
  )

  test('a value that its holder keeps is refused', async () => {
    const { client } = await seated(2)
    const importing = importContent(client, fileWith('Seat.csv', 'guest,place\ng0,1\n'), {
      onExisting: 'update',
    })
    expect(await problemsOf(importing)).toEqual([
      'Seat.csv:2:place belongs to entity 1, but this row is entity 0 by its guest',
    ])
  })

  test('in a plain table, a row that is known by one value may take another', async () => {
    const { client } = await seated(2)
    await importContent(client, fileWith('Seat.csv', 'guest,place\ng0,1\ng1,2\n'), { onExisting: 'update' })
    expect(await stored(client, 'Seat')).toEqual([
      { guest: 'g0', place: 1 },
      { guest: 'g1', place: 2 },
    ])
  })
})

describe.each(['csv', 'jsonl'])('weak references in %s', (format) => {
  const model = defineModel({
    Post: { properties: { slug: t.text(20).unique() } },
    Comment: {
      properties: { text: t.text(20), post: t.ref('Post').weak(), seen: t.vec(t.ref('Post'), 5).weak() },
    },
  })
  const sourcesOf = async (client, edit = (text) => text) =>
    Object.entries((await exportOf(client, { format })).files).map(([name, text]) =>
      fileWith(name, edit(text)),
    )

  async function site() {
    const client = createClient({ backend: localBackend(), model, signer: alice, persona: lead() })
    await client.deploy()
    await importContent(client, [
      fileWith('Post.csv', 'slug\ngone\nkept\n'),
      fileWith('Comment.csv', 'text,post,seen\nfirst,gone,gone|kept\nsecond,kept,\n'),
    ])
    return client
  }

  test('travel to another directory, without those whose target is gone', async () => {
    const [client, other] = [await site(), await deployed(model)]
    await client.remove('Post', 0n)
    await importContent(other, await sourcesOf(client))
    expect(await stored(other, 'Comment')).toEqual([
      { text: 'first', seen: [0n] },
      { text: 'second', post: 0n },
    ])
  })

  test('do not stop an edit of an export whose target went after it was made', async () => {
    const client = await site()
    const sources = await sourcesOf(client, (text) => text.replace('first', 'edited'))
    await client.remove('Post', 0n)
    await importContent(client, sources, { onExisting: 'update' })
    expect(await stored(client, 'Comment')).toEqual([
      { text: 'edited', seen: [1n] },
      { text: 'second', post: 1n },
    ])
    expect(await client.count('Post')).toBe(1)
  })
})
