import { defineModel, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import fc from 'fast-check'
import { deployed } from './clients.js'

// A class with every type, alone and in a vector, and values for each that are easily confused.

export const TYPES = {
  flag: [t.bool(), [true, false]],
  small: [t.uint16(), [0, 1, 65_535]],
  signed: [t.int32(), [0, -5, 1234]],
  huge: [t.uint64(), [0n, 5n, 2n ** 64n - 1n]],
  words: [t.text(30), ['a', 'A', ' padded', 'x,"y"\nz', '=1+1', 'a|b', 'NULL', 'é']],
  at: [
    t.timestamp(),
    [new Date(0), new Date('2021-03-04T05:06:07.089Z'), new Date('2021-04-03T05:06:07.089Z')],
  ],
  day: [t.date(), ['2021-03-04', '2021-04-03', '1921-03-04']],
  price: [t.decimal(3), ['0.000', '1.250', '1250.000', '-0.001']],
  state: [t.enum(['draft', 'None', 'true']), ['draft', 'None', 'true']],
  link: [t.url(), ['https://example.com/', 'https://example.com/a,b?c=d|e']],
  data: [t.json(null, 200), [{ a: [1, 'x'] }, [], 'text', 1.5, true, { key: '1' }]],
  tag: [t.ref('Tag'), [0n, 1n, 2n]],
}

const model = defineModel({
  Tag: { properties: { number: t.uint32().unique() } },
  Thing: {
    properties: {
      code: t.text(10).unique(),
      ...Object.fromEntries(
        Object.entries(TYPES).flatMap(([name, [type]]) => [
          [name, type.optional()],
          [`${name}s`, t.vec(type, 3).optional()],
        ]),
      ),
    },
  },
})

/** Under joystream rules a Bool cannot be null. */
export const valuesUnder = (rules) =>
  Object.fromEntries(
    Object.entries(TYPES).flatMap(([name, [, pool]]) => [
      [name, fc.constantFrom(...pool, ...(name === 'flag' && rules === 'joystream' ? [] : [null]))],
      [`${name}s`, fc.option(fc.array(fc.constantFrom(...pool), { maxLength: 2 }), { freq: 3 })],
    ]),
  )

/** Tags have ids and numbers that are easily confused. */
export async function directoryWith(rules, rows) {
  const client = await deployed(model, localBackend({ rules }))
  const tags = client.batch()
  for (const number of [2, 0, 1]) tags.create('Tag', { number })
  const { created } = await tags.submit()
  const idOf = (tag) => (tag === null ? null : created[Number(tag)])
  const linked = ({ tag, tags, ...rest }) => ({
    ...rest,
    ...(tag !== undefined && { tag: idOf(tag) }),
    ...(tags !== undefined && { tags: tags && tags.map(idOf) }),
  })
  const batch = client.batch()
  for (const [index, row] of rows.entries()) batch.create('Thing', { ...linked(row), code: `c${index}` })
  return { client, linked, ids: rows.length > 0 ? (await batch.submit()).created : [] }
}
