import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { importContent } from 'content-directory-sdk/import'
import { describe, expect, test } from 'vitest'
import { deployed } from '../support/clients.js'
import { catalogue, fileWith, folderWith, problemsOf, stored } from '../support/importing.js'

const base = await deployed(catalogue)
const fresh = () => base.with({ backend: base.backend.fork() })

async function imported(name, content, options) {
  const client = fresh()
  await importContent(client, fileWith(name, content), options)
  return stored(client, 'Video')
}
const refused = (name, content, options) =>
  problemsOf(importContent(fresh(), fileWith(name, content), options))

const ROWS = [
  ['slug', 'title', 'views', 'isPublic', 'tags'],
  ['007', 'Crème – l’été €5', '1234567', 'true', 'a|b'],
  ['0x12', '"One, ""two""; three"', '0', 'false', ''],
]
const EXPECTED = [
  { slug: '007', title: 'Crème – l’été €5', views: 1_234_567, isPublic: true, tags: ['a', 'b'] },
  { slug: '0x12', title: 'One, "two"; three', views: 0, isPublic: false },
]
const table = (delimiter = ',', end = '\n') => ROWS.map((row) => row.join(delimiter) + end).join('')
const CLEAN = table()
const utf16 = (text) => Buffer.from(text, 'utf16le')
const windows1252 = (text) =>
  Buffer.from(text.replace('–', '\x96').replace('’', '\x92').replace('€', '\x80'), 'latin1')

describe('tables as people save them', () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      gzip: gzipSync(CLEAN),
      ...Object.fromEntries(
        [1, 512, 70_000].map((zeros) => [
          `gzip with ${zeros} zeros after each part`,
          Buffer.concat(
            [CLEAN.slice(0, 60), CLEAN.slice(60)].flatMap((part) => [gzipSync(part), Buffer.alloc(zeros)]),
          ),
        ]),
      ),
      'a byte-order mark': `\uFEFF${CLEAN}`,
      'UTF-16 with tabs, as Excel saves it': utf16(`\uFEFF${table('\t', '\r\n')}`),
      'UTF-16, big-endian': utf16(`\uFEFF${CLEAN}`).swap16(),
      'UTF-16 with no mark': utf16(CLEAN),
      'Windows-1252': windows1252(table(';', '\r\n')),
      semicolons: table(';'),
      'a sep= line': `sep=;\n${table(';')}`,
      'CR line ends': table(',', '\r'),
      'mixed line ends': CLEAN.replace('\n', '\r\n'),
      'no last line end': CLEAN.trimEnd(),
      'a title above the header': `Videos, autumn\n\n${CLEAN}`,
      'empty rows': table(',', '\n,,,,\n\n  \n'),
      'an empty last column': table(',', ',\n'),
      'header case and spaces': CLEAN.replace('slug,title,views,isPublic', ' SLUG , Title,Views ,Is Public'),
      'spaces around cells': table(' , '),
      'every cell in quotes': ROWS.map(
        (row) => `${row.map((cell) => (cell.startsWith('"') ? cell : `"${cell}"`)).join()}\n`,
      ).join(''),
      'TRUE and no': CLEAN.replace('true', 'TRUE').replace('false', 'No'),
      'yes and 0': CLEAN.replace('true', 'yes').replace('false', '0'),
      '1 and FALSE': CLEAN.replace('true', '1').replace('false', 'FALSE'),
      'commas in thousands': CLEAN.replace('1234567', '"1,234,567"'),
      'points in thousands': table(';').replace('1234567', '1.234.567'),
      'narrow spaces in thousands': CLEAN.replace('1234567', '1\u202f234\u202f567'),
      'a float that is whole': CLEAN.replace('1234567', '1234567.0'),
      'a vector as JSON': CLEAN.replace('a|b', '"[""a"", ""b""]"'),
      'the header again': CLEAN.replace('0x12', `${ROWS[0].join()}\n0x12`),
    }),
  )('%s', async (_, content) => {
    expect(await imported('videos.csv', content)).toEqual(EXPECTED)
  })

  test('an empty cell is null, "" is empty text, and quotes keep spaces and line ends', async () => {
    expect(await imported('Video.csv', 'slug,title,tags\na,,\nb,"",[]\nc," x\r\ny ",\n')).toEqual([
      { slug: 'a' },
      { slug: 'b', title: '', tags: [] },
      { slug: 'c', title: ' x\r\ny ' },
    ])
  })

  test('64-bit integers stay exact', async () => {
    expect(
      await imported('videos.tsv', 'slug\toffset\na\t9007199254740993\nb\t-9223372036854775808\n'),
    ).toEqual([
      { slug: 'a', offset: 9_007_199_254_740_993n },
      { slug: 'b', offset: -(2n ** 63n) },
    ])
  })

  test.each(['12abc', '1.5', '-1', '4294967296', '1e3', '0x12', '1,23', '12.000'])(
    '%s is not a Uint32',
    async (cell) => {
      expect(await refused('videos.csv', `slug;views\na;${cell}\n`)).toEqual([
        expect.stringMatching(/^videos.csv:2:views /),
      ])
    },
  )

  test('1,234 is a thousand only where the comma is no decimal mark, or when told', async () => {
    expect(await refused('videos.csv', 'slug;views\na;1,234\n')).toEqual([
      expect.stringContaining('could be a fraction or 1234'),
    ])
    expect([
      await imported('videos.csv', 'slug,views\na,"1,234"\n'),
      await imported('videos.csv', 'slug;views\na;1.234\n', { thousands: '.' }),
    ]).toEqual(Array(2).fill([{ slug: 'a', views: 1234 }]))
  })

  test('another code page is read when named', async () => {
    const cyrillic = Buffer.from('slug\n\xcf\xf0\xe8\xe2\xe5\xf2\n', 'latin1')
    expect(await refused('videos.csv', cyrillic)).toEqual([expect.stringContaining('name its encoding')])
    expect(await imported('videos.csv', cyrillic, { encoding: 'windows-1251' })).toEqual([{ slug: 'Привет' }])
  })

  test.each([
    ['videos.xlsx', Buffer.from('PK\x03\x04rest'), 'zip file, as .xlsx'],
    ['videos.csv', Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'old Office file'],
    ['videos.csv', Buffer.concat([gzipSync(CLEAN), Buffer.from('\0\0more')]), 'gzip data cannot be unpacked'],
    ['videos.csv', gzipSync(CLEAN).subarray(0, 40), 'gzip data cannot be unpacked'],
    ['videos.csv', gzipSync(Buffer.alloc(70 << 20, 10)), 'unpacks to more than 64 MiB'],
    ['videos.csv', '<html><table>', 'HTML or XML'],
    ['videos.csv', '', 'it is empty'],
    ['videos.csv', 'a,b\n1,2\n', 'is a header: Video has slug'],
    [
      'videos.csv',
      Buffer.concat([Buffer.from('slug\né\n'), Buffer.from([0xe9, 10])]),
      ':3 it has bytes that are not UTF-8',
    ],
    ['videos.csv', 'slug,titel\na,b\n', ':1:titel is not a property of Video; did you mean "title"?'],
    ['videos.csv', 'slug,title,Title\na,b,c\n', 'gives the same value as column title'],
    ['videos.csv', 'slug,title\na,b,c\n', ':2 cell 3 ("c") has no header'],
    ['videos.csv', 'slug,,title\na,b,c\n', ':2 cell 2 ("b") has no header; give its column one'],
    ['videos.csv', 'slug,title,views\na,b,1\nc,d', ':3 the file ends after 2 cells'],
    ['videos.csv', 'slug,title\na,"b\nc,d\n', ':2 a quote that opens a cell is never closed'],
    ['videos.csv', 'slug,title\na,"b\nc,"d" e\nf,g\n', ':2 a '],
    ['videos.csv', 'slug,media\na,b\n', 'must say how it names a Media: media.id or media.$key'],
    ['things.csv', CLEAN, 'do not say their class'],
  ])('%s number %# is refused with the cause', async (name, content, cause) => {
    expect(await refused(name, content)).toEqual([expect.stringContaining(cause)])
  })

  test('lines are counted through cells with line ends, and a column can be ignored', async () => {
    expect(
      await refused('videos.csv', 'slug,title,views,notes\r\na,"x\r\ny\r\nz",1,n\r\n\r\nb,x,bad,n\r\n', {
        ignoreColumns: ['Notes'],
      }),
    ).toEqual(['videos.csv:6:views must be a whole number, got "bad"'])
  })
})

describe('JSON', () => {
  const rows = EXPECTED.map((values) => JSON.stringify(values))
  test.each(
    Object.entries({
      'videos.json': JSON.stringify(EXPECTED, null, 2),
      'videos.jsonl': `\uFEFF${rows.join('\r\n\r\n')}`,
      'Video.json': rows.join('\n'),
      'a.json': JSON.stringify({ className: 'Video', entries: EXPECTED }, null, 2),
      'b.json': utf16(JSON.stringify({ entries: EXPECTED, $schema: 'x', className: 'Video' })),
      'c.json': JSON.stringify([{ className: 'Video', entries: EXPECTED }]),
      'd.txt': EXPECTED.map((values) => JSON.stringify({ className: 'Video', values })).join('\n'),
    }),
  )('%s', async (name, content) => {
    expect(await imported(name, content)).toEqual(EXPECTED)
  })

  test('a file much larger than one read, with brackets and escapes in its text', async () => {
    const entries = Array.from({ length: 3000 }, (_, n) => ({
      slug: `${n}`,
      title: `]},\\"é${'x'.repeat(n % 40)}\\`,
    }))
    expect(await imported('a.json', JSON.stringify({ entries, className: 'Video' }))).toEqual(entries)
  })

  test('bare 64-bit numbers stay exact; false, 0 and "" survive', async () => {
    const text =
      '{"slug":"","offset":9007199254740993,"views":0,"isPublic":false}\n{"slug":"b","offset":"-9223372036854775808"}'
    expect(await imported('videos.jsonl', text)).toEqual([
      { slug: '', offset: 9_007_199_254_740_993n, views: 0, isPublic: false },
      { slug: 'b', offset: -(2n ** 63n) },
    ])
  })

  test('every bad line is reported', async () => {
    const lines = [
      '{"slug":"a","views":1.0000000000000000001}',
      '{"slug":true}',
      '{"slug":"c","slug":"d"}',
      '{"slug":',
      '7',
      '{"slug":"e","__proto__":{"views":1}}',
      '{"slug":"f","media":{"new":{"size":-1}}}',
    ]
    expect(
      (await refused('videos.jsonl', lines.join('\n'))).map((problem) => problem.split(' ')[0].slice(13)),
    ).toEqual(['1:views', '2:slug', '3', '4', '5', '6:__proto__', '7:media.size', '7:media.url'])
  })

  test.each([
    ['[{"slug":"a"},\n{"slug":"b"', ':2 the file ends'],
    ['[{"slug":"a"},]', 'a comma has no value'],
    ['[{"slug":"a"} {"slug":"b"}]', 'not valid JSON'],
    ['[{"slug":"a"}}', 'do not match'],
  ])('%s is refused', async (text, cause) => {
    expect(await refused('videos.json', text)).toEqual([expect.stringContaining(cause)])
  })
})

test('rows past the limits on size and nesting are refused', async () => {
  const long = 'x'.repeat(9 << 20)
  for (const [name, text] of [
    ['videos.csv', `slug\n${long}`],
    ['videos.jsonl', `{"slug":"${long}`],
    ['videos.json', `[{"slug":"${long}`],
  ])
    expect(await refused(name, text)).toEqual([expect.stringContaining('larger than 8 MiB')])
  for (const name of ['videos.json', 'videos.jsonl'])
    expect(await refused(name, `{"slug":${'['.repeat(100_000)}`)).toEqual([
      expect.stringContaining('nest more than 100 deep'),
    ])
  const cycle = { text: 'a' }
  cycle.parent = { new: cycle }
  expect(await problemsOf(importContent(fresh(), { rows: [cycle], className: 'Comment' }))).toEqual([
    expect.stringContaining('nests more than 32 deep'),
  ])
})

test('streams, iterables and async iterables, even ones that reuse their object', async () => {
  const client = fresh()
  const row = { tags: [] }
  async function* reusing() {
    for (const slug of ['a', 'b']) yield Object.assign(row, { slug })
  }
  await importContent(
    client,
    [
      { stream: Readable.from([CLEAN.slice(0, 9), CLEAN.slice(9)]) },
      { rows: reusing() },
      { rows: new Set([{ slug: 'c', offset: 1n }]) },
    ],
    { className: 'Video' },
  )
  expect((await stored(client, 'Video')).map(({ slug }) => slug)).toEqual(['007', '0x12', 'a', 'b', 'c'])
})

test('notes beyond the first hundred are counted, since one may tell of a line that was left out', async () => {
  const files = Array.from({ length: 103 }, (_, n) => [
    `${n}.csv`,
    `slug,title\ns${n},A\n\nSource: a survey\n`,
  ])
  const folder = folderWith(Object.fromEntries(files))
  const { notes } = await importContent(fresh(), folder, { className: 'Video', dryRun: true })
  expect(notes.filter((note) => note.includes('left out'))).toHaveLength(100)
  expect(notes.at(-1)).toBe('the files have 3 more notes; give fewer files at a time to see them')
})
