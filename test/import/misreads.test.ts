import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { defineModel, t } from 'content-directory-sdk'
import { exportContent, importContent, ImportError, loadMapping } from 'content-directory-sdk/import'
import { describe, expect, test } from 'vitest'
import { deployed, valuesOf } from '../support/clients.js'
import { contentOf, fileWith, folderWith, problemsOf, stored } from '../support/importing.js'
import { tempFolder } from '../support/nodes.js'
import { seededRandom } from '../support/processes.js'
import { workbook } from '../support/workbook.js'

const text = t.text(99).optional()
const base = await deployed(
  defineModel({
    Author: { properties: { name: t.text(99).unique(), country: text } },
    Label: { properties: { number: t.uint32().unique(), name: text } },
    Book: {
      properties: {
        slug: t.text(99).unique(),
        title: text,
        note: text,
        year: t.uint32().optional(),
        isbn: text.unique(),
        tags: t.vec(t.text(20), 9).optional(),
        price: t.decimal(2).optional(),
        day: t.date().optional(),
        time: t.timestamp().optional(),
        author: t.ref('Author').optional(),
        editors: t.vec(t.ref('Author'), 9).optional(),
        label: t.ref('Label').optional(),
      },
    },
  }),
)
const fresh = () => base.with({ backend: base.backend.fork() })
const run = (client, content, options, name = 'books.csv') =>
  importContent(client, fileWith(name, content), options)
const refused = (...args) => problemsOf(run(fresh(), ...args))
const saying = (...parts) => parts.map((part) => expect.stringContaining(part))

async function read(...args) {
  const client = fresh()
  const { notes } = await run(client, ...args)
  return { books: await stored(client, 'Book'), authors: await stored(client, 'Author'), notes }
}
const column = async (name, ...args) => (await read(...args)).books.map((book) => book[name])

describe('what the file itself puts in doubt', () => {
  test('lists in another separator', async () => {
    const file = 'slug,tags\na,"sea, moon"\nb,sea; moon\nc,sea|moon|\nd,sea||moon\n'
    expect(await refused(file)).toEqual(saying('--list-separator'))
    expect(await column('tags', file, { listSeparator: [',', ';', '|'] })).toEqual(
      Array(4).fill(['sea', 'moon']),
    )
    expect((await column('tags', file, { listSeparator: '|' }))[0]).toEqual(['sea, moon'])
    expect((await read('slug,tags\na,x|y\nb,x|z\nc,"Smith, J"\n')).notes).toEqual(
      saying('1 cell in column tags, such as "Smith, J" on line 4'),
    )
  })

  test('null markers', async () => {
    const [first, later] = [
      'slug,title,isbn\na,NULL,\nb,\\N,\nfirst,One,N/A\n',
      'slug,title,isbn\nsecond,Two,N/A\n',
    ]
    expect([await refused(first), await refused('slug,title,year\na,NA,NA\n')]).toEqual([
      saying("--null 'N/A'"),
      saying("--null 'NA'"),
    ])
    const [client, nulls] = [fresh(), ['NULL', '\\N', 'N/A']]
    await run(client, first, { nulls })
    await run(client, later, { nulls, onExisting: 'update' })
    expect(await stored(client, 'Book')).toEqual([
      { slug: 'a' },
      { slug: 'b' },
      { slug: 'first', title: 'One' },
      { slug: 'second', title: 'Two' },
    ])
    expect(await column('isbn', later, { nulls: [''] })).toEqual(['N/A'])
    expect(await read('slug,title\na,None\n')).toMatchObject({
      books: [{ title: 'None' }],
      notes: saying('kept as text'),
    })
    expect(await read('slug,year\nc,\\N\nd,NULL\ne,NA\n')).toMatchObject({
      books: [{ slug: 'c' }, { slug: 'd' }, { slug: 'e' }],
      notes: saying('3 null markers'),
    })
  })

  test('a quoted cell that holds whole rows', async () => {
    const file = 'slug\ttitle\tyear\na\t"Open\t1990\nb\tPlain\t1991\nc\tSingle 12"\t1992\nd\tLast\t1993\n'
    expect(await refused(file)).toEqual(saying('--no-quotes'))
    expect(await column('title', `${file}e\t"Blue" Monday\t1994\n`, { quotes: false })).toEqual([
      '"Open',
      'Plain',
      'Single 12"',
      'Last',
      '"Blue" Monday',
    ])
    expect(await column('slug', file, { quotes: true })).toEqual(['a', 'd'])
  })

  test('a short or a long row among full ones', async () => {
    const client = fresh()
    await run(client, 'slug,title,note\na,Old,kept\n')
    const short = 'slug,title,note\na,New\nb,B,n\n'
    expect([await refused(short), await refused('slug,title,note\nc,Hello, world,\nd,Fine,\n')]).toEqual([
      saying(':2 "a,New" has fewer'),
      saying('has more cells'),
    ])
    await run(client, `${short}c,C\n`, { onExisting: 'update' })
    expect(await valuesOf(client, 'Book', 'note')).toEqual(['kept', 'n', null])
    await run(client, short, { onExisting: 'update', raggedRows: true })
    expect(await valuesOf(client, 'Book', 'note')).toEqual([null, 'n', null])
  })

  test('a number that could be an id or a key', async () => {
    const client = fresh()
    await run(client, '[{"number":1,"name":"Ada"},{"number":2,"name":"Ben"}]', {}, 'labels.json')
    const book = (slug, options) => run(client, `[{"slug":"${slug}","label":1}]`, options, 'books.json')
    expect(await problemsOf(book('a'))).toEqual(saying("--map 'label=label.number'"))
    await book('a', { map: { label: 'label.number' } })
    await book('b', { map: { label: 'label.$id' } })
    await run(client, 'slug,label\nc,1\n')
    expect(await valuesOf(client, 'Book', 'label')).toEqual([0n, 1n, 0n])
  })

  test('a name in another Unicode form', async () => {
    const client = fresh()
    await run(client, 'name\nZo\u00eb\n', {}, 'authors.csv')
    expect(await problemsOf(run(client, 'slug,author\na,Zoe\u0308\n'))).toEqual(
      saying('differs only in Unicode form'),
    )
    expect((await run(client, 'name\nZoe\u0308\n', { onExisting: 'update' }, 'authors.csv')).notes).toEqual(
      saying('Unicode form'),
    )
  })

  test('a date that has two readings', async () => {
    const file = 'slug,day\na,03/04/2021\n'
    expect([
      await refused(file),
      await refused('slug,day\na,31/04/2021\n'),
      await refused('slug,day\na,25/04/21\n'),
    ]).toEqual([saying('--date-format'), saying('a date such as'), saying('--date-format')])
    expect([
      await column('day', file, { dateFormat: 'DD/MM/YYYY' }),
      await column('day', file, { dateFormat: 'MM/DD/YYYY' }),
    ]).toEqual([['2021-04-03'], ['2021-03-04']])
  })
})

describe('what has one reading', () => {
  test("a spreadsheet's identifiers", async () => {
    expect(await read('slug,isbn\na,"=""0123456789"""\nb,"="""""\nc,9.78E+12\nd,="007"\n')).toEqual({
      books: [
        { slug: 'a', isbn: '0123456789' },
        { slug: 'b' },
        { slug: 'c', isbn: '9.78E+12' },
        { slug: 'd', isbn: '007' },
      ],
      authors: [],
      notes: saying('a spreadsheet has rounded'),
    })
  })

  test.each([
    '2021-09-25',
    '2021/9/25',
    '20210925',
    '25.09.2021',
    '9/25/2021',
    '25 Sep 2021',
    '25-Sep-2021',
    'Saturday, September 25th, 2021',
    '2021-09-25 00:00:00',
  ])('the day %s', async (day) => {
    expect(await column('day', `slug;day\na;${day}\n`)).toEqual(['2021-09-25'])
  })

  test.each([
    '2021-09-25 14:30',
    '9/25/2021 2:30 PM',
    '2021-09-25 16:30:00+02',
    'Sat, 25 Sep 2021 14:30:00 GMT',
    '1632580200000',
  ])('the time %s', async (time) => {
    expect(await column('time', `slug;time\na;${time}\n`)).toEqual([new Date('2021-09-25T14:30Z')])
  })

  test.each([
    ['pandas', ',slug,title,year,tags\n0,a,NA!,2008.0,"[\'x\', ""it\'s""]"\n1,b,,,\n', 'books.csv'],
    [
      'pandas as JSON',
      '{"slug":{"0":"a","1":"b"},"title":{"0":"NA!","1":null},"year":{"0":2008.0,"1":null},"tags":{"0":["x","it\'s"],"1":null}}',
      'books.json',
    ],
    ['R', '"","slug","title","year","tags"\n"1","a","NA!",2008,"x|it\'s"\n"2","b",NA,NA,NA\n', 'books.csv'],
    ['PostgreSQL', "slug\ttitle\tyear\ttags\na\tNA!\t2008\t{x,it's}\nb\t\\N\t\\N\t\\N\n", 'books.tsv'],
  ])('what %s writes', async (_, content, name) => {
    expect((await read(gzipSync(content), {}, `${name}.gz`)).books).toEqual([
      { slug: 'a', title: 'NA!', year: 2008, tags: ['x', "it's"] },
      { slug: 'b' },
    ])
  })

  test('numbers with an exponent, unless a spreadsheet may have rounded them', async () => {
    expect((await read('slug,year,price\na,1e+05,1.23450E+03\nb,,-9.9e-01\n')).books).toEqual([
      { slug: 'a', year: 100_000, price: '1234.50' },
      { slug: 'b', price: '-0.99' },
    ])
    expect(await refused('slug,year,price\na,1.23E+08,1.23E+12\n')).toEqual(
      saying('spreadsheet rounds', '1.23E+12'),
    )
  })

  test('an author who is repeated in a flat sheet, or only named', async () => {
    const flat = 'slug,author.name,author.country\na,Ann,UK\nb,Ann,UK\n'
    const one = (author) => ({ books: [{ author: 0n }, { author: 0n }], authors: [author] })
    expect((await read(flat)).authors).toEqual([{ name: 'Ann', country: 'UK' }])
    expect(new Set(await column('author', flat)).size).toBe(1)
    expect(await refused(`${flat}c,Ann,FR\n`)).toEqual(saying('must be unique'))
    const [client, journal] = [fresh(), tempFolder()]
    await run(client, 'slug,author\na,Ann\n', { createMissing: true, journal })
    await run(client, 'slug,author\nb,Ann\n', { createMissing: true })
    expect({ books: await stored(client, 'Book'), authors: await stored(client, 'Author') }).toMatchObject(
      one({ name: 'Ann' }),
    )
    await client.batch().update('Author', 0, { name: 'Anne' }).submit()
    await run(client, 'slug,author\nc,Ann\n', { createMissing: true, journal })
    expect(await valuesOf(client, 'Author', 'name')).toEqual(['Anne', 'Ann'])
  })

  test('a workbook, with its dates and numbers as typed', async () => {
    const rows = [
      ['Autumn list'],
      ['slug', 'price', 'day', 'time', 'isbn', 'title'],
      [
        '007',
        { number: '4.3399999999999999' },
        { date: '44464' },
        { date: '44464.604166666664' },
        { number: '9780439023481' },
        { date: '44464' },
      ],
    ]
    const file = workbook({ Drafts: [['slug']], Books: rows })
    expect(
      (await read(workbook({ Info: [['nothing']], List: [['slug'], ['a']] }), {}, 'books.xlsx')).books,
    ).toEqual([{ slug: 'a' }])
    expect(await refused(file, {}, 'books.xlsx')).toEqual(saying('--sheet'))
    expect((await read(file, { sheet: 'Books' }, 'list.xlsx')).books).toEqual([
      {
        slug: '007',
        price: '4.34',
        day: '2021-09-25',
        time: new Date('2021-09-25T14:30Z'),
        isbn: '9780439023481',
        title: '2021-09-25',
      },
    ])
    const sparse = workbook(
      { Books: [] },
      {
        'xl/worksheets/sheet1.xml': `<worksheet><sheetData>${Array.from({ length: 1300 }, (_, n) => `<row><c r="XFD${n + 1}"><v>1</v></c></row>`).join('')}</sheetData></worksheet>`,
      },
    )
    const huge = workbook({ Books: rows }, { 'noise.xml': randomBytes(200_000).toString('hex') })
    // The size that the last part declares.
    huge.writeUInt32LE(129 << 20, huge.lastIndexOf('PK\x01\x02') + 24)
    expect([await refused(sparse, {}, 'books.xlsx'), await refused(huge, {}, 'books.xlsx')]).toEqual([
      saying('20,000,000 cells'),
      saying('128 MiB'),
    ])
  })

  test.each(['csv', 'jsonl', 'json'])(
    'our own %s export, however much it looks like something else',
    async (format) => {
      const [client, copy] = [fresh(), fresh()]
      const texts = [
        'N/A',
        '\\N',
        'NULL',
        '="1"',
        '9.78E+12',
        '{a,b}',
        "['a']",
        `x${','.repeat(12)}\n${','.repeat(2)}y`,
        '',
      ]
      await importContent(client, {
        className: 'Book',
        rows: texts.map((each) => ({
          slug: each,
          title: each,
          tags: [each, 'a, b'],
          price: '1234.50',
          time: new Date(5),
        })),
      })
      const { files } = await exportContent(client, { format })
      await importContent(
        copy,
        files.map(({ name, text: stream }) => ({ name, stream })),
      )
      expect(await contentOf(copy)).toEqual(await contentOf(client))
    },
  )
})

describe('with no conversion script', () => {
  test('headers and JSON keys are mapped, matched loosely, or left out', async () => {
    const table = 'Handle #,Book title,title,Shelf\na,First,x,3\n'
    expect(
      (
        await read(table, {
          map: { 'Handle #': 'slug', 'Book title': 'title' },
          ignoreColumns: ['title'],
          ignoreUnknown: true,
        })
      ).books,
    ).toEqual([{ slug: 'a', title: 'First' }])
    const wrapped =
      '{"data":{"books":\n[{"Slug":"a","title":1984,"note":1.0,"_rev":"x","by":{"who":{"name":"Ann"}}}]}}'
    const options = { rowsAt: 'data.books', ignoreColumns: ['_rev'], map: { 'by.who.name': 'author' } }
    expect(await refused(wrapped, options, 'a.json')).toEqual(saying(':2:author matches nothing'))
    expect(await read(wrapped, { ...options, createMissing: true }, 'a.json')).toMatchObject({
      books: [{ slug: 'a', title: '1984', note: '1.0' }],
      authors: [{ name: 'Ann' }],
    })
    expect(await refused(wrapped, { rowsAt: 'books' }, 'a.json')).toEqual(
      saying('it has lists at "data.books"'),
    )
  })

  test('a mapping file gives numbered columns, a join table, settings by column and a function', async () => {
    const folder = folderWith({
      'raw.csv': 'id,tag1,tag2,when,kind\na,x,,03/04/2021,book\nb,y,z,-,book\nc,,,,leaflet\n',
      'pairs.csv': 'book,editor,place\na,Ann,10\na,Ben,9\n',
      'mapping.ts': `export default { className: 'Book', sources: [{
        path: 'raw.csv', map: { id: 'slug', when: 'day' }, vectors: { tags: ['tag1', 'tag2'] },
        joins: { editors: { path: 'pairs.csv', on: 'book', equals: 'id', value: 'editor', orderBy: 'place' } },
        columns: { when: { dateFormat: 'DD/MM/YYYY', nulls: ['-'] }, editors: { createMissing: true } },
        transform: ({ kind, ...row }: Record<string, unknown>) => (kind === 'book' ? row : null),
      }] }`,
    })
    const client = fresh()
    await importContent(client, await loadMapping(join(folder, 'mapping.ts')))
    const { items } = await client.query('Book', { include: { editors: true } })
    expect(
      items.map(({ values }) => [
        values.slug,
        values.tags,
        values.day,
        values.editors.map((each) => each.values.name),
      ]),
    ).toEqual([
      ['a', ['x'], '2021-04-03', ['Ben', 'Ann']],
      ['b', ['y', 'z'], null, []],
    ])
  })
})

test('any bytes give rows or an error that names the file', async () => {
  const random = seededRandom(11)
  const below = (limit) => Math.floor(random() * limit)
  const samples = [
    [
      'books.csv',
      'slug,title,tags,day,price\r\na,"x, ""y""","[\'a\', \'b\']",25 Sep 2021,"1,234.5"\nb,="1",{c},,\n',
    ],
    [
      'books.json',
      '{"data":[{"slug":"a","author":{"name":"b"},"tags":["\\"c"],"price":1.5,"label":{"id":1}}]}',
      { rowsAt: 'data' },
    ],
    [
      'books.json',
      '{"className":"Book","entries":[{"slug":"a"},{"slug":"b","editors":[{"new":{"name":"c"}}]}]}',
    ],
    [
      'books.jsonl',
      '{"slug":"a","time":1632580200000}\n{"className":"Book","values":{"slug":"b"},"key":"1"}\n',
    ],
    ['books.csv.gz', gzipSync('slug\na\n')],
    ['books.xlsx', workbook({ Books: [['slug'], ['a']] })],
  ]
  const telling = Buffer.from('"\',;\t\n\r[]{}:\\0.e-|\x00\xff\xc3', 'latin1')
  const [client, outcomes] = [fresh(), new Set()]
  for (let round = 0; round < 900; round++) {
    const [name, sample, options] = samples[round % samples.length]
    const bytes = [...Buffer.from(sample)]
    for (let edits = 1 + below(4); edits > 0; edits--)
      bytes.splice(
        below(bytes.length),
        below(3),
        ...(random() < 0.8 ? [random() < 0.7 ? telling[below(telling.length)] : below(256)] : []),
      )
    const outcome = await importContent(
      client,
      { name, stream: [Buffer.from(bytes)] },
      { ...options, dryRun: true },
    ).catch((error) => error)
    if (outcome instanceof Error && !(outcome instanceof ImportError)) throw outcome
    expect(outcome.problems.filter(({ file }) => file !== name)).toEqual([])
    outcomes.add(outcome instanceof Error)
  }
  expect(outcomes.size).toBe(2)
})
