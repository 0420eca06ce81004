import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient, defineModel, inputSchema, lead, t } from 'content-directory-sdk'
import { exportContent, generateModel, importContent, loadModel } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import * as z from 'zod'
import { alice, collect, deployed, failure, RULES, valuesOf } from '../support/clients.js'
import { fileWith, problemsOf } from '../support/importing.js'
import { tempFolder } from '../support/nodes.js'

const model = defineModel({
  Row: {
    properties: {
      day: t.date().unique(),
      time: t.timestamp().optional().describe('When'),
      price: t.decimal(2).optional(),
      state: t.enum(['on', 'off [cdir:url]', '=1']).optional(),
      link: t.url().optional(),
      data: t.json(z.looseObject({ n: z.number() }), 200).optional(),
      times: t.vec(t.timestamp(), 3).optional(),
      notes: t.vec(t.json(null, 50), 3).optional(),
    },
  },
})
const NULLS = { time: null, price: null, state: null, link: null, data: null, times: null, notes: null }
const ROWS = [
  {
    day: '2021-09-25',
    time: new Date('2021-09-25T14:30:00.123Z'),
    price: '-0.10',
    state: '=1',
    link: 'https://example.com/a?b=c,d',
    data: { n: 0.5, className: 'x', id: 1, new: { int: '1' } },
    times: [new Date(-1)],
    notes: [[1.5], 'a', { hex: '0x00' }],
  },
  {
    ...NULLS,
    day: '0000-01-01',
    time: new Date(8.64e15),
    price: '92233720368547758.07',
    state: 'off [cdir:url]',
  },
  { ...NULLS, day: '9999-12-31' },
]
const rowsOf = async (client) => (await collect(client.list('Row'))).map(({ values }) => values)
const batchOf = (client) => ROWS.reduce((batch, row) => batch.create('Row', row), client.batch())

describe.each(RULES)('under %s rules', (rules) => {
  const open = () => deployed(model, localBackend({ rules }))

  test('values come back as they were written, with a model or without, and through a saved batch', async () => {
    const client = await open()
    await client.loadBatch(JSON.stringify(batchOf(client))).submit()
    expect([await rowsOf(client), await rowsOf(createClient({ backend: client.backend }))]).toEqual([
      ROWS,
      ROWS,
    ])
    expect((await client.find('Row', { day: '9999-12-31' })).values.day).toBe('9999-12-31')
    const wheres = [
      { price: { lt: '0' } },
      { time: { gt: '2021-09-25T16:30:00+02:00' } },
      { state: { in: ['=1', null] } },
      { link: { startsWith: 'https' } },
      { data: { not: null } },
      { times: { has: new Date(-1) } },
    ]
    expect(await Promise.all(wheres.map((where) => client.count('Row', { where })))).toEqual([
      1, 2, 2, 1, 1, 1,
    ])
    expect([(await client.classes())[0].properties[1], await client.checkModel()]).toMatchObject([
      { description: 'When', type: 'int64', kind: { name: 'timestamp' } },
      [],
    ])
  })

  test.each(['jsonl', 'csv'])('an export as %s imports unchanged', async (format) => {
    const [from, to] = [await open(), await open()]
    await batchOf(from).submit()
    const [{ name, text }] = (await exportContent(from, { format })).files
    await importContent(to, fileWith(name, (await collect(text)).join('')))
    expect(await rowsOf(to)).toEqual(ROWS)
  })

  test('a stored value that does not fit reads as null, is named, is never found, and survives being written back', async () => {
    const client = await open()
    await batchOf(client).submit()
    // As a program that knows nothing of the richer types would write.
    const { Call } = (await client.backend.view()).rules.wire
    const single = (type, value) => ({ type: 'Single', value: { type, value } })
    const store = async (entity_id, values) =>
      client.backend.submit(
        Call.encode({
          type: 'update_entity_property_values',
          value: { actor: lead(), entity_id, new_property_values: new Map(values) },
        }),
        alice,
      )
    const [first, second] = await collect(client.list('Row'))
    await store(first.id, [
      [1, single('Int64', 2n ** 62n)],
      [3, single('Text', 'maybe')],
      [4, single('Text', 'javascript:alert(1)')],
      [5, single('Text', '{"n":"x"}')],
    ])
    await store(second.id, [[0, single('Int32', 2 ** 30)]])
    const row = await client.get('Row', first.id)
    expect(row).toMatchObject({
      values: { time: null, state: null, link: null, data: null },
      invalid: { time: 2n ** 62n, state: 'maybe', link: 'javascript:alert(1)', data: '{"n":"x"}' },
    })
    expect([
      await valuesOf(client, 'Row', 'day'),
      await client.count('Row'),
      await client.count('Row', { where: { link: { contains: 'alert' } } }),
    ]).toEqual([['2021-09-25', null, '9999-12-31'], 2, 0])
    expect(
      (
        await client
          .batch()
          .update(row, { ...row.values, price: '1' })
          .submit()
      ).warnings,
    ).toHaveLength(4)
    await client.batch().update(row, { link: null }).submit()
    expect(Object.keys((await client.get('Row', first.id)).invalid)).toEqual(['time', 'state', 'data'])
  })
})

test.each([
  [{ day: '2021-02-30' }, 'day must be a date such as "2021-09-25"'],
  [{ day: new Date() }, 'day must be a date such as "2021-09-25", got a Date'],
  [{ time: '2021-09-25T14:30' }, 'time must be a valid Date, or a time with its zone'],
  [{ time: new Date(NaN) }, 'got an invalid Date'],
  [{ price: '0.101' }, 'price is "0.101", but takes 2 decimals'],
  [{ price: 0.1 }, 'price must be a decimal in a string'],
  [{ price: '92233720368547758.08' }, 'price must be from -92233720368547758.08 to 92233720368547758.07'],
  [{ state: 'On' }, 'state must be one of "on"'],
  [{ link: 'example.com' }, 'link must be an absolute URL'],
  [{ data: { n: '1' } }, 'data does not fit its schema (n: '],
  [{ data: { n: 1, when: new Date() } }, 'data must be a value that comes back from JSON unchanged'],
  [{ notes: ['x'.repeat(49)] }, 'notes[0] is 51 bytes, the limit is 50'],
])('%o is refused, by the builder and by inputSchema alike', async (values, message) => {
  const row = { day: '2021-09-25', ...values }
  const { message: refusal } = await failure((await deployed(model)).batch().create('Row', row).build())
  expect(refusal).toContain(message)
  expect(refusal).toContain(inputSchema(model, 'Row').safeParse(row).error.issues[0].message)
})

test('generated code and JSON models keep the kinds', async () => {
  const client = await deployed(model)
  const classes = await client.classes()
  expect(generateModel(classes)).toContain(
    'state: t.enum(["on", "off [cdir:url]", "=1"]).optional(),\n      link: t.url().optional(),\n      data: t.json(null, 200)',
  )
  const path = join(tempFolder(), 'model.json')
  writeFileSync(path, generateModel(classes, { format: 'json' }))
  expect(await (await deployed(await loadModel(path))).classes()).toEqual(classes)
  expect(generateModel(classes, { format: 'json-schema' })).toContain('"format": "date-time"')
})

test('a model whose kind cannot be recorded, or would be misread, is refused', () => {
  const modelWith = (a) => () => defineModel({ A: { properties: { a } } })
  expect(modelWith(t.enum([]))).toThrow('a list of different texts')
  expect(modelWith(t.decimal(19))).toThrow('from 0 to 18')
  expect(modelWith(t.url().describe('x'.repeat(500)))).toThrow('more than 501 bytes')
  expect(modelWith(t.text(9).describe('a [cdir:url]'))).toThrow('ends like the mark of a richer type')
})

test('tables give decimals and times as people write them, and nothing is guessed', async () => {
  const client = await deployed(model)
  const table = (...rows) =>
    fileWith(
      'Row.csv',
      ['day;price;time', ...rows.map((row, n) => `2021-01-0${n + 1};${row}`)].join('\n') + '\n',
    )
  expect(await problemsOf(importContent(client, table('1,234;', '1;03/04/2021 14:30')))).toEqual([
    expect.stringContaining('could be a fraction or 1234'),
    expect.stringContaining('--date-format'),
  ])
  await importContent(
    client,
    table('1.234,5;2021-09-25 14:30:00+02', '1,234.50;', '-,5;', '1 234;', '1.234.567;'),
  )
  expect([await valuesOf(client, 'Row', 'price'), (await valuesOf(client, 'Row', 'time'))[0]]).toEqual([
    ['1234.50', '1234.50', '-0.50', '1234.00', '1234567.00'],
    new Date('2021-09-25T12:30Z'),
  ])
})
