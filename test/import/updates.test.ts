import { isDeepStrictEqual } from 'node:util'
import { defineModel, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { collect, deployed, failure, RULES } from '../support/clients.js'
import { directoryWith, valuesUnder } from '../support/every-type.js'
import { exportOf, fileWith, folderWith, problemsOf, stored } from '../support/importing.js'

// Updating by import, for every type, is held to a plain three-way merge.

function storyUnder(rules) {
  const values = valuesUnder(rules)
  const changes = (maxLength) =>
    fc
      .array(fc.oneof(...Object.entries(values).map(([name, value]) => fc.tuple(fc.constant(name), value))), {
        maxLength,
      })
      .map(Object.fromEntries)
  return fc.record({
    things: fc.array(fc.record({ base: fc.record(values), mine: changes(12), theirs: changes(6) }), {
      minLength: 1,
      maxLength: 2,
    }),
    classes: fc.constantFrom(undefined, ['Thing']),
    hasOrigin: fc.boolean(),
    isTransformed: fc.boolean(),
  })
}

const ORIGIN = /\bd[\da-f]{11,19}\/\d+\/[\w-]+/g

describe.each(RULES)('under %s rules', (rules) => {
  test.each(['csv', 'jsonl'])('an update from %s gives what a plain merge does', async (format) => {
    const seen = new Set()
    const check = async ({ things, classes, hasOrigin, isTransformed }) => {
      const { client, linked, ids } = await directoryWith(
        rules,
        things.map(({ base }) => base),
      )
      const exported = (await exportOf(client, { format, classes })).files
      // The edited file is the export of a twin that has the edits, with the first one's origins or none.
      const twin = await directoryWith(
        rules,
        things.map(({ base, mine }) => ({ ...base, ...mine })),
      )
      const files = Object.entries((await exportOf(twin.client, { format, classes })).files).map(
        ([name, content]) => {
          const origins = exported[name].match(ORIGIN)
          return [
            name,
            content.replace(ORIGIN, () => (hasOrigin ? origins.shift() : '')).replaceAll(',"origin":""', ''),
          ]
        },
      )
      for (const [index, { theirs }] of things.entries())
        if (Object.keys(theirs).length > 0)
          await client.batch().update('Thing', ids[index], linked(theirs)).submit()

      const conflicts = []
      const merged = things.map(({ base, mine, theirs }) => {
        const isChanged = (changes, name) => name in changes && !isDeepStrictEqual(changes[name], base[name])
        const edits = Object.keys(base).filter((name) => isChanged(mine, name))
        conflicts.push(
          ...edits.filter((name) => isChanged(theirs, name) && !isDeepStrictEqual(theirs[name], mine[name])),
        )
        return {
          ...base,
          ...(hasOrigin && theirs),
          ...Object.fromEntries(edits.map((name) => [name, mine[name]])),
        }
      })
      const source = {
        path: folderWith(Object.fromEntries(files)),
        ...(isTransformed && { transform: (row) => row }),
      }
      const run = () => importContent(client, source, { onExisting: 'update' })
      const isRefused = hasOrigin && conflicts.length > 0
      seen.add(`${hasOrigin} ${isRefused}`)
      if (isRefused) {
        const { problems } = await failure(run())
        expect(problems.map(({ code, column }) => [code, column.split('.')[0]]).sort()).toEqual(
          conflicts.map((name) => ['EntityChanged', name]).sort(),
        )
      } else {
        await run()
        expect((await run()).batches).toBe(0)
      }
      const expected = isRefused ? things.map(({ base, theirs }) => ({ ...base, ...theirs })) : merged
      expect((await collect(client.list('Thing'))).map(({ values }) => ({ ...values }))).toEqual(
        expected.map((row, index) => ({ ...linked(row), code: `c${index}` })),
      )
    }
    await fc.assert(fc.asyncProperty(storyUnder(rules), check), {
      seed: 1,
      numRuns: 20,
    })
    expect([...seen].sort()).toEqual(['false false', 'true false', 'true true'])
  })
})

test('an emptied required value is noted, or in an export refused; an edit adds the schema that it needs', async () => {
  const client = await deployed(
    defineModel({
      Book: {
        properties: { slug: t.text(9).unique(), title: t.text(9), isbn: t.text(9) },
        schemas: [['slug', 'title'], ['isbn']],
      },
    }),
  )
  await client.batch().create('Book', { slug: 'a', title: 'Ebb' }).submit()
  const run = (content) => importContent(client, fileWith('Book.csv', content), { onExisting: 'update' })
  const { 'Book.csv': exported } = (await exportOf(client, { format: 'csv' })).files
  expect((await run('slug,title\na,\n')).notes).toEqual([
    'Book.title is required, so its empty cells changed nothing',
  ])
  expect(await problemsOf(run(exported.replace('Ebb', '')))).toEqual([
    'Book.csv:2:title is required, so it cannot be emptied',
  ])
  await run(exported.replace('Ebb,', 'Ebb,978'))
  expect(await stored(client, 'Book')).toEqual([{ slug: 'a', title: 'Ebb', isbn: '978' }])
})

describe('a vector of nested entities', () => {
  const albums = defineModel({
    Cover: { properties: { url: t.text(9) } },
    Track: {
      properties: { title: t.text(9), seconds: t.uint32().optional(), cover: t.ref('Cover').optional() },
    },
    Album: { properties: { slug: t.text(9).unique(), tracks: t.vec(t.ref('Track'), 9) } },
  })
  const [a, b, c] = [{ title: 'a', seconds: 1 }, { title: 'b', cover: { url: 'u' } }, { title: 'c' }]

  // Each track afterwards is named by the title that its entity had before.
  test.each([
    ['unchanged', [a, b, c], 'abc'],
    ['reordered', [c, a, b], 'cab'],
    ['without its first', [b, c], 'bc'],
    ['with a new first', [{ title: 'd' }, a, b, c], '+abc'],
    ['with one edited', [a, { ...b, title: 'B' }, c], 'abc'],
    ['without its first, and with the next edited', [{ ...b, title: 'B' }, c], '+c'],
    ['reordered, with one replaced', [{ title: 'd' }, c, b], '+cb'],
  ])('%s', async (_, tracks, before) => {
    const client = await deployed(albums)
    const run = async (list) => {
      await importContent(
        client,
        { className: 'Album', rows: [{ slug: 'x', tracks: list }] },
        { onExisting: 'update' },
      )
      return (await collect(client.list('Album', { depth: 2 })))[0].values.tracks
    }
    const titles = new Map((await run([a, b, c])).map(({ id, values }) => [id, values.title]))
    const after = await run(tracks)
    expect(
      after.map(({ values }) => ({ ...values, cover: values.cover && { ...values.cover.values } })),
    ).toEqual(tracks.map((track) => ({ seconds: null, cover: null, ...track })))
    expect(after.map(({ id }) => titles.get(id) ?? '+').join('')).toBe(before)
  })
})
