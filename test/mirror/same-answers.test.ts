import { createClient, defineModel, lead, member, t } from 'content-directory-sdk'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { rulesNamed } from '../../src/codec/rules.js'
import { fromHex } from '../../src/codec/bytes.js'
import { alice, bob, collect, deployed, RULES } from '../support/clients.js'
import { expectEqualToChain, newSchema, quoted, runSql, serverUrl, testMirror } from '../support/mirrors.js'
import { readRecording, recordingNames } from '../support/recordings.js'

/** Two clients of one directory: one that scans, and one with a mirror. */
async function pair(model, rules, options) {
  const plain = await deployed(model, localBackend({ rules }))
  return [plain, plain.with({ mirror: await testMirror(plain.backend, options) })]
}

async function pages(client, className, query) {
  const all = [await client.query(className, query)]
  while (all.at(-1).next) all.push(await client.query(className, { ...query, after: all.at(-1).next }))
  return [all, await client.count(className, { where: query.where })]
}

describe('values that SQL finds hard', () => {
  const bytes = (...values) => Uint8Array.from(values)
  const TEXTS = [
    '',
    'a',
    'A',
    'a%',
    'a_',
    'ab',
    '%',
    "'; drop table x --",
    '"',
    '\\',
    '\\x61',
    '{a,b}',
    'NULL',
    ' a',
    'é',
    'e\u0301',
    'a\ufffd',
    '😀',
    '\uffff',
    'x'.repeat(70),
    'x'.repeat(71),
  ]
  const ODD_TEXTS = [
    'a\0',
    'a\0b',
    '\0',
    bytes(0x61, 0xff),
    bytes(0x61, 0xfe),
    bytes(0xc3),
    bytes(0x5c, 0x80),
  ]
  const TIMES = [
    -210_863_520_000_000,
    -62_198_755_200_001,
    -62_135_596_800_001,
    -1,
    0,
    253_402_300_800_001,
    8.64e15 - 1,
    8.64e15,
  ].map((time) => new Date(time))
  const ODD_TIMES = [-8.64e15, -8.64e15 + 1, -210_863_520_000_001].map((time) => new Date(time))
  const FIELDS = {
    text: [t.text(80), TEXTS, ODD_TEXTS],
    time: [t.timestamp(), TIMES, ODD_TIMES],
    u64: [t.uint64(), [0n, 2n ** 63n - 1n, 2n ** 63n, 2n ** 64n - 1n], [], [-1n, 2n ** 64n, 10n ** 30n]],
    i64: [t.int64(), [-(2n ** 63n), -1n, 2n ** 53n + 1n, 2n ** 63n - 1n], [], [-(2n ** 63n) - 1n, 2n ** 63n]],
    u32: [t.uint32(), [0, 2 ** 31, 2 ** 32 - 1], [], [-1, 2 ** 40]],
    i16: [t.int16(), [-32_768, 32_767], [], [2 ** 31, -(2 ** 40)]],
    day: [t.date(), ['0000-01-01', '0000-02-29', '0001-01-01', '1582-10-10', '9999-12-31'], []],
    money: [t.decimal(18), ['-9.223372036854775808', '0.000000000000000001', '9.223372036854775807'], []],
  }
  const model = defineModel({
    Row: {
      properties: Object.fromEntries(
        Object.entries(FIELDS).flatMap(([name, [field]]) => [
          [name, field.optional()],
          [`${name}s`, t.vec(field, 3).optional()],
        ]),
      ),
    },
  })
  const from = (values) => fc.constantFrom(...values)
  const one = (key, value) => fc.record({ [key]: value })
  const query = fc.oneof(
    ...Object.entries(FIELDS).map(([name, [, usual, odd, beyond = []]]) => {
      const value = from([...usual, ...odd, ...odd, ...beyond])
      const operators = [
        'lt',
        'lte',
        'gt',
        'gte',
        'not',
        ...(name === 'text' ? ['contains', 'startsWith'] : []),
      ]
      const condition = fc.oneof(
        one('in', fc.array(value, { maxLength: 3 })),
        ...operators.map((operator) => one(operator, value)),
        ...(name === 'text'
          ? [one('search', from(TEXTS)), one('autocomplete', from([...TEXTS, 'x', 'nu', 'drop ta']))]
          : []),
      )
      const where = fc.oneof(
        one(name, condition),
        one(
          `${name}s`,
          fc.oneof(one('has', value), one('some', condition), fc.array(value, { maxLength: 1 })),
        ),
      )
      return {
        weight: odd.length + 1,
        arbitrary: fc.record({
          where: fc.oneof(where, one('$not', where)),
          orderBy: one(name, from(['asc', 'desc'])),
          limit: fc.constant(17),
        }),
      }
    }),
  )

  test('compare, sort and page as they do on the chain, before and after a column meets one that it cannot hold', async () => {
    const [plain, mirrored] = await pair(model)
    for (const kind of [1, 2]) {
      const batch = plain.batch()
      for (let row = 0; row < (kind === 1 ? 24 : 10); row++) {
        const values = Object.entries(FIELDS).flatMap(([name, field]) => {
          const all = [...field[kind], ...field[1], null]
          const at = (index) => all[index % all.length]
          return [
            [name, at(row)],
            [
              `${name}s`,
              row % 7 === 6
                ? null
                : [at(row), at(row + 5)].slice(0, 1 + (row % 2)).filter((each) => each !== null),
            ],
          ]
        })
        batch.create('Row', Object.fromEntries(values))
      }
      await batch.submit()
      const property = fc.asyncProperty(query, async (each) => {
        expect(await pages(mirrored, 'Row', each)).toEqual(await pages(plain, 'Row', each))
      })
      for (const name of Object.keys(FIELDS)) {
        const totals = {
          by: name,
          sum: ['u64', 'i64', 'i16', 'money'],
          min: Object.keys(FIELDS),
          max: Object.keys(FIELDS),
        }
        expect(await mirrored.aggregate('Row', totals)).toEqual(await plain.aggregate('Row', totals))
      }
      await fc.assert(property, { seed: kind, numRuns: serverUrl ? 1500 : 120 })
    }
  })
})

test('names that are long, differ only in case or hold quotes each get a table or column of their own', async () => {
  // The chain takes 49 bytes, but one that is not UTF-8 reads as three.
  const long = '\ufffd'.repeat(40)
  const stored = (name) =>
    name.startsWith(long) ? Uint8Array.of(...Array(40).fill(0xff), name.charCodeAt(40)) : name
  const names = [
    'title',
    'Title',
    'a"b',
    "a'b",
    '$id',
    '#1 x',
    'xmin',
    'id',
    `${long}1`,
    `${long}2`,
    'a.b',
    'a\0b',
    '$1',
  ]
  const schema = newSchema()
  const client = createClient({ backend: localBackend(), signer: alice, persona: lead() })
  const mirror = await testMirror(client.backend, { schema })
  const classNames = ['Video', 'video', 'x"; drop schema public; --', '$mirror', `${long}1`, `${long}2`]
  const text = (name) => ({
    property_type: { type: 'Single', value: { type: 'Text', value: 20 } },
    required: false,
    unique: false,
    name: stored(name),
    description: 'text',
    locking_policy: { is_locked_from_maintainer: false, is_locked_from_controller: false },
  })
  for (const [id, name] of classNames.entries()) {
    await client.lead.createClass(stored(name), { description: 'a class' })
    const call = {
      type: 'add_class_schema',
      value: { class_id: BigInt(id), existing_properties: [], new_properties: names.map(text) },
    }
    expect((await client.backend.submit(rulesNamed().wire.Call.encode(call), alice)).error).toBeFalsy()
    await client
      .batch()
      .create(
        name,
        Object.fromEntries(
          names.filter((each) => each !== '$id').map((each, index) => [each, `${id} ${index}`]),
        ),
      )
      .submit()
  }
  const mirrored = client.with({ mirror })
  await expectEqualToChain(mirrored)
  for (const [id, className] of classNames.entries())
    for (const [index, name] of names.filter((each) => each !== '$id').entries())
      expect(await mirrored.count(className, { where: { [name]: `${id} ${index}` } })).toBe(1)
  expect(await runSql(`select title, "Title", "a""b", "#6 xmin" from ${quoted(schema)}.video`)).toEqual([
    { title: '1 0', Title: '1 1', 'a"b': '1 2', '#6 xmin': '1 5' },
  ])
})

test("JSON that only the model's schema refuses is null with the mirror too", async () => {
  const modelWith = (schema) =>
    defineModel({
      Box: { properties: { name: t.text(9) } },
      Note: {
        properties: { box: t.ref('Box'), must: t.json(schema, 99), may: t.json(schema, 99).optional() },
      },
    })
  const [writer] = await pair(modelWith(z.any()))
  const batch = writer.batch()
  const [box] = (await writer.batch().create('Box', { name: 'a' }).submit()).created
  for (let n = 0; n < 12; n++)
    batch.create('Note', { box, must: n % 3 ? { n } : 'x\0', may: n % 2 ? { n: 1 } : [n] })
  await batch.submit()
  const plain = createClient({ backend: writer.backend, model: modelWith(z.object({ n: z.number() })) })
  const mirrored = plain.with({ mirror: await testMirror(plain.backend) })
  for (const where of [
    {},
    { may: null },
    { may: { not: null } },
    { may: { n: 1 } },
    { $not: { may: { in: [null, { n: 1 }] } } },
  ]) {
    expect(await pages(mirrored, 'Note', { where, limit: 2 })).toEqual(
      await pages(plain, 'Note', { where, limit: 2 }),
    )
    expect(await mirrored.aggregate('Note', { where, by: 'box' })).toEqual(
      await plain.aggregate('Note', { where, by: 'box' }),
    )
    const query = { include: { 'Note.box': { where, limit: 3 } } }
    expect(await mirrored.query('Box', query)).toEqual(await plain.query('Box', query))
  }
  expect([await mirrored.count('Note'), await mirrored.count('Note', { where: { may: null } })]).toEqual([
    8, 4,
  ])
})

test("follows the real pallet's recordings, with their partial batches and wrapped counts", async () => {
  const walks = recordingNames.filter((name) => name.startsWith('walks'))
  const names = serverUrl
    ? recordingNames
    : [...recordingNames.filter((name) => /transfer|partial|atomic/.test(name)), walks[0]]
  const signers = {}
  for (const name of names) {
    const backend = localBackend({ rules: 'joystream' })
    const plain = createClient({ backend })
    const mirror = await testMirror(backend)
    for (const [index, { signer, bytes }] of readRecording(name).entries()) {
      await backend.submit(fromHex(bytes), (signers[signer] ??= await devSigner(signer)))
      if (index % 50 === 0) await mirror.sync()
    }
    const mirrored = plain.with({ mirror })
    for (const { name: className } of await plain.classes()) {
      expect(await pages(mirrored, className, {})).toEqual(await pages(plain, className, {}))
      for (const { id } of await collect(plain.list(className)))
        expect(await mirrored.referrers(id)).toEqual(await plain.referrers(id))
    }
    await mirror.close()
  }
})

test.each(RULES)('under %s rules, referrers and cascades are the same', async (rules) => {
  const permissions = { anyMember: true }
  const [plain, mirrored] = await pair(
    defineModel({
      Folder: {
        properties: { parent: t.ref('Folder').optional(), links: t.vec(t.ref('Folder'), 3).optional() },
        permissions,
      },
      Page: {
        properties: { folder: t.ref('Folder'), seeAlso: t.vec(t.ref('Page'), 3).optional() },
        permissions,
      },
      Line: { properties: { page: t.ref('Page'), folder: t.ref('Folder').optional() }, permissions },
    }),
    rules,
  )
  const start = plain.backend.snapshot()
  const property = fc.asyncProperty(fc.infiniteStream(fc.nat()), async (numbers) => {
    plain.backend.revert(start)
    const ids = { Folder: [], Page: [], Line: [] }
    const any = (className) => ids[className][numbers.next().value % ids[className].length] ?? null
    const some = (className) => [any(className), any(className)].filter((id) => id !== null)
    for (let round = 0; round < 3; round++)
      for (const [className, values] of [
        ['Folder', () => ({ parent: any('Folder'), links: some('Folder') })],
        ['Page', () => ({ folder: any('Folder'), seeAlso: some('Page') })],
        ['Line', () => ({ page: any('Page'), folder: any('Folder') })],
      ])
        ids[className].push(
          ...(await plain.batch().create(className, values()).create(className, values()).submit()).created,
        )
    await plain
      .with({ signer: bob, persona: member(1) })
      .batch()
      .create('Folder', {})
      .submit()
    for (const id of Object.values(ids).flat())
      expect(await mirrored.referrers(id)).toEqual(await plain.referrers(id))
    const root = any('Folder')
    const { removed, cleared } = await plain.remove('Folder', root, { cascade: true, dryRun: true })
    expect(await mirrored.remove('Folder', root, { cascade: true })).toMatchObject({ removed, cleared })
    await expectEqualToChain(mirrored)
  })
  await fc.assert(property, { seed: 12, numRuns: serverUrl ? 25 : 3 })
})

test('half an emoji, as typing can leave, is no replacement character', async () => {
  const plain = await deployed(defineModel({ Note: { properties: { text: t.text(20) } } }))
  await plain.batch().create('Note', { text: 'sea \ufffd' }).create('Note', { text: 'sea' }).submit()
  const where = { text: { autocomplete: 'sea \ud83d' } }
  const mirrored = plain.with({ mirror: await testMirror(plain.backend) })
  expect([await plain.count('Note', { where }), await mirrored.count('Note', { where })]).toEqual([2, 2])
})
