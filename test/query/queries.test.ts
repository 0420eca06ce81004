import { defineModel, hashText, t } from 'content-directory-sdk'
import { describe, expect, test, vi } from 'vitest'
import { cdir } from '../support/cli.js'
import { codeOf, deployed, failure, RULES } from '../support/clients.js'
import { ENGINES, on } from '../support/mirrors.js'
import { library } from '../support/models.js'
import { BACKENDS, testBackend, testNode } from '../support/nodes.js'
import { faultProxy } from '../support/proxy.js'

const titlesOf = ({ items }) => items.map(({ values }) => values.title)
async function withBooks(client, books) {
  const batch = client.batch()
  for (const book of books) batch.create('Book', typeof book === 'string' ? { title: book } : book)
  await batch.submit()
  return client
}

describe.each(ENGINES)('on %s', (engine) => {
  const open = async (model) => on(engine, await deployed(model))

  test.each([
    ['sea', ['The SEA, the sea', 'sea-side']],
    ['strasse CAFE', ['Café an der Straße']],
    ['lodz', ['Łódź']],
    ['οδος', ['ΟΔΌΣ']],
    ['東京', ['東京タワー']],
    ['se', []],
  ])('search for %s finds whole words, whatever their case and accents', async (search, expected) => {
    const client = await withBooks(await open(library), [
      'The SEA, the sea',
      'season',
      'sea-side',
      'Café an der Straße',
      'Łódź',
      'ΟΔΌΣ',
      '東京タワー',
    ])
    expect(titlesOf(await client.query('Book', { where: { title: { search } } }))).toEqual(expected)
  })

  test('bytes that are not UTF-8 sort, page and match as bytes; hashed text is found by its text or its hash', async () => {
    const bytes = Uint8Array.of(0x61, 0xff)
    const client = await withBooks(await open(library), ['b', { title: bytes, digest: 'x' }, 'a\ufffd'])
    const first = await client.query('Book', { orderBy: { title: 'asc' }, limit: 2 })
    expect([
      first.items.map(({ id }) => id),
      titlesOf(await client.query('Book', { orderBy: { title: 'asc' }, after: first.next })),
    ]).toEqual([[2n, 1n], ['b']])
    const wheres = [
      { title: bytes },
      { title: { contains: Uint8Array.of(0xff) } },
      { digest: 'x' },
      { digest: hashText('x') },
      { title: { startsWith: 'a' } },
    ]
    expect(await Promise.all(wheres.map((where) => client.count('Book', { where })))).toEqual([1, 1, 1, 1, 2])
  })

  test('every mistake in a query is named', async () => {
    const client = await withBooks(await open(library), ['a', 'b'])
    const { next } = await client.query('Book', { limit: 1 })
    let deep = {}
    for (let n = 0; n < 10; n++) deep = { $not: deep }
    const problemOf = async (query) =>
      (await failure(client.query('Book', query))).message.replace('query Book: ', '')
    for (const [query, message] of [
      [{ where: { titel: 'a' } }, 'where.titel is not a property of Book; did you mean "title"?'],
      [{ where: { price: { contains: 'a' } } }, 'where.price.contains is no condition for uint32'],
      [{ where: { shelf: { is: { name: 7 } } } }, 'where.shelf.is.name must be text, got 7'],
      [{ where: { price: { gt: 1.5 } } }, 'where.price.gt must be a whole number, got 1.5'],
      [{ where: { shelf: { className: 'Book', id: 1 } } }, 'where.shelf must be of class Shelf'],
      [{ where: { $or: [undefined] } }, 'where.$or[0] must be an object of conditions'],
      [{ where: { $id: { in: Array(1001).fill(1) } } }, 'where.$id.in has 1,001 values, the limit is 1,000'],
      [{ where: deep }, 'nests more than 8 deep'],
      [{ were: { title: 'a' } }, 'were is no part of a query here; did you mean "where"?'],
      [{ orderBy: { digest: 'asc' } }, 'orderBy.digest is hashedText(100) optional, which has no order'],
      [{ orderBy: { title: 'up' } }, "orderBy.title must be 'asc' or 'desc'"],
      [{ include: { 'Shelf.book': true } }, 'is no reference from or to Book; did you mean "Shelf.books"?'],
      [{ include: { shelf: { where: {} } } }, 'include.shelf.where is no part of a query here'],
      [{ limit: 0 }, 'limit must be a whole number from 1 to 10000'],
      [{ after: 'nonsense' }, 'after is not the `next` of a page'],
      [
        { after: next, orderBy: { title: 'asc' } },
        'after is from a query of another class, or in another order',
      ],
    ])
      expect.soft(await problemOf(query)).toContain(message)
    expect(await codeOf(client.count('Book', { limit: 1 }))).toBe('UnknownOption')
  })

  test('a watch on the local backend follows a revert, and an entity with no schema is left out unless nothing is required', async () => {
    const client = await open(
      defineModel({
        Strict: { properties: { a: t.bool() } },
        Loose: { properties: { a: t.uint16().optional() } },
      }),
    )
    const snapshot = client.backend.snapshot()
    await client.batch().create('Strict').create('Loose').submit()
    await client.batch().create('Loose', { a: 1 }).submit()
    const pages = []
    await client.watch('Loose', {}, ({ items }) => pages.push(items.map(({ values }) => values.a)))
    expect(await client.count('Strict')).toBe(0)
    client.backend.revert(snapshot)
    await vi.waitFor(() => expect(pages).toHaveLength(2), 10_000)
    await client.batch().create('Loose', { a: 2 }).submit()
    await vi.waitFor(() => expect(pages).toEqual([[null, 1], [], [2]]), 10_000)
  })
})

describe('what a query reads', () => {
  async function setUp(rules) {
    const node = await testNode({ rules })
    const proxy = await faultProxy(node.url)
    const writer = await deployed(library, await testBackend(node.url))
    const books = Array.from({ length: 200 }, (_, n) => ({
      title: `${n}`,
      price: n,
      shelf: { existingOrNew: { name: `shelf ${n % 2}` } },
    }))
    await withBooks(await withBooks(writer, books), books)
    const client = writer.with({ backend: await testBackend(proxy.url) })
    /** How many keys it asks for. */
    const cost = async (read) => {
      proxy.requests.length = 0
      await read()
      return proxy.sent('state_queryStorageAt').flatMap(({ params }) => params[0]).length
    }
    await client.classes()
    return { node, client, writer, cost }
  }

  test('an id or a unique value is a lookup, a page by id stops when full, and an include is fetched once', async () => {
    const { client, cost } = await setUp('standard')
    // Each also confirms its two classes.
    expect([
      await cost(() => client.query('Book', { where: { $id: { in: [5, 6] } } })),
      await cost(() => client.query('Shelf', { where: { name: 'shelf 1' } })),
      await cost(() => client.query('Book', { limit: 10 })),
      await cost(() => client.query('Book', { limit: 10, orderBy: { $id: 'desc' } })),
      await cost(() => client.query('Book', { limit: 10, include: { shelf: true } })),
    ]).toEqual([2 + 2, 2 + 2, 2 + 11, 2 + 15, 2 + 11 + 2])
  })

  test.each(RULES)(
    'under %s rules a watch reads only what a block touched, and follows a revert',
    async (rules) => {
      const { node, client, writer, cost } = await setUp(rules)
      const snapshot = await node.snapshot()
      const prices = []
      const query = {
        where: { shelf: { is: { name: 'shelf 1' } } },
        orderBy: { price: 'desc' },
        limit: 2,
        include: { shelf: true },
      }
      const stop = await client.watch('Book', query, ({ items }) =>
        prices.push(items.map(({ values }) => values.price)),
      )
      const until = (expected) => vi.waitFor(() => expect(prices.at(-1)).toEqual(expected), 10_000)
      const [top] = (await writer.query('Book', query)).items
      expect(
        await cost(() =>
          writer
            .batch()
            .update(top, { price: 0 })
            .submit()
            .then(() => until([199, 197])),
        ),
      ).toBe(1)
      await node.revert(snapshot)
      await writer.lead.createGroup()
      await until([199, 199])
      stop()
    },
  )
})

test.each(BACKENDS)(
  'on $name, subscription events name the class and the properties that changed',
  async ({ open }) => {
    const client = await deployed(library, await open())
    const seen = []
    await client.subscribe(
      (event) => event.className && seen.push([event.name, event.className, event.properties]),
    )
    const [id] = (
      await client
        .batch()
        .create('Shelf', { name: 'a', tags: ['x', 'y'] })
        .submit()
    ).created
    await client
      .batch()
      .update('Shelf', id, { name: 'b', tags: ['x', 'y'] })
      .submit()
    await client.vector('Shelf', id, 'tags').remove(0)
    await client.remove('Shelf', id)
    await client.lead.setSchemaActive('Book', 0, false)
    const expected = [
      ['EntityCreated', 'Shelf', undefined],
      ['EntitySchemaSupportAdded', 'Shelf', ['name', 'tags']],
      ['EntityPropertyValuesUpdated', 'Shelf', ['name']],
      ['RemovedAtVectorIndex', 'Shelf', ['tags']],
      ['EntityRemoved', 'Shelf', undefined],
      ['ClassSchemaStatusUpdated', 'Book', undefined],
    ]
    await vi.waitFor(() => expect(seen).toEqual(expected), 10_000)
  },
)

test('cdir list takes conditions and an order, and cdir remove shows and does a cascade', async () => {
  const { url } = await testNode()
  const shelf = { existingOrNew: { name: 'top', tags: ['sea'] } }
  await withBooks(await deployed(library, await testBackend(url)), [
    { title: 'Low Tide', price: 5, shelf },
    { title: 'High Tide', price: 9, shelf },
    { title: 'Wind', price: 7 },
  ])
  const run = (...args) => cdir([...args, '--url', url])
  const list = async (...args) =>
    JSON.parse((await run('list', 'Book', '--json', ...args)).stdout).map(({ values }) => values.title)
  expect([
    await list('--where', 'price>=7', '--order-by', 'price:desc'),
    await list('--where', 'shelf.tags=sea', '--where', 'title~tide', '--order-by', 'title', '--limit', '1'),
    await list('--where', '{"shelf":null}'),
  ]).toEqual([['High Tide', 'Wind'], ['High Tide'], ['Wind']])
  expect((await run('list', 'Book', '--where', 'price=9')).stdout).toMatch(/High Tide +top/)
  expect([
    await run('list', 'Book', '--where', 'prise=1'),
    await run('list', 'Book', '--where', 'price'),
  ]).toMatchObject([{ code: 1, stderr: expect.stringContaining('did you mean "price"') }, { code: 2 }])

  const id = JSON.parse((await run('list', 'Shelf', '--json')).stdout)[0].id
  expect(await run('remove', id)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is referred to by Book'),
  })
  expect((await run('remove', id, '--cascade', '--dry-run')).stdout).toMatch(
    /^(clear shelf of Book \d\n){2}remove Shelf \d\n1 entity to remove/,
  )
  expect([(await run('remove', id, '--cascade')).code, await list('--where', 'shelf=null')]).toEqual([
    0,
    ['Low Tide', 'High Tide', 'Wind'],
  ])
})
