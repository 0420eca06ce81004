import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { cdir } from '../support/cli.js'
import { folderWith, inferredAndImported, stored } from '../support/importing.js'
import { workbook } from '../support/workbook.js'

test('tables are imported through what is inferred, with no edit', async () => {
  const folder = folderWith({
    'in/categories.csv': 'id;Name;parent_id\n1;Fiction;\n2;Crime;1\n',
    'in/books.csv': `slug,Category ID,Price (€),tags,zip,published,when,in print,__proto__,"a\u2028*/ b",long\na,2,4.5,"x, y",0171,25/09/2021,03/04/2021,yes,p,1,${'x'.repeat(5001)}\nb,1,12.25,z,7017,03/04/2021,N/A,no,q,-2,y\n`,
  })
  const { client } = await inferredAndImported([join(folder, 'in')], folder)
  expect(await stored(client, 'Category')).toEqual([
    { id: 1, name: 'Fiction' },
    { id: 2, name: 'Crime', parent: 0n },
  ])
  expect(await stored(client, 'Book')).toEqual([
    {
      slug: 'a',
      category: 1n,
      price: '4.50',
      tags: ['x', 'y'],
      zip: '0171',
      published: '2021-09-25',
      when: '03/04/2021',
      inPrint: true,
      proto: 'p',
      aB: 1,
      long: 'x'.repeat(5001),
    },
    {
      slug: 'b',
      category: 0n,
      price: '12.25',
      tags: ['z'],
      zip: '7017',
      published: '2021-04-03',
      inPrint: false,
      proto: 'q',
      aB: -2,
      when: 'N/A',
      long: 'y',
    },
  ])
  expect(readFileSync(join(folder, 'model.ts'), 'utf8')).toContain('long: t.longText().optional()')
  expect(readFileSync(join(folder, 'model.ts'), 'utf8')).toContain(
    'category: t.ref("Category").optional(), // every value is the id of a row of Category',
  )
  expect(await cdir(['infer', join(folder, 'in'), '--out', folder])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--force'),
  })
})

test('the flags of an import reach it', async () => {
  const cwd = folderWith({
    'model.json':
      '{"classes":{"Book":{"properties":{"title":{"type":"text","maxBytes":9},"tags":{"type":"text","maxBytes":9,"maxLength":3,"optional":true}}}}}',
    'books.csv': 'no,Name,tags,shelf\n1,"a,x;y,3\n2,b,-\n',
  })
  await cdir(['deploy', 'model.json'], { cwd })
  const flags =
    '--key no --map Name=title --ignore-unknown --list-separator ; --null - --no-quotes --ragged-rows --batch-size 2'
  expect((await cdir(['import', 'books.csv', ...flags.split(' ')], { cwd })).stdout).toContain(
    '2 rows, 2 batches written',
  )
  const lines = (await cdir(['export'], { cwd })).stdout.trim().split('\n')
  expect(lines.map((line) => JSON.parse(line).values)).toEqual([
    { title: '"a', tags: ['x', 'y'] },
    { title: 'b', tags: null },
  ])
})

test.each([
  ['people.csv', 'Ann,London\nBo,Paris\nCy,London\n', 'seems to have no header: 1 row, which has "London"'],
  ['people.csv', 'All people\n\nid,name\n1,Ann\n', 'left out: 1 line, such as "All people"'],
  ['site.json', '{"posts":[{"id":1},{"id":2}],"words":["a"]}', '1 list of no objects, such as "words"'],
  [
    'site.json',
    '{"users":[{"id":"u1"},{"id":"u2"}],"posts":[{"userId":"u1"},{"userId":"u9"}]}',
    'seems to refer to User, but has 1 value, such as "u9"',
  ],
  ['posts.json', '{"a1":{"title":"x"},"a2":{"title":"y"}}', 'one object of 2 others, such as "a1"'],
  [
    'posts.csv',
    'id,at\n1,2021-09-25T10:00:00+00:00\n2,2021-09-25 10:00 -0500\n3,2021-09-25T10:00:00Z\n',
    '1 cell with an offset from UTC, such as "2021-09-25 10:00 -0500"',
  ],
])('what may be lost from %s is said', async (name, content, note) => {
  const folder = folderWith({ [name]: content })
  expect((await inferredAndImported([join(folder, name)], folder)).stderr).toContain(note)
})

test.each(['x', 'x'.repeat(5001)])('a workbook keeps the digits that its formats hide (%#)', async (note) => {
  const rows = [
    ['ratio', 'mixed', 'shown', 'note'],
    [{ cents: '0.333333333333333' }, { cents: '1.256' }, { cents: '1.5' }, note],
    [{ cents: '0.5' }, 'unknown', 'unknown', 'y'],
  ]
  const folder = folderWith({ 'scores.xlsx': workbook({ Scores: rows }) })
  const { client, stderr } = await inferredAndImported([join(folder, 'scores.xlsx')], folder)
  expect(await stored(client, 'Score')).toMatchObject([
    { ratio: '0.333333333333333', mixed: '1.256', shown: '1.50' },
    { ratio: '0.5', mixed: 'unknown', shown: 'unknown' },
  ])
  expect(stderr).toContain('has 1 cell whose format hides digits, such as "0.33"')
})
