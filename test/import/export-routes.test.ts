import { defineModel, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { parse } from 'csv-parse/sync'
import { describe, expect, test } from 'vitest'
import { deployed, valuesOf } from '../support/clients.js'
import { exportedText, fileWith, problemsOf, stored } from '../support/importing.js'

// However an export's rows come back, only their edits are written.

const model = defineModel({
  Shelf: { properties: { number: t.uint32().unique() } },
  Book: {
    properties: { title: t.text(20), code: t.text(20), note: t.text(20), shelf: t.ref('Shelf').optional() },
  },
})

/** Shelves 0 and 1 have the numbers 1 and 0, so an id is easily taken for a number. */
async function library() {
  const client = await deployed(model)
  await client.batch().create('Shelf', { number: 1 }).create('Shelf', { number: 0 }).submit()
  const { created } = await client
    .batch()
    .create('Book', { title: 'Ebb', code: '007', note: 'old', shelf: 0n })
    .create('Book', { title: 'Flow', code: '008', note: 'old', shelf: 0n })
    .submit()
  const exported = (format, options = { classes: ['Book'] }) => exportedText(client, { format, ...options })
  const run = (source) => importContent(client, { className: 'Book', ...source }, { onExisting: 'update' })
  return { client, first: created[0], exported, run }
}

const linesOf = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
const jsonFile = (rows) => fileWith('Book.json', JSON.stringify(rows))
const loud = (values) => ({ ...values, title: `${values.title}!` })
const loudRow = (row) => ({ ...row, values: loud(row.values) })

const ROUTES = {
  'CSV with a transform': async (exported) => ({
    path: fileWith('Book.csv', (await exported('csv')).replaceAll(',00', ',')),
    transform: loud,
  }),
  'CSV with a filter': async (exported) => ({
    path: fileWith('Book.csv', (await exported('csv')).replace(/Ebb|Flow/g, '$&!')),
    where: { note: 'old' },
  }),
  'CSV that was turned into JSON': async (exported) => ({
    path: jsonFile(
      parse(await exported('csv'), { columns: true, bom: true }).map((row) => ({
        ...loud(row),
        $schemas: null,
      })),
    ),
  }),
  'JSON with a transform': async (exported) => ({
    path: jsonFile(linesOf(await exported('jsonl'))),
    transform: loudRow,
  }),
  'JSON with a filter': async (exported) => ({
    path: jsonFile(linesOf(await exported('jsonl')).map(loudRow)),
    where: { 'values.note': 'old' },
  }),
  'rows from code, in one object': async (exported) => {
    const [rows, reused] = [linesOf(await exported('jsonl')), { values: {} }]
    function* each() {
      for (const row of rows)
        yield Object.assign(reused, row, { values: Object.assign(reused.values, loud(row.values)) })
    }
    return { rows: each() }
  },
}

describe.each(Object.entries(ROUTES))('%s', (_, sourceOf) => {
  test("writes the edits, and keeps a colleague's", async () => {
    const { client, first, exported, run } = await library()
    const source = await sourceOf(exported)
    await client.batch().update('Book', first, { note: 'theirs', shelf: 1n }).submit()
    await run(source)
    expect(await stored(client, 'Book')).toEqual([
      { title: 'Ebb!', code: '007', note: 'theirs', shelf: 1n },
      { title: 'Flow!', code: '008', note: 'old', shelf: 0n },
    ])
  })

  test('refuses a value that both changed', async () => {
    const { client, first, exported, run } = await library()
    const source = await sourceOf(exported)
    await client.batch().update('Book', first, { title: 'Theirs' }).submit()
    expect(await problemsOf(run(source))).toEqual([
      expect.stringContaining('is "Ebb!" here, but entity 2 has been changed to "Theirs"'),
    ])
  })
})

describe.each([
  ['by key', {}],
  ['by a unique value', { classes: ['Book'] }],
])('a reference that was exported %s', (_, options) => {
  test.each([
    [{ existing: { number: 0 } }, 1n],
    [{ existing: { number: 1 } }, 0n],
    [{ id: 1 }, 1n],
    [{ id: 0 }, 0n],
    [null, null],
  ])('can be given as %j', async (shelf, id) => {
    const { client, exported, run } = await library()
    const [row] = linesOf(await exported('jsonl', options)).filter(({ className }) => className === 'Book')
    await run({ path: jsonFile([{ ...row, values: { ...row.values, shelf } }]) })
    expect(await valuesOf(client, 'Book', 'shelf')).toEqual([id, 0n])
  })
})

describe.each(['csv', 'jsonl'])('in %s', (format) => {
  const fileOf = (text) => fileWith(`Book.${format}`, text)

  test('a removed entity is not brought back by an update, and only once by a restore', async () => {
    const { client, first, exported, run } = await library()
    const text = await exported(format)
    await client.remove('Book', first)
    expect((await run({ path: fileOf(text.replace('Flow', 'Flood')) })).notes).toEqual([
      expect.stringMatching(/1 row, such as "entity 2" on line \d, whose entity was removed/),
    ])
    expect(await problemsOf(run({ path: fileOf(text.replace('Ebb', 'Ebbs')) }))).toEqual([
      expect.stringContaining('entity 2 has been removed since'),
    ])
    expect(await valuesOf(client, 'Book', 'title')).toEqual(['Flood'])
    for (const path of [fileOf(text), fileOf(text)]) await importContent(client, path, { onExisting: 'skip' })
    expect(await valuesOf(client, 'Book', 'title')).toEqual(['Flood', 'Ebb'])
  })

  test("an added row refers to entities by the export's keys", async () => {
    const { client, exported, run } = await library()
    const lines = (await exported(format, {})).split('\n').filter((line) => !line.includes('Shelf'))
    const added = {
      csv: ',Tide,009,new,1,,',
      jsonl: '{"title":"Tide","code":"009","note":"new","shelf":{"key":"1"}}',
    }
    await run({ path: fileOf(lines.toSpliced(format === 'csv' ? 1 : 0, 0, added[format]).join('\n')) })
    expect(await valuesOf(client, 'Book', 'shelf')).toEqual([0n, 0n, 1n])
  })
})
