import { defineModel, draft, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import { parse } from 'csv-parse/sync'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { codeOf, deployed, RULES } from '../support/clients.js'
import { catalogue, contentOf, exportOf, folderWith } from '../support/importing.js'
import { library } from '../support/models.js'

const AWKWARD = [
  '',
  ' ',
  '=1+1',
  "'=1+1",
  "'",
  '@x',
  '-1',
  '+a',
  '\t=x',
  ' =x',
  '007',
  'a,b;c',
  '"',
  '""',
  '"a\nb',
  'a\r\nb',
  'a\rb',
  '\ufeffx',
  '\0',
  '\x1a',
  '[1]',
  'a|b',
  'null',
  '\u00a0x\u00a0',
  '😀',
]

const model = defineModel({
  '../Odd name': {
    properties: {
      '=title': t.text(200).optional(),
      'a.b': t.int64().optional(),
      flag: t.bool().optional(),
      list: t.vec(t.text(200), 30).optional(),
      big: t.vec(t.uint64(), 2).optional(),
      next: t.ref('../Odd name').optional(),
      all: t.vec(t.ref('Plain'), 3).optional(),
    },
    schemas: [
      ['=title', 'a.b', 'flag', 'list', 'big'],
      ['=title', 'next', 'all'],
    ],
  },
  Plain: { properties: { text: t.text(200) } },
})

describe.each(RULES)('under %s rules', (rules) => {
  test.each(['jsonl', 'json', 'csv'])(
    '%s imports into an empty directory as the same content',
    async (format) => {
      const [source, copy] = [
        await deployed(model, localBackend({ rules })),
        await deployed(model, localBackend({ rules })),
      ]
      const random = fc.sample(fc.string({ unit: fc.constantFrom(...AWKWARD), maxLength: 4 }), {
        seed: 2,
        numRuns: 80,
      })
      const [first, second] = [draft('../Odd name'), draft('../Odd name')]
      const batch = source
        .batch()
        .create('Plain')
        .create('../Odd name', {}, { schemas: [1] })
      batch
        .create(first, {
          'a.b': -(2n ** 63n),
          flag: false,
          list: AWKWARD,
          big: [2n ** 64n - 1n],
          next: second,
        })
        .create(second, { next: first, all: [{ new: { text: 'x' } }], list: [] })
      for (const each of [...AWKWARD, ...random])
        batch.create('Plain', { text: each }).create('../Odd name', { '=title': each })
      await batch.submit()
      const { files } = await exportOf(source, { format })
      await importContent(copy, folderWith(files))
      expect(await contentOf(copy)).toEqual(await contentOf(source))
      if (format !== 'csv') return
      expect(Object.keys(files)).toEqual(['%2e%2e%2fOdd%20name.csv', 'Plain.csv'])
      const cells = Object.values(files).flatMap((file) => parse(file).flat())
      expect(cells.filter((cell) => /^\s*[=+\-@]|^[\t\r]/.test(cell))).toEqual(['-9223372036854775808'])
    },
  )
})

test('hashed text is said to be left out; bytes that are not UTF-8 survive JSON and are refused in CSV', async () => {
  const [source, copy] = [await deployed(library), await deployed(library)]
  await source
    .batch()
    .create('Book', { title: Uint8Array.of(0xff), digest: 'secret' })
    .submit()
  const { files, notes } = await exportOf(source)
  await importContent(copy, folderWith(files))
  expect([notes, await copy.get('Book', 0)]).toMatchObject([
    ['Book.digest is hashed text, which cannot be recovered, so it is left out'],
    { rawText: { title: Uint8Array.of(0xff) }, values: { digest: null } },
  ])
  expect(await codeOf(exportOf(source, { format: 'csv' }))).toBe('UnsupportedInCsv')
})

test('one class is exported with unique values for its references, and imports back as no change', async () => {
  const client = await deployed(catalogue)
  await client
    .batch()
    .create('Video', { slug: 'a', channel: { new: { handle: 'news' } }, media: { new: { url: 'u' } } })
    .submit()
  const { files, notes } = await exportOf(client, { format: 'csv', classes: ['Video'] })
  expect(parse(files['Video.csv'], { columns: true, bom: true })).toMatchObject([
    { 'channel.handle': 'news', 'media.$id': '1' },
  ])
  expect([notes, (await importContent(client, folderWith(files), { onExisting: 'update' })).batches]).toEqual(
    [[expect.stringContaining('Video.media is exported as ids')], 0],
  )
})
