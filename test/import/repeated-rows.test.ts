import { join } from 'node:path'
import { defineModel, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { decideRepeats } from '../../src/import/match/repeat-rule.js'
import { cdir } from '../support/cli.js'
import { codeOf, deployed, failure, valuesOf } from '../support/clients.js'
import { folderWith, stored } from '../support/importing.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'

test.each([
  ['nothing in common', 0, 3, 3, 'add'],
  ['an empty class', 0, 3, 0, 'add'],
  ['a copy', 3, 0, 0, 'skip'],
  ['a part of a file that was split', 1, 0, 2, 'skip'],
  ['files that were joined, or one that has grown', 1, 2, 0, 'skip'],
  ['one row more on each side', 99, 1, 1, 'stop'],
  ['one row in common', 1, 99, 99, 'stop'],
])('the rule for %s', (_, inCommon, onlyInFile, onlyInDirectory, decision) => {
  const overlap = { inCommon, onlyInFile, onlyInDirectory }
  expect(decideRepeats(overlap, undefined)).toBe(decision)
  expect(decideRepeats(overlap, 'add')).toBe('add')
  expect(decideRepeats(overlap, 'skip')).toBe(inCommon > 0 ? 'skip' : 'add')
})

const optional = t.text(9).optional()
const model = defineModel({ Sale: { properties: { item: t.text(9), size: optional, note: optional } } })
const sales = (items) => ['item', ...items].join('\n')

async function shop(files, backend = undefined) {
  const client = await deployed(model, backend)
  const [folder, journal] = [folderWith(files), tempFolder()]
  const run = (names, options) =>
    importContent(
      client,
      [names].flat().map((name) => join(folder, name)),
      { className: 'Sale', journal, ...options },
    )
  return { client, folder, run, items: async () => (await valuesOf(client, 'Sale', 'item')).sort() }
}

const DAYS = {
  'monday.csv': sales(['scone', 'juice', 'soup']),
  'tuesday.csv': sales(['scone', 'juice', 'roll']),
}

test('files that only overlap stop the import before it writes, and the error names the flag', async () => {
  const { run, items } = await shop(DAYS)
  const together = await failure(run(['monday.csv', 'tuesday.csv']))
  expect(together.code).toBe('RepeatedRows')
  expect(await items()).toEqual([])
  await run('monday.csv')
  expect((await failure(run('tuesday.csv'))).message).toMatch(
    /tuesday\.csv: has 3 new rows.* 2, such as line 2.*--on-repeat/,
  )
  expect(await items()).toEqual(['juice', 'scone', 'soup'])
  expect(await codeOf(run('tuesday.csv', { onRepeat: 'keep' }))).toBe('InvalidValue')
})

const SETTLED = [
  ['add', ['juice', 'juice', 'roll', 'scone', 'scone', 'soup']],
  ['skip', ['juice', 'roll', 'scone', 'soup']],
]

test.each(SETTLED)('cdir import --on-repeat %s settles it', async (flag, expected) => {
  const { url } = await testNode()
  const { folder, items } = await shop(DAYS, await testBackend(url))
  const importing = (name, ...flags) =>
    cdir([
      'import',
      join(folder, name),
      '--class',
      'Sale',
      '--url',
      url,
      '--journal',
      join(folder, 'journal'),
      ...flags,
    ])
  await importing('monday.csv')
  expect(await importing('tuesday.csv')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--on-repeat'),
  })
  expect((await importing('tuesday.csv', '--on-repeat', flag)).code).toBe(0)
  expect(await items()).toEqual(expected)
})

test.each(SETTLED)(
  'a run with onRepeat: %s that is killed at any batch resumes without the flag',
  async (onRepeat, expected) => {
    for (let lastRow = 0; lastRow < expected.length; lastRow++) {
      const { run, items } = await shop(DAYS)
      const stop = new AbortController()
      const onProgress = ({ phase, done }) => phase === 'writing' && done >= lastRow && stop.abort()
      const options = { batchSize: 2, concurrency: 1 }
      await run(Object.keys(DAYS), { ...options, onRepeat, signal: stop.signal, onProgress }).catch((error) =>
        expect(error.code).toBe('Aborted'),
      )
      await run(Object.keys(DAYS), options)
      expect(await items(), `killed after row ${lastRow}`).toEqual(expected)
    }
  },
)

test('a row that only gains a column is in common, whether or not other entities have that column', async () => {
  const { client, run } = await shop({
    'a.csv': 'item,size\nscone,\njuice,large\n',
    'b.csv': 'item,size,note\nscone,small,warm\njuice,large,cold\n',
  })
  await run('a.csv')
  await run('b.csv', { onExisting: 'update' })
  expect(await stored(client, 'Sale')).toEqual([
    { item: 'scone', size: 'small', note: 'warm' },
    { item: 'juice', size: 'large', note: 'cold' },
  ])
})

/** The rule as the manual states it, over lists of words. `undefined` is a stop. */
function plainly(have, file, onRepeat) {
  const left = [...have]
  const fresh = []
  for (const item of file) {
    if (left.includes(item)) left.splice(left.indexOf(item), 1)
    else fresh.push(item)
  }
  if (fresh.length === file.length || onRepeat === 'add') return [...have, ...file]
  return onRepeat === 'skip' || fresh.length === 0 || left.length === 0 ? [...have, ...fresh] : undefined
}

test('any files, one after another, give what a plain model of the rule gives', async () => {
  const file = fc.record({
    items: fc.array(fc.constantFrom('a', 'b', 'c', 'd'), { minLength: 1, maxLength: 4 }),
    onRepeat: fc.constantFrom(undefined, undefined, 'add', 'skip'),
    hasJournal: fc.boolean(),
  })
  const agrees = async (files) => {
    const { run, items } = await shop(
      Object.fromEntries(files.map((each, index) => [`${index}.csv`, sales(each.items)])),
    )
    let have = []
    for (const [index, each] of files.entries()) {
      const expected = plainly(have, each.items, each.onRepeat)
      const importing = run(`${index}.csv`, {
        onRepeat: each.onRepeat,
        ...(!each.hasJournal && { journal: undefined }),
      })
      if (expected) await importing
      else expect(await codeOf(importing)).toBe('RepeatedRows')
      have = expected ?? have
      expect(await items()).toEqual(have.toSorted())
    }
  }
  await fc.assert(fc.asyncProperty(fc.array(file, { minLength: 2, maxLength: 4 }), agrees), {
    seed: 26,
    numRuns: 40,
  })
})
