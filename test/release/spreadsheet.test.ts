import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { defineModel, t } from 'content-directory-sdk'
import { exportContent, importContent } from 'content-directory-sdk/import'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { deployed, failure } from '../support/clients.js'
import { stored } from '../support/importing.js'
import { tempFolder } from '../support/nodes.js'

/** Commas, quotes and UTF-8. Reading also detects dates and percentages, as Excel does; writing gives cells as they are shown. */
const CSV = {
  reading: (language) => `CSV:44,34,76,1,,${language},false,true`,
  writing: 'csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true',
}

/** Opens a file in LibreOffice Calc and saves it, and gives the path. */
function resaved(path, as, filter) {
  const folder = tempFolder()
  execFileSync(
    'soffice',
    [
      `-env:UserInstallation=${pathToFileURL(join(folder, 'profile'))}`,
      '--headless',
      ...(filter ? [`--infilter=${filter}`] : []),
      '--convert-to',
      as,
      '--outdir',
      folder,
      path,
    ],
    { stdio: 'pipe' },
  )
  return join(folder, `Book.${as.split(':')[0]}`)
}

const model = defineModel({
  Book: {
    properties: {
      isbn: t.text(40).unique(),
      title: t.text(40),
      note: t.text(40),
      copies: t.uint64(),
      price: t.decimal(3),
      day: t.date(),
      time: t.timestamp(),
      inPrint: t.bool(),
      tags: t.vec(t.text(9), 3),
      next: t.ref('Book').optional(),
    },
  },
})
const NOTES = [
  '',
  '007',
  ' a ',
  '1.10',
  '1/2',
  '3:25',
  '5%',
  'true',
  '=1+1',
  '1E5',
  '+47',
  'a\r\nb',
  'NA',
  '2021-09-25',
  '1,234',
  'Sep 2',
  '(5)',
  '$5',
  '0.1234567890123456789',
]

/** Exports books with these notes, edits one title, and has LibreOffice save the file. A colleague edits another title. */
async function editedInCalc(notes, as, language) {
  const client = await deployed(model)
  const rows = notes.map((note, n) => ({
    isbn: `97801404491360000${n}`,
    title: `Title ${n}`,
    note,
    copies: 2n ** 64n - BigInt(n + 1),
    price: `${n}.250`,
    day: `2021-03-${10 + (n % 20)}`,
    time: new Date(1_632_580_200_123 + n),
    inPrint: n % 2 === 0,
    tags: ['01', 'b'],
    next: n > 0 ? { existing: { isbn: '978014044913600000' } } : null,
  }))
  await importContent(client, { className: 'Book', rows })
  const path = join(tempFolder(), 'Book.csv')
  let text = ''
  for await (const piece of (await exportContent(client, { format: 'csv' })).files[0].text) text += piece
  writeFileSync(path, text.replace('Title 3,', 'Mine,'))
  await client.batch().update('Book', 5, { title: 'Theirs' }).submit()
  const before = await stored(client, 'Book')
  const saved = resaved(path, as, CSV.reading(language))
  return {
    before,
    edited: before.with(3, { ...before[3], title: 'Mine' }),
    books: () => stored(client, 'Book'),
    importing: (respelt) => importContent(client, saved, { onExisting: 'update', respelt }),
  }
}

test.each([
  ['CSV', CSV.writing, 1033],
  ['a workbook', 'xlsx', 1033],
  ['a workbook, by German habits', 'xlsx', 1031],
])('an export that LibreOffice saves as %s writes only the cell that was edited', async (_, as, language) => {
  const { edited, books, importing } = await editedInCalc([...NOTES, ...NOTES], as, language)
  expect((await importing()).classes[0].update).toBe(1)
  expect(await books()).toEqual(edited)
})

test('where LibreOffice respells cells that have no like cell, the import stops until it is told to keep them', async () => {
  const { before, edited, books, importing } = await editedInCalc(NOTES, CSV.writing, 1033)
  const { problems } = await failure(importing())
  expect(new Set(problems.map(({ code }) => code))).toEqual(new Set(['RespeltCell']))
  expect(await books()).toEqual(before)
  await importing('keep')
  expect(await books()).toEqual(edited)
})

const FORMATS = [
  'General',
  '00000',
  '0.00',
  '#,##0.00',
  '0%',
  '0.0%',
  '"$"#,##0.00',
  '0.00E+00',
  '000-0000',
  'yyyy-mm-dd',
  'd mmm yyyy',
  'dd/mm/yy hh:mm',
  'mmmm yyyy',
  'hh:mm:ss',
  '[h]:mm',
  'mm:ss',
  'h:mm AM/PM',
]
const WRITER = `
import json, sys, openpyxl
book = openpyxl.Workbook()
book.epoch = getattr(openpyxl.utils.datetime, sys.argv[2])
book.active.append(['shown', 'exact'])
for pattern in json.loads(sys.argv[3]):
    for number in (1234.5, 44464.625):
        book.active.append([number, number])
        book.active.cell(book.active.max_row, 1).number_format = pattern
        book.active.cell(book.active.max_row, 2).number_format = '0'
book.save(sys.argv[1])`

test.each(['CALENDAR_WINDOWS_1900', 'CALENDAR_MAC_1904'])(
  'in %s, text is what LibreOffice shows, and a decimal is exact',
  async (calendar) => {
    const path = join(tempFolder(), 'Book.xlsx')
    execFileSync('/usr/bin/python3', ['-c', WRITER, path, calendar, JSON.stringify(FORMATS)])
    const client = await deployed(
      defineModel({ Book: { properties: { shown: t.text(40), exact: t.decimal(3) } } }),
    )
    await importContent(client, path)
    const theirs = parse(readFileSync(resaved(path, CSV.writing)), { columns: true })
    expect(await stored(client, 'Book')).toEqual(
      theirs.map(({ shown }, row) => ({ shown, exact: row % 2 ? '44464.625' : '1234.500' })),
    )
  },
)
