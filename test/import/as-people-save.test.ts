import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { defineModel, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { describe, expect, test } from 'vitest'
import { cdir } from '../support/cli.js'
import { deployed, valuesOf } from '../support/clients.js'
import {
  exportedText,
  fileWith,
  folderWith,
  inferredAndImported,
  problemsOf,
  stored,
} from '../support/importing.js'
import { tempFolder } from '../support/nodes.js'
import { workbook } from '../support/workbook.js'

const model = defineModel({
  Kit: {
    properties: {
      name: t.text(60),
      alias: t.text(60).optional(),
      price: t.decimal(2).optional(),
      day: t.date().optional(),
      parts: t.vec(t.text(20), 5).optional(),
      data: t.json(null, 200).optional(),
    },
  },
})

async function imported(text, options, name = 'Kit.csv') {
  const client = await deployed(model)
  const { notes } = await importContent(client, fileWith(name, text), options)
  return { client, rows: await stored(client, 'Kit'), said: notes.join('\n') }
}

async function inferred(files, ...flags) {
  const folder = folderWith(files)
  const paths = Object.keys(files).map((name) => join(folder, name))
  const { client, stderr } = await inferredAndImported([...paths, ...flags], folder)
  const names = (await client.classes()).map(({ name }) => name)
  const classes = Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, await stored(client, name)])),
  )
  return { classes, said: stderr, model: readFileSync(join(folder, 'model.ts'), 'utf8') }
}

describe('a header that names a column twice', () => {
  const text = 'name,name\nTent,Shelter\n'

  test('is refused with the name to map', async () =>
    expect(await problemsOf(imported(text))).toEqual([expect.stringMatching(/^Kit.csv:1:name#2 .*--map/)]))

  test('is read with that map', async () =>
    expect((await imported(text, { map: { 'name#2': 'alias' } })).rows).toEqual([
      { name: 'Tent', alias: 'Shelter' },
    ]))

  test('can still be left out by its one name', async () =>
    expect((await imported('name,x,x\nTent,1,2\n', { ignoreColumns: ['x'] })).rows).toEqual([
      { name: 'Tent' },
    ]))

  test('gives infer two properties', async () =>
    expect((await inferred({ 'kits.csv': text })).classes.Kit).toEqual([{ name: 'Tent', name2: 'Shelter' }]))
})

describe('dates whose day and month could be swapped', () => {
  const table = (...days) => `name,day\n${days.map((day, index) => `k${index},${day}\n`).join('')}`

  test.each([
    ['25.11.2020', '2020-11-02', 'DD/MM/YYYY'],
    ['11.25.2020', '2020-02-11', 'MM/DD/YYYY'],
  ])('are read as %s shows, however far down', async (telling, first, format) => {
    const { rows, said } = await imported(table('02.11.2020', ...Array(6000).fill(''), telling))
    expect(rows[0].day).toBe(first)
    expect(said).toContain(`read as ${format}, which "${telling}" shows`)
  })

  test('in JSON too', async () => {
    const text = JSON.stringify([
      { name: 'a', day: '02/11/2020' },
      { name: 'b', day: '25/11/2020' },
    ])
    expect((await imported(text, {}, 'Kit.json')).rows[0].day).toBe('2020-11-02')
  })

  test.each([[['05.05.2020']], [['25.11.2020', '11.25.2020']]])('are refused beside %j', async (others) =>
    expect(await problemsOf(imported(table('02.11.2020', ...others)))).toEqual([
      expect.stringContaining('--date-format'),
    ]),
  )
})

test.each([
  ['-$9.00', '-9.00'],
  ['$-9', '-9.00'],
  ['9,50 €', '9.50'],
  ['R$ 1.200,50', '1200.50'],
])('the amount %s is %s', async (cell, price) =>
  expect((await imported(`name;price\nTent;${cell}\n`)).rows).toEqual([{ name: 'Tent', price }]),
)

test('amounts in two currencies are a problem', async () =>
  expect(await problemsOf(imported('name,price\nTent,$9\nStove,€9\n'))).toEqual([
    'Kit.csv:3:price "€9" is among amounts in $; give the currency a column of its own',
  ]))

test.each([
  ['"a|b"|c', ['a|b', 'c']],
  ['c| "say ""x""" ', ['c', 'say "x"']],
  ['"a"|b', ['"a"', 'b']],
  ['12" single|7" single', ['12" single', '7" single']],
  ['"a|b', ['"a', 'b']],
])('the list %s has %j', async (cell, parts) =>
  expect((await imported(`name,parts\nTent,"${cell.replaceAll('"', '""')}"\n`)).rows[0].parts).toEqual(parts),
)

describe('prose in the first cell alone', () => {
  const names = async (text) => (await imported(`name,price\n${text}`)).rows.map(({ name }) => name)

  test('is left out below the table, with what follows it', async () =>
    expect(await names('Tent,1\n\nAll prices were right in May.\nSee over\n')).toEqual(['Tent']))

  test('is a row if another follows', async () =>
    expect(await names('Tent,1\n\nNote: a pad,\nStove,2\n')).toEqual(['Tent', 'Note: a pad', 'Stove']))

  test('is a row if other rows begin with prose', async () =>
    expect(await names('It is a good tent.,1\n\nIt is a fine stove.,\n')).toHaveLength(2))

  test('is left out of a workbook too', async () => {
    const sheet = workbook({ Kit: [['name', 'alias'], ['Tent', 'T'], [], ['Source: the shop']] })
    expect((await imported(sheet, {}, 'Kit.xlsx')).rows).toEqual([{ name: 'Tent', alias: 'T' }])
  })
})

test('an empty text stays one where only some cells are quoted', async () =>
  expect((await imported('name,alias\n"Tent",""\nStove,x\n')).rows[0]).toEqual({ name: 'Tent', alias: '' }))

describe('a long number in JSON', () => {
  const json = '{"n":12345678901234567890,"x":[0.12345678901234567890123]}'

  test.each(['csv', 'jsonl'])('keeps its digits through an import and an export as %s', async (format) => {
    const { client } = await imported(`{"name":"Tent","data":${json}}`, {}, 'Kit.jsonl')
    const exported = await exportedText(client, { format })
    expect(exported.replaceAll('""', '"')).toContain(json)
    const again = await importContent(client, fileWith(`Kit.${format}`, exported), { onExisting: 'update' })
    expect(again.batches).toBe(0)
  })

  test('is exact in cdir create and in --where', async () => {
    const properties = {
      data: { type: 'json', maxBytes: 200 },
      price: { type: 'decimal', scale: 2 },
      n: { type: 'uint64' },
    }
    const cwd = folderWith({ 'model.json': JSON.stringify({ classes: { Kit: { properties } } }) })
    await cdir(['deploy', 'model.json'], { cwd })
    for (const last of [0, 1])
      await cdir(
        ['create', 'Kit', `data=${json}`, `price=1234567890123456.0${last}`, `n=1844674407370955161${last}`],
        { cwd },
      )
    expect((await cdir(['export'], { cwd })).stdout).toContain(json)
    for (const where of [
      '{"price":1234567890123456.01}',
      '{"n":{"in":[18446744073709551611]}}',
      '{"price":{"gt":1234567890123456}}',
    ])
      expect(
        JSON.parse((await cdir(['list', 'Kit', '--json', '--where', where], { cwd })).stdout).map(
          ({ id }) => id,
        ),
        where,
      ).toEqual(['1'])
  })
})

describe('infer', () => {
  test('keeps the fullest of more than 40 columns', async () => {
    const header = Array.from({ length: 42 }, (_, index) => `c${index}`)
    const row = (hasRare) => header.map((_, index) => (index < 2 && !hasRare ? '' : 'x')).join()
    const { classes, said } = await inferred({
      'rows.csv': [header.join(), row(true), row(false), row(false)].join('\n'),
    })
    expect(Object.keys(classes.Row[0])).toEqual(header.slice(2))
    expect(said).toContain('column "c0" of rows is left out, with 1 value')
  })

  test('offers the lists and links that it does not dare', async () => {
    const { said } = await inferred({
      'farms.csv': 'name,county\nHill,Kerry\nMill,Mayo\n',
      'cheeses.json': JSON.stringify([
        { title: 'Blue', maker: 'Hill', taste: 'salt, sharp' },
        { title: 'Gold', maker: 'Mill', taste: 'sharp' },
      ]),
    })
    expect(said).toMatch(/"maker" of cheeses .* make it t.ref\("Farm"\).*"maker.name"/)
    expect(said).toMatch(/"taste" of cheeses .* listSeparator: ','/)
  })

  test('makes references of a list of names', async () => {
    const { classes } = await inferred({
      'farms.csv': 'name,county\nHill,Kerry\nMill,Mayo\n',
      'tours.csv': 'id,farms\n1,Mill|Hill\n2,Hill\n',
    })
    expect(classes.Tour.map(({ farms }) => farms)).toEqual([[1n, 0n], [0n]])
  })

  test('offers a property for each key of like objects', async () => {
    const rows = ['Cork', 'Oslo'].map((city, id) => ({ id, address: { city, zip: 'x' } }))
    expect((await inferred({ 'shops.json': JSON.stringify(rows) })).said).toContain(
      'as in "address.city": "addressCity"',
    )
  })

  test.each([
    'Tasks 1f3c9a0b7d2e4c58a6b1e0d9c8f7a6b5.csv',
    'tasks_2024-05-01.csv',
    'tasks-550e8400-e29b-41d4-a716-446655440000.csv',
    'tasks (2).csv',
  ])('names the class of %s Task', async (name) =>
    expect(Object.keys((await inferred({ [name]: 'id,title\n1,a\n' })).classes)).toEqual(['Task']),
  )

  test('makes one class of files with one header, unless their names say otherwise', async () => {
    const files = {
      'sales-jan.csv': 'id,item\n1,a\n',
      'sales-feb.csv': 'id,item\n2,b\n',
      'returns.csv': 'id,item\n3,c\n',
    }
    const { classes, said } = await inferred(files)
    expect(classes).toEqual({
      Sale: [
        { id: 1, item: 'a' },
        { id: 2, item: 'b' },
      ],
      Return: [{ id: 3, item: 'c' }],
    })
    expect(said).toContain('returns has the same columns as sales-jan')
    expect((await inferred(files, '--class', 'Line')).classes.Line).toHaveLength(3)
  })

  test('takes no row for a title where the first rows are narrow', async () => {
    const narrow = Array.from({ length: 40 }, (_, id) => `${id},a\n`).join('')
    const { classes } = await inferred({ 'rows.csv': `id,name,x,y,z\n${narrow}40,b,1,2,3\n41,c,1,2,3\n` })
    expect(classes.Row).toHaveLength(42)
  })

  test('refuses rows that are wider than their header, and takes none for the header', async () => {
    const cwd = folderWith({ 'rows.csv': `id,name\n1,a\n2,b\n${'3,c,x,y\n4,d,z,w\n'.repeat(4)}` })
    expect(await cdir(['infer', 'rows.csv', '--out', 'out'], { cwd })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('line 4: cell 3 ("x") has no header'),
    })
  })

  test('names the single objects beside the lists of JSON', async () => {
    const data = {
      site: { name: 'Quay', owner: { id: 1 } },
      db: { posts: [{ id: 1 }, { id: 2 }], settings: { a: 1 } },
    }
    expect((await inferred({ 'dump.json': JSON.stringify(data) })).said).toContain(
      '2 single objects beside its lists, left out: "site", "db.settings"',
    )
  })

  test("takes MongoDB's wrappers for a key, a time, a number and a reference", async () => {
    const lines = (...rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('')
    const { classes, model } = await inferred({
      'users.jsonl': lines(
        {
          _id: { $oid: 'aa' },
          born: { $date: '2020-01-02T03:04:05Z' },
          n: { $numberLong: '9007199254740993' },
        },
        { _id: { $oid: 'bb' }, born: { $date: { $numberLong: '-1000' } }, n: 2 },
      ),
      'posts.jsonl': lines(
        { _id: { $oid: 'cc' }, userId: { $oid: 'bb' } },
        { _id: { $oid: 'dd' }, userId: null },
      ),
    })
    expect(classes).toEqual({
      User: [
        { id: 'aa', born: new Date('2020-01-02T03:04:05Z'), n: 9007199254740993n },
        { id: 'bb', born: new Date(-1000), n: 2n },
      ],
      Post: [{ id: 'cc', user: 1n }, { id: 'dd' }],
    })
    expect(model).toContain('id: t.text(5000).unique()')
  })
})

test('a second file of sparse rows with no unique value takes look-ups in proportion to its rows', async () => {
  const names = Array.from({ length: 20 }, (_, index) => `c${index}`)
  const sparse = defineModel({
    Row: { properties: Object.fromEntries(names.map((name) => [name, t.text(20).optional()])) },
  })
  const table = (mark, count) => {
    const line = (row) =>
      names.map((_, column) => ((((row + 1) * 2654435761) >>> column) & 1 ? `${mark}${row}` : '')).join()
    return fileWith(
      'Row.csv',
      [names.join(), ...Array.from({ length: count }, (_, row) => line(row))].join('\n'),
    )
  }
  async function lookUpsFor(count) {
    const client = await deployed(sparse)
    await importContent(client, table('a', count))
    const { get } = Map.prototype
    let lookUps = 0
    Map.prototype.get = function (key) {
      lookUps++
      return get.call(this, key)
    }
    try {
      await importContent(client, table('b', count), { dryRun: true })
    } finally {
      Map.prototype.get = get
    }
    return lookUps
  }
  expect((await lookUpsFor(1600)) / (await lookUpsFor(400))).toBeLessThan(4.5)
})

describe('overflows', () => {
  const long = defineModel({
    Post: { properties: { body: t.text(5000), rest: t.vec(t.text(5000), 3).optional() } },
  })
  const body = Array.from({ length: 1200 }, (_, index) => `wörd${index}`).join(' ')
  const source = (text = body) => ({
    path: fileWith('Post.json', JSON.stringify([{ body: text }])),
    overflows: { rest: 'body' },
  })

  test('cuts between words, so that each can be found', async () => {
    const client = await deployed(long)
    await importContent(client, source())
    const [{ body: first, rest }] = await stored(client, 'Post')
    expect([first, ...rest].join('')).toBe(body)
    expect([first, ...rest].flatMap((piece) => piece.trim().split(' '))).toEqual(body.split(' '))
  })

  test('still fills a vector to its last byte', async () => {
    const client = await deployed(long)
    await importContent(client, source('abcdef '.repeat(2857)))
    expect((await valuesOf(client, 'Post', 'rest'))[0]).toHaveLength(3)
  })

  test.each([
    ['its journal', tempFolder],
    ['no journal', () => undefined],
  ])('knows the row that an earlier release cut inside a word, with %s', async (_, folder) => {
    const [client, journal, { path }] = [await deployed(long), folder(), source()]
    const bytes = Buffer.from(body)
    const [first, ...rest] = [0, 5000, 10_000].map((start) => bytes.toString('utf8', start, start + 5000))
    expect(first + rest.join('')).toBe(body)
    await importContent(client, { path, transform: () => ({ body: first, rest }) }, { journal })
    expect((await importContent(client, { path, overflows: { rest: 'body' } }, { journal })).batches).toBe(0)
  })
})
