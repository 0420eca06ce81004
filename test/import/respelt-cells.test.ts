import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { defineModel, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { describe, expect, test } from 'vitest'
import { respellingOf } from '../../src/import/map/respelling.js'
import { decideRespelt } from '../../src/import/map/respelt-rule.js'
import { codeOf, deployed, valuesOf } from '../support/clients.js'
import { exportedText, fileWith, problemsOf } from '../support/importing.js'
import { tempFolder } from '../support/nodes.js'

describe('the rule', () => {
  const zeros = respellingOf('007', '7')
  const dayFirst = respellingOf('2021-09-25', '25/09/2021')
  const monthFirst = respellingOf('2021-09-25', '09/25/2021')
  const perhapsDayFirst = respellingOf('2021-03-04', '04/03/2021')
  const perhapsMonthFirst = respellingOf('2021-03-04', '03/04/2021')
  const [thousands, decimals] = [respellingOf('1.250', '1250'), respellingOf('2.500', '2.5')]

  test.each([
    ['a like cell came back as it was', zeros, true, [], 'write'],
    ['some came back as they were, and some not', zeros, true, [zeros], 'write'],
    ['every like cell is respelt', zeros, false, [zeros], 'keep'],
    ['there is no like cell', zeros, false, [], 'stop'],
    ['all dates have the day first', perhapsDayFirst, false, [dayFirst], 'keep'],
    ['the file has the day first, and this cell has not', perhapsMonthFirst, false, [dayFirst], 'write'],
    ['another cell has day and month swapped', dayFirst, false, [perhapsMonthFirst, dayFirst], 'keep'],
    ['the dates disagree, and none shows the order', perhapsDayFirst, false, [perhapsMonthFirst], 'stop'],
    ['the dates show two orders', dayFirst, false, [monthFirst], 'stop'],
    ['the numbers disagree about the decimal mark', thousands, false, [decimals], 'stop'],
  ])('where %s', (_, cell, isAnyUnchanged, respelt, decision) => {
    const like = { isAnyUnchanged, respelt }
    expect(decideRespelt(cell, like, undefined)).toBe(decision)
    expect(decideRespelt(cell, like, 'keep')).toBe('keep')
    expect(decideRespelt(cell, like, 'write')).toBe('write')
  })
})

const model = defineModel({ Item: { properties: { text: t.text(30), other: t.text(30).optional() } } })

/** Exports entities with these texts, and gives a function that imports the export with other texts in their place. */
async function exported(texts, { format = 'csv', other = () => undefined } = {}) {
  const client = await deployed(model)
  for (let start = 0; start < texts.length; start += 150) {
    const batch = client.batch()
    for (const [index, text] of texts.slice(start, start + 150).entries())
      batch.create('Item', { text, other: other(index) })
    await batch.submit()
  }
  const file = await exportedText(client, { format })
  const mark = format === 'csv' ? ',' : '"'
  const edited = (changes) =>
    Object.entries(changes).reduce(
      (text, [from, to]) => text.replaceAll(mark + from + mark, mark + to + mark),
      file,
    )
  const importing = (source, options) => importContent(client, source, { onExisting: 'update', ...options })
  return {
    edited,
    importing,
    reimport: (changes, options) => importing(fileWith(`Item.${format}`, edited(changes)), options),
    stored: () => valuesOf(client, 'Item', 'text'),
  }
}

test.each([
  ['Jan Novak', 'Jana Novak'],
  ['1.0.12', '1.12.0'],
  ['$10', '€10'],
  ['03/04/2021', '04/03/2021'],
])('%s to %s is an edit, with no like cell and whatever the flag says', async (from, to) => {
  const { reimport, stored } = await exported([from])
  await reimport({ [from]: to }, { respelt: 'keep' })
  expect(await stored()).toEqual([to])
})

test('a respelling is an edit if a like cell came back as it was, however far down the file', async () => {
  const fillers = Array.from({ length: 600 }, (_, n) => `filler ${n}`)
  const { reimport, stored } = await exported(['007', ...fillers, '008'])
  await reimport({ '007': '7' })
  expect(await stored()).toEqual(['7', ...fillers, '008'])
})

test("if every like cell is respelt it is the spreadsheet's doing: a note counts them, and the report lists each", async () => {
  const { reimport, stored } = await exported(['007', '008', '9', 'old'])
  const report = join(tempFolder(), 'report.csv')
  const { notes } = await reimport({ '007': '7', '008': '8', old: 'new' }, { report })
  expect(await stored()).toEqual(['007', '008', '9', 'new'])
  expect(notes).toEqual([expect.stringMatching(/2 cells.*left as stored/)])
  expect(readFileSync(report, 'utf8').trim().split('\n').slice(1)).toEqual([
    expect.stringMatching(/,2,text,RespeltCell,.*""7"".*""007""/),
    expect.stringMatching(/,3,text,RespeltCell,.*""8"".*""008""/),
  ])
})

test('among dates that a spreadsheet has respelt, one with day and month swapped is an edit', async () => {
  const { reimport, stored } = await exported(['2021-09-25', '2021-01-02', '2021-03-04'])
  await reimport({ '2021-09-25': '25/09/2021', '2021-01-02': '02/01/2021', '2021-03-04': '03/04/2021' })
  expect(await stored()).toEqual(['2021-09-25', '2021-01-02', '03/04/2021'])
})

test('a date that the spreadsheet could not read is no sign that the others were edited', async () => {
  const { reimport, stored } = await exported(['03/04/2021', '05/06/2021', '25/09/2021'])
  await reimport({ '03/04/2021': '3/4/2021', '05/06/2021': '5/6/2021' })
  expect(await stored()).toEqual(['03/04/2021', '05/06/2021', '25/09/2021'])
})

test('a column that the spreadsheet was told to leave alone does not speak for another', async () => {
  const { reimport, stored } = await exported(['007', '008'], { other: (index) => `00${index}` })
  await reimport({ '007': '7', '008': '8' })
  expect(await stored()).toEqual(['007', '008'])
})

test('with no like cell the import stops before it writes, and names the flag', async () => {
  const { reimport, stored } = await exported(['007', 'old'])
  expect(await problemsOf(reimport({ '007': '7', old: 'new' }, { skipInvalid: true }))).toEqual([
    expect.stringMatching(
      /^Item.csv:2:text is "7", and was exported as "007".*--respelt write or --respelt keep/,
    ),
  ])
  expect(await stored()).toEqual(['007', 'old'])
})

test.each([
  ['keep', ['007'], ['007']],
  ['write', ['007'], ['7']],
  ['keep', ['007', '009'], ['007', '009']],
  ['write', ['007', '008'], ['7', '8']],
])('respelt: %s settles it for %j', async (respelt, texts, result) => {
  const { reimport, stored } = await exported(texts)
  await reimport({ '007': '7', '008': '8' }, { respelt })
  expect(await stored()).toEqual(result)
})

test('an edit from 007 to 7 in a JSON export is written', async () => {
  const { reimport, stored } = await exported(['007', '008'], { format: 'jsonl' })
  await reimport({ '007': '7', '008': '8' })
  expect(await stored()).toEqual(['7', '8'])
})

test('a stream gives evidence too, and a transform sees each row once', async () => {
  const { edited, importing, stored } = await exported(['007', '008'])
  const seen = []
  const transform = (row) => {
    seen.push(row.text)
    return row
  }
  await importing({ stream: Readable.from([edited({ '007': '7' })]), className: 'Item', transform })
  expect(seen).toEqual(['7', '008'])
  expect(await stored()).toEqual(['7', '008'])
})

test('another value for respelt is refused', async () => {
  const { reimport } = await exported(['a'])
  expect(await codeOf(reimport({}, { respelt: 'skip' }))).toBe('InvalidValue')
})
