import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { importContent, loadMapping, loadModel } from 'content-directory-sdk/import'
import { expect, test } from 'vitest'
import { inferFiles } from '../../src/import/infer/infer-files.js'
import { deployed, failure, valuesOf } from '../support/clients.js'
import { exportedText, problemsOf, stored } from '../support/importing.js'
import { tempFolder } from '../support/nodes.js'
import { fixture } from '../support/recordings.js'

// Inputs that an earlier release got wrong, each in a folder of its own.

async function open(name) {
  const [folder, journal] = [tempFolder(), tempFolder()]
  cpSync(fixture(`failing-imports/${name}`), folder, { recursive: true })
  const path = (file) => join(folder, file)
  const inferred = async (files, options = {}) => {
    const out = tempFolder()
    const { model, mapping, notes } = await inferFiles(files.map(path), out, options)
    writeFileSync(join(out, 'model.ts'), model)
    writeFileSync(join(out, 'mapping.ts'), mapping)
    const client = await deployed(await loadModel(join(out, 'model.ts')))
    await importContent(client, await loadMapping(join(out, 'mapping.ts')))
    const classes = await Promise.all(
      (await client.classes()).map(async (each) => [each.name, await stored(client, each.name)]),
    )
    return { model, said: notes.join('\n'), rows: classes[0][1], classes: Object.fromEntries(classes) }
  }
  const client =
    readdirSync(folder).includes('model.json') && (await deployed(await loadModel(path('model.json'))))
  const run = (file, options) => importContent(client, path(file), { journal, ...options })
  return {
    folder,
    path,
    client,
    run,
    inferred,
    edit: () => cpSync(path('edited'), folder, { recursive: true }),
  }
}

const infer = async (name, options) => {
  const { folder, inferred } = await open(name)
  return inferred(readdirSync(folder), options)
}
const column = ({ rows }, name) => rows.map((row) => row[name])

const INFERRED = {
  'infer-footnote-rows': (result) => {
    expect(column(result, 'id')).toEqual([1, 2, 3, 4, 5])
    expect(result.said).toMatch(
      /1 line, such as "Source: ticket sales.* on line 8, of prose below the table, left out/,
    )
  },
  'infer-link-by-name': ({ classes, model }) => {
    expect(model).toContain('farm: t.ref("Farm")')
    expect(classes.Cheese.map(({ farm }) => classes.Farm[farm].name)).toEqual([
      'Low Field',
      'Hill Top',
      'Low Field',
      'Old Mill',
      'Hill Top',
      'Old Mill',
    ])
  },
  'infer-quoted-empty': ({ rows }) =>
    expect(rows).toEqual([
      { code: 'a', metres: 4200, dogs: true },
      { code: 'b' },
      { code: 'c', metres: 900, dogs: false },
      { code: 'd', metres: 1500, dogs: true },
    ]),
  'infer-comma-in-plural-column': (result) =>
    expect(['authors', 'rights', 'attachments'].map((name) => column(result, name))).toEqual([
      [['Reed, Ann'], ['Lund, Bo'], ['Moss, Cy', 'Park, Di']],
      ['(c) 2020 Quay Press, Inc.', 'All rights reserved', 'CC0'],
      ['Salt, mud and tide.pdf', 'Flood.pdf', 'Neap.pdf'],
    ]),
  'infer-comma-list-missed': ({ rows, said }) =>
    expect([rows[0].listedIn, said]).toEqual([
      ['Dramas', 'Comedies'],
      expect.stringMatching(/4 cells with ",".*split there/),
    ]),
  'infer-date-with-space': (result) =>
    expect(column(result, 'dateAdded')).toEqual(['2021-09-25', '2017-08-04', '2019-05-01']),
  'infer-empty-list-as-bool': ({ model }) => expect(model).toContain('tags: t.vec(t.text(5000), 200)'),
  'infer-key-missed': ({ said }) =>
    expect(said).toMatch(/Title has no key.*30 values of tconst.*\.unique\(\)/),
  'infer-long-body': ({ rows }) =>
    expect(rows.map(({ body }) => body)).toEqual(
      JSON.parse(readFileSync(fixture('failing-imports/infer-long-body/posts.json'), 'utf8')).map(
        ({ body }) => body,
      ),
    ),
  'infer-na-is-a-code': (result) =>
    expect([column(result, 'code'), result.said]).toEqual([
      ['US', 'GB', 'NA', 'CA'],
      expect.stringContaining('"NA", such as on line 4, kept as text'),
    ]),
  'infer-no-header': ({ said }) => expect(said).toContain('movies seems to have no header'),
  'infer-pipe-in-title': (result) =>
    expect(column(result, 'title')).toEqual(['Home | Quay Press', 'About us', 'Shop | Quay Press', 'News']),
  'infer-thousands-point': (result) =>
    expect(column(result, 'price')).toEqual(['7.99', '12.50', '1250.00', '19.00']),
  'infer-total-row': ({ said }) => expect(said).toContain('ends on line 5 with 1 row that says "Total"'),
  'infer-trailing-comma': ({ rows }) =>
    expect(rows).toEqual([
      { title: 'Ebb', year: 2001 },
      { title: 'Flood', year: 2002 },
      { title: 'Neap', year: 2003 },
    ]),
  'infer-typed-documents': ({ classes }) =>
    expect(classes).toMatchObject({
      Category: [{ id: 'c1', name: 'Sea' }],
      Post: [
        { title: 'Ebb', category: 0n },
        { title: 'Flood', category: 0n },
      ],
    }),
  'infer-whole-prices': ({ model }) => expect(model).toContain('regularPrice: t.decimal(2)'),
  'infer-wide-drops-filled': ({ rows, said }) =>
    expect([rows.some(({ editor }) => editor), said]).toEqual([
      true,
      expect.stringContaining('"Spare 40" of items is left out, with no values'),
    ]),
  'rows-inside-a-list': ({ classes }) =>
    expect(classes).toEqual({
      Post: [
        { slug: 'a', title: 'Ebb' },
        { slug: 'b', title: 'Flood' },
      ],
    }),
}

test.each(Object.keys(INFERRED))('%s', async (name) => INFERRED[name](await infer(name)))

test.each(['db.0.data.posts', 'db[0].data.posts', 'db.data.posts'])(
  'rows-inside-a-list, at %s',
  async (rowsAt) => expect(column(await infer('rows-inside-a-list', { rowsAt }), 'slug')).toEqual(['a', 'b']),
)

test('infer-markdown-as-table', async () => {
  expect((await infer('infer-markdown-as-table')).classes).toEqual({
    Post: [
      { slug: 'ebb', title: 'Ebb', body: 'The tide goes out.\n' },
      { slug: 'flood', title: 'Flood', body: 'It comes in.\n' },
    ],
  })
})

test('xlsx-display-lost', async () => {
  const { inferred } = await open('xlsx-display-lost')
  const texts = async (file) => (await inferred([file])).rows.flatMap(Object.values)
  expect(await texts('zeros.xlsx')).toEqual(expect.arrayContaining(['01234', '00045']))
  expect(await texts('percent.xlsx')).toEqual(expect.arrayContaining(['72%', '10%']))
  expect((await inferred(['hyper.xlsx'])).said).toContain('whose address was left out')
})

test('xlsx-other-cells', async () => {
  const { inferred } = await open('xlsx-other-cells')
  expect((await inferred(['mac-lo.xlsx'])).rows.flatMap(Object.values)).toContain('2021-09-25')
  for (const file of ['chart.xlsx', 'farfmt.xlsx']) expect((await inferred([file])).rows).toHaveLength(1)
  expect((await failure(inferred(['errs.xlsx']))).message).toMatch(
    /line 2, column \w+: is the error #DIV\/0![^]*#VALUE!/,
  )
})

test('xlsx-duration-as-1899', async () => {
  const { client, run } = await open('xlsx-duration-as-1899')
  await run('books.xlsx')
  expect(await valuesOf(client, 'Book', 'length')).toEqual([expect.stringMatching(/^(0?0:)?03:25$/)])
})

test('xlsx-formula-without-result', async () => {
  const { run } = await open('xlsx-formula-without-result')
  await run('books.csv')
  expect(await problemsOf(run('books.xlsx', { onExisting: 'update' }))).toEqual([
    expect.stringMatching(/^books.xlsx:2:total is a formula with no stored result/),
  ])
})

test('xlsx-merged-cells', async () => {
  const { client, run } = await open('xlsx-merged-cells')
  const { notes } = await run('books.xlsx')
  expect([await valuesOf(client, 'Book', 'author'), notes.join()]).toEqual([
    ['Ann Reed', 'Ann Reed', 'Bo Lund'],
    expect.stringContaining('1 merged cell'),
  ])
})

const NOTE = { className: 'Note' }
const SAME = /same rows.*--fresh/

test.each(
  Object.entries({
    'keyless-class-flag-refuses': [({ run, edit }) => (edit(), run('notes.csv', NOTE)), 6, /^$/],
    'keyless-equal-rows-skipped': [({ run }) => run('tuesday.csv', NOTE), 6, /notes\.csv.*--fresh/],
    'keyless-merged-files-double': [
      ({ run, edit }) => run('more/notes.csv').then(() => (edit(), run('notes.csv'))),
      9,
      SAME,
    ],
    'keyless-no-journal-doubles': [
      ({ run }) => run('notes.csv', { journal: tempFolder(), onExisting: 'skip' }),
      6,
      SAME,
    ],
    'keyless-save-as-doubles': [
      ({ run }) => run('notes-v2.csv', { ...NOTE, onExisting: 'update' }),
      6,
      /6 with values that their entities lack/,
    ],
  }),
)('%s', async (name, [again, total, note]) => {
  const opened = await open(name)
  expect((await opened.run('notes.csv')).notes).toEqual([
    expect.stringContaining('only their content identifies them'),
  ])
  expect((await again(opened)).notes.join()).toMatch(note)
  expect(await opened.client.count('Note')).toBe(total)
})

async function exported({ client, run, path }) {
  await run('books.csv')
  const text = await exportedText(client, { format: 'csv' })
  return (edit) => (writeFileSync(path('Book.csv'), edit(text)), run('Book.csv', { onExisting: 'update' }))
}

test('export-resaved-rounds-codes', async () => {
  const opened = await open('export-resaved-rounds-codes')
  const importEdited = await exported(opened)
  const [first, second] = await stored(opened.client, 'Book')
  const resaved = (text) =>
    text.replace(
      /,0(\d{9}),(\d{13}),/g,
      (_, isbn, long) => `,${isbn},${Number(long).toExponential(5).toUpperCase()},`,
    )
  const { classes, notes } = await importEdited((text) => resaved(text).replace('Ebb', 'Ebbs'))
  expect([await stored(opened.client, 'Book'), classes[0].update, notes]).toEqual([
    [{ ...first, title: 'Ebbs' }, second],
    1,
    [expect.stringContaining('4 cells')],
  ])
})

test('export-stale-reverts-others', async () => {
  const opened = await open('export-stale-reverts-others')
  const importEdited = await exported(opened)
  await opened.run('colleague/books.csv', { onExisting: 'update' })
  const [, theirs] = await valuesOf(opened.client, 'Book', 'note')
  await importEdited((text) => text.replace(',a,', ',mine,'))
  expect([await valuesOf(opened.client, 'Book', 'note'), theirs === 'b']).toEqual([['mine', theirs], false])
  expect(
    await problemsOf(importEdited((text) => text.replace(',a,', ',mine,').replace(',b,', ',also mine,'))),
  ).toEqual([
    expect.stringMatching(
      new RegExp(`^Book.csv:3:note is "also mine" here, but entity 1 has been changed to "${theirs}"`),
    ),
  ])
})

test('cells-as-programs-write-them', async () => {
  const { client, run, inferred } = await open('cells-as-programs-write-them')
  const { notes } = await run('kits.csv')
  expect(await stored(client, 'Kit')).toEqual([
    { name: 'Tent', stocked: true, price: '9.00', seen: new Date('2023-03-04T05:06:07.123Z') },
    { name: 'Stove', price: '1200.50', seen: new Date('2023-03-05T05:06:07.000Z') },
  ])
  expect(notes.join()).toMatch(/2 amounts in column price.*whose \$ was dropped/)
  expect(notes.join()).toMatch(/2 times in column seen.*beyond the millisecond were dropped/)
  expect((await inferred(['kits.csv'])).rows[0]).toMatchObject({
    price: '$9.00',
    seen: '2023-03-04T05:06:07.123456Z',
  })
})

test('list-quoted-element', async () => {
  const { client, run } = await open('list-quoted-element')
  await run('papers.csv', { listSeparator: ',' })
  expect(await valuesOf(client, 'Paper', 'authors')).toEqual([
    ['Reed', 'Moss, Jr.', 'Lund'],
    ['Lund', 'Reed'],
  ])
})

test('keyless-overlap-drops-rows', async () => {
  const { client, run } = await open('keyless-overlap-drops-rows')
  await run('monday.csv', { className: 'Sale' })
  expect((await failure(run('tuesday.csv', { className: 'Sale' }))).message).toContain(
    '--on-repeat skip or --on-repeat add',
  )
  expect(await client.count('Sale')).toBe(3)
})

test.each(['csv', 'jsonl'])('export-ids-in-another-directory, as %s', async (format) => {
  const [here, other] = [
    await open('export-ids-in-another-directory'),
    await open('export-ids-in-another-directory'),
  ]
  await here.run('talks.csv')
  await other.run('rooms.csv')
  for (const name of ['Talk', 'Room'])
    writeFileSync(
      other.path(`${name}.${format}`),
      await exportedText(here.client, { format, classes: [name] }),
    )
  expect(await problemsOf(other.run(`Talk.${format}`))).toEqual([
    expect.stringContaining('an id holds only there; export Room too'),
  ])

  // The target's class may come later and by itself, since the journal knows what each exported entity became.
  await other.run(`Room.${format}`)
  await other.run(`Talk.${format}`)
  const [room] = await valuesOf(other.client, 'Talk', 'room')
  expect((await other.client.entity(room)).values.floor).toBe('Attic')
})

test('unique-value-handed-on', async () => {
  const { client, run, path } = await open('unique-value-handed-on')
  await run('seats.csv')
  const exported = await exportedText(client)
  writeFileSync(
    path('all.jsonl'),
    exported.replace(/"place":(\d)/g, (_, place) => `"place":${3 - place}`),
  )
  const problems = await problemsOf(run('all.jsonl', { onExisting: 'update' }))
  expect(problems).toEqual(Array(2).fill(expect.stringContaining('do it in two steps')))
  expect(await valuesOf(client, 'Seat', 'place')).toEqual([1, 2])
})
