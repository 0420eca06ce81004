import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { importContent, loadMapping, loadModel } from 'content-directory-sdk/import'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { inferFiles } from '../../src/import/infer/infer-files.js'
import { collect, deployed } from '../support/clients.js'
import { tempFolder } from '../support/nodes.js'

const NAMES = [
  'title',
  'tags',
  'authors',
  'price',
  'version',
  'code',
  'when',
  'count',
  'flag',
  'size',
  'genre',
]
const MARKERS = ['NA', 'N/A', 'NULL', 'None', '\\N']
const two = (number) => String(number).padStart(2, '0')
const small = fc.integer({ min: -2000, max: 2000 })
const day = fc.tuple(
  fc.integer({ min: 1990, max: 2030 }),
  fc.integer({ min: 1, max: 12 }),
  fc.integer({ min: 1, max: 28 }),
)
const word = fc.constantFrom('sea', 'moon', 'Reed', 'Ann', 'Quay Press', 'é')
const joined = (joint) => fc.array(word, { minLength: 1, maxLength: 3 }).map((words) => words.join(joint))

/** Habits of writing a cell. A column has one or two. */
const HABITS = [
  small.map(String),
  small.map((n) => (n / 100).toFixed(2)),
  small.map((n) => String(n / 1000)),
  small.map((n) => (n / 100).toFixed(2).replace('.', ',')),
  small.map((n) => (n * 7).toLocaleString('en-US')),
  small.map((n) => (n * 7).toLocaleString('de-DE')),
  fc.constantFrom(
    '007',
    '+47',
    '1.10',
    '1.1',
    '1e+05',
    '1E5',
    '-0',
    '9.78E+12',
    '18446744073709551616',
    '1_000',
    '.5',
  ),
  day.map(([y, m, d]) => `${y}-${two(m)}-${two(d)}`),
  day.map(([y, m, d]) => `${d}/${m}/${y}`),
  day.map(([y, m, d]) => `${m}.${d}.${two(y % 100)}`),
  day.map(([y, m, d]) => `${y}-${two(m)}-${two(d)}T10:${two(d)}:00+02:00`),
  fc.constantFrom('true', 'FALSE'),
  fc.constantFrom('yes', 'no', 't', 'F'),
  ...['|', ' | ', ', ', ';', '||'].map(joined),
  fc.constantFrom(
    '[draft]',
    '[1, 2]',
    '["a", "1"]',
    "['a', 'b']",
    '[]',
    '[null]',
    '[1.50]',
    '{a,b}',
    '[true]',
  ),
  fc.constantFrom(...MARKERS, null),
  fc.constantFrom(' a', 'b ', 'a\nb', 'say "x"', 'https://example.org/a|b', 'é'.repeat(2600)),
]
const JSON_HABITS = [
  ...HABITS,
  small,
  small.map((n) => n / 8),
  fc.boolean(),
  fc.constantFrom(
    '',
    null,
    [],
    ['a'],
    ['a|b', ' c', ''],
    [1, 2],
    [1, 'a'],
    [true],
    [[1]],
    { a: 1 },
    {},
    [{ a: null }],
    { long: 'x'.repeat(5100) },
  ),
]
const tableOf = (habits) =>
  fc.array(
    fc
      .array(fc.constantFrom(...habits), { minLength: 1, maxLength: 2 })
      .chain((chosen) => fc.array(fc.oneof(...chosen), { minLength: 5, maxLength: 5 })),
    { minLength: NAMES.length, maxLength: NAMES.length },
  )

const iso = (value) => (value instanceof Date ? value.toISOString() : value)

/** Ways to write a stored value. One of them must give every cell of its column. */
const NUMBER_STYLES = ['.', ','].map((point) => (cell, value) => {
  const plain = cell.replaceAll(point === '.' ? ',' : '.', '').replace(point, '.')
  return /^-?(0|[1-9]\d*)(\.\d+)?(e\+\d\d)?$/.test(plain) && plain !== '-0' && Number(plain) === Number(value)
})
const STYLES = [
  (cell, value) => cell === value,
  ...NUMBER_STYLES,
  ...[
    ['true', 'false'],
    ['yes', 'no'],
    ['t', 'f'],
  ].map((pair) => (cell, value) => typeof value === 'boolean' && cell.toLowerCase() === pair[Number(!value)]),
  ...[([y, m, d]) => `${d}/${m}/${y}`, ([y, m, d]) => `${m}/${d}/${y}`].map((write) => (cell, value) => {
    const text = String(iso(value))
    return (
      Date.parse(cell.includes('-') ? cell : '') === Date.parse(text) ||
      write(text.slice(0, 10).split('-').map(Number)) === cell
    )
  }),
  ...['|', ',', ';'].map(
    (mark) => (cell, value) =>
      Array.isArray(value) && [mark, `${mark} `, ` ${mark} `].some((joint) => value.join(joint) === cell),
  ),
  (cell, value) =>
    Array.isArray(value) &&
    isSameJson(JSON.parse(/^\[[^d]*\]$/.test(cell) ? cell.replaceAll("'", '"') : 'null'), value),
]

/** A number may have become text, a decimal or a bigint. */
function isSameJson(given, value) {
  if (typeof given === 'number') return typeof value !== 'object' && Number(value) === given
  if (typeof given !== 'object' || given === null) return given === value
  return (
    typeof value === 'object' &&
    value !== null &&
    Array.isArray(given) === Array.isArray(value) &&
    Object.keys(given).join() === Object.keys(value).join() &&
    Object.keys(given).every((key) => isSameJson(given[key], value[key]))
  )
}

async function check(columns, fileName, text, folder) {
  writeFileSync(join(folder, fileName), text)
  const { model, mapping, notes } = await inferFiles([join(folder, fileName)], folder, {})
  writeFileSync(join(folder, 'model.ts'), model)
  writeFileSync(join(folder, 'mapping.ts'), mapping)
  const client = await deployed(await loadModel(join(folder, 'model.ts')))
  await importContent(client, await loadMapping(join(folder, 'mapping.ts')))
  const rows = (await collect(client.list('Row'))).map(({ values }) => values)
  for (const [index, name] of NAMES.entries()) {
    const said = notes.filter((note) => note.includes(`column "${name}"`)).join()
    const pairs = columns[index].map((cell, row) => [cell, rows[row][name]])
    const context = `${name}: ${JSON.stringify(pairs, (_, each) => (typeof each === 'bigint' ? `${each}` : each)).slice(0, 400)}`
    for (const [cell] of pairs.filter(([given, value]) => given !== null && value === null))
      expect(said, context).toMatch(
        new RegExp(`with "${cell.replace('\\', '\\\\\\\\')}", such as on line \\d, read as null`),
      )
    const filled = pairs.filter(([cell, value]) => cell !== null && value !== null)
    const isAsText = model.includes(`${name}: t.longText`)
    const fits = (style) =>
      filled.every(([cell, value]) =>
        typeof cell === 'string'
          ? style(cell, value)
          : isSameJson(cell, isAsText ? JSON.parse(value) : value),
      )
    expect(STYLES.some(fits), context).toBe(true)
    if (
      fileName.endsWith('.csv') &&
      filled.some(([, value]) => Array.isArray(value)) &&
      !model.includes(`${name}: t.json`)
    )
      expect(said, context).toContain('to keep them whole')
  }
}

const RUNS = Number(process.env.INFER_RUNS ?? 25)
const byRow = (columns) => columns[0].map((_, row) => columns.map((cells) => cells[row]))

test('every cell of a table can be read back from what infer stores', () =>
  fc.assert(
    fc.asyncProperty(tableOf(HABITS), fc.constantFrom(',', ';'), (columns, delimiter) => {
      const cell = (text) =>
        text === null ? '' : /[",;\n]|^ | $/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
      const lines = [['id', ...NAMES], ...byRow(columns).map((row, id) => [id, ...row.map(cell)])]
      return check(
        columns,
        'rows.csv',
        lines.map((line) => `${line.join(delimiter)}\n`).join(''),
        tempFolder(),
      )
    }),
    { seed: 19, numRuns: RUNS, endOnFailure: true },
  ))

test('and so can every value of JSON', () =>
  fc.assert(
    fc.asyncProperty(tableOf(JSON_HABITS), (columns) => {
      const rows = byRow(columns).map((row) =>
        Object.fromEntries(row.map((value, index) => [NAMES[index], value])),
      )
      return check(columns, 'rows.json', JSON.stringify(rows), tempFolder())
    }),
    { seed: 19, numRuns: RUNS, endOnFailure: true },
  ))
