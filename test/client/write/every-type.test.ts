import { importContent } from 'content-directory-sdk/import'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { collect, RULES } from '../../support/clients.js'
import { directoryWith, TYPES, valuesUnder } from '../../support/every-type.js'
import { exportOf, folderWith } from '../../support/importing.js'

// Every way to write gives, for every type, the values that were asked for.

const RUNS = { seed: 1, numRuns: 3 }
const valuesIn = async (client) => (await collect(client.list('Thing'))).map(({ values }) => ({ ...values }))
const throughJson = (value) => JSON.parse(JSON.stringify(value))

const ROUTES = {
  update: (client, id, values) => client.batch().update('Thing', id, values).submit(),
  upsert: (client, _, values) => client.batch().upsert('Thing', { code: 'c0' }, values).submit(),
  updateMany: (client, _, values) => client.updateMany('Thing', { map: () => values }),
  'a saved, guarded batch': async (client, id, values) => {
    const batch = client
      .batch()
      .update(throughJson(await client.get('Thing', id)), values, { ifUnchanged: true })
    await client.loadBatch(JSON.stringify(batch)).submit()
  },
  'rows from code': (client, _, values) =>
    importContent(
      client,
      { className: 'Thing', rows: [{ ...values, code: 'c0' }] },
      { onExisting: 'update' },
    ),
}

describe.each(RULES)('under %s rules', (rules) => {
  const row = fc.record(valuesUnder(rules))

  test.each(Object.entries(ROUTES))('%s', (_, write) =>
    fc.assert(
      fc.asyncProperty(row, row, async (before, after) => {
        const { client, linked, ids } = await directoryWith(rules, [before])
        await write(client, ids[0], linked(after))
        expect(await valuesIn(client)).toEqual([{ ...linked(after), code: 'c0' }])
      }),
      RUNS,
    ),
  )

  test.each(['csv', 'json'])('an export as %s, into another directory', (format) =>
    fc.assert(
      fc.asyncProperty(row, row, async (...rows) => {
        const [source, copy] = [await directoryWith(rules, rows.slice(0, 2)), await directoryWith(rules, [])]
        await importContent(
          copy.client,
          folderWith((await exportOf(source.client, { format, classes: ['Thing'] })).files),
        )
        expect(await valuesIn(copy.client)).toEqual(await valuesIn(source.client))
      }),
      RUNS,
    ),
  )

  test('vector calls', () =>
    fc.assert(
      fc.asyncProperty(row, async (before) => {
        const { client, linked, ids } = await directoryWith(rules, [before])
        const expected = { ...linked(before), code: 'c0' }
        for (const [name, [, pool]] of Object.entries(TYPES)) {
          const [a, b] = name === 'tag' ? linked({ tags: pool }).tags : pool
          const vector = client.vector('Thing', ids[0], `${name}s`)
          await vector.append(a)
          await vector.update(0, b)
          await vector.remove(0)
          await vector.insert(0, a)
          const list = [a, ...[...(expected[`${name}s`] ?? []), a].slice(1)]
          await vector.move(0, list.length - 1)
          expected[`${name}s`] = [...list.slice(1), a]
        }
        expect(await valuesIn(client)).toEqual([expected])
      }),
      RUNS,
    ))
})
