import { existsSync, readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { defineModel, t } from 'content-directory-sdk'
import { importContent, loadMapping, loadModel } from 'content-directory-sdk/import'
import { describe, expect, test } from 'vitest'
import { cdir } from '../support/cli.js'
import { deployed } from '../support/clients.js'
import { folderWith, inferredAndImported, stored } from '../support/importing.js'

const folder = fileURLToPath(new URL('../../../shared/real-files/', import.meta.url))
const path = (name) => join(folder, name)
const created = ({ classes }) =>
  Object.fromEntries(classes.map(({ className, create }) => [className, create]))
const name = t.text(300).unique()

describe.skipIf(!existsSync(folder))('public catalogues, which are not part of the project', () => {
  test("Tate's artists, with places made from their names", async () => {
    const place = t.ref('Place').optional()
    const client = await deployed(
      defineModel({
        Place: { properties: { name } },
        Artist: {
          properties: {
            id: t.uint32().unique(),
            name: t.text(300),
            placeOfBirth: place,
            placeOfDeath: place,
          },
        },
      }),
    )
    const result = await importContent(client, path('tate-artists.csv'), {
      className: 'Artist',
      ignoreUnknown: true,
      createMissing: true,
    })
    const { values } = await client.find('Artist', { id: 0 }, { depth: 1 })
    expect([created(result).Artist, values.placeOfDeath.values.name]).toEqual([
      3532,
      'London, United Kingdom',
    ])
    expect(Object.values(created(await inferredAndImported([path('tate-artists.csv')])))).toEqual([3532])
  })

  test("Tate's nested JSON, with shared movements", async () => {
    const client = await deployed(
      defineModel({
        Movement: { properties: { name } },
        Artist: {
          properties: { name, born: t.text(99).optional(), movements: t.vec(t.ref('Movement'), 20) },
        },
      }),
    )
    const map = { fc: 'name', 'birth.place.name': 'born' }
    const result = await importContent(client, path('tate-json'), {
      className: 'Artist',
      ignoreUnknown: true,
      map,
    })
    const used = (await stored(client, 'Artist')).flatMap(({ movements }) => movements)
    expect([created(result), new Set(used).size]).toEqual([{ Artist: 19, Movement: 7 }, 7])
    const cubist = { name: 'Another', movements: [{ name: 'Cubism' }] }
    const again = await importContent(client, { className: 'Artist', rows: [cubist] }, { onExisting: 'skip' })
    expect(created(again)).toEqual({ Artist: 1, Movement: 0 })
  })

  test('goodbooks', async () => {
    const { client, notes } = await inferredAndImported([path('goodbooks.csv.gz')])
    const books = await stored(client, 'Goodbook')
    expect([
      books.length,
      books.filter(({ authors }) => authors.length > 1).length,
      books[0],
      notes,
    ]).toMatchObject([
      10_000,
      2079,
      { averageRating: '4.34', originalPublicationYear: 2008 },
      [expect.stringMatching(/column isbn13.* rounded/)],
    ])
  })

  const halved = (rows) => rows.slice(0, Math.ceil(rows.length / 2))
  const halfOfTable = (text) => `${halved(text.split('\n')).join('\n')}\n`
  const halfOfLists = (text) =>
    JSON.stringify(
      Object.fromEntries(
        Object.entries(JSON.parse(text)).map(([key, rows]) => [
          key,
          Array.isArray(rows) ? halved(rows) : rows,
        ]),
      ),
    )

  test.each([
    ['tate-artists.csv', halfOfTable],
    ['goodbooks.csv.gz', halfOfTable],
    ['chinook.json.gz', halfOfLists],
  ])('a model from the first half of %s takes all of it', async (file, half) => {
    const whole = String((file.endsWith('.gz') ? gunzipSync : String)(readFileSync(path(file)))).replace(
      /^\uFEFF/,
      '',
    )
    const input = file.replace('.gz', '')
    const cwd = folderWith({ [input]: half(whole) })
    await cdir(['infer', input, '--out', '.'], { cwd })
    folderWith({ [input]: whole }, cwd)
    const client = await deployed(await loadModel(join(cwd, 'model.ts')))
    const { rows } = await importContent(client, await loadMapping(join(cwd, 'mapping.ts')), { dryRun: true })
    expect(rows).toBeGreaterThan(3000)
  })

  test("Contentful's export, as classes that refer to each other", async () => {
    const { client } = await inferredAndImported([path('contentful-export.json')])
    const { items } = await client.query('BlogPost', { include: { author: true, heroImage: true } })
    expect(items.map(({ values }) => [values.author.values.name, values.heroImage.className])).toEqual(
      Array(3).fill(['John Doe', 'Asset']),
    )
  })

  test('Chinook', async () => {
    const result = await inferredAndImported([path('chinook.json.gz')])
    const counts = created(result)
    expect([Object.keys(counts).length, counts]).toMatchObject([11, { Artist: 275, Album: 347, Track: 3503 }])
    const { values } = await result.client.find('Track', { trackId: 2 }, { depth: 2 })
    expect([values.unitPrice, values.album.values.artist.values.name]).toEqual(['0.99', 'Accept'])
    expect((await result.client.find('Employee', { employeeId: 2 }, { depth: 1 })).values).toMatchObject({
      birthDate: '1958-12-08',
      reportsTo: { values: { employeeId: 1 } },
    })
  })

  test("Contentful's export, through a mapping file", async () => {
    const client = await deployed(
      defineModel({
        Person: { properties: { name } },
        Post: { properties: { slug: name, published: t.timestamp(), author: t.ref('Person') } },
      }),
    )
    const mapping = `export default { sources: [{
      path: ${JSON.stringify(path('contentful-export.json'))}, rowsAt: 'entries',
      transform({ sys, fields }) {
        const field = (name) => fields[name]['en-US']
        return sys.contentType.sys.id === 'person'
          ? { className: 'Person', key: sys.id, values: { name: field('name') } }
          : { className: 'Post', values: { slug: field('slug'), published: field('publishDate'), author: { key: field('author').sys.id } } }
      } }] }`
    await importContent(client, await loadMapping(join(folderWith({ 'mapping.ts': mapping }), 'mapping.ts')))
    const { items } = await client.query('Post', { include: { author: true } })
    expect(items.map(({ values }) => values.author.values.name)).toEqual(Array(3).fill('John Doe'))
  })
})
