import { defineModel, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { codeOf, collect, deployed, failure } from '../support/clients.js'
import { ENGINES, on, testMirror } from '../support/mirrors.js'
import { library } from '../support/models.js'
import { testBackend, testNode } from '../support/nodes.js'

async function shelved(titles, backend) {
  const client = await deployed(library, backend)
  const batch = client.batch()
  for (const [views, title] of titles.entries()) batch.create('Book', { title, views })
  await batch.submit()
  return client
}
const titlesIn = (items) => items.map(({ values }) => values.title)
const until = (check) => vi.waitFor(check, { timeout: 10_000, interval: 5 })

describe.each(ENGINES)('on %s', (engine) => {
  test.each([
    [{ search: '!!!' }, ['Wow!!!']],
    [{ search: '*' }, ['5*']],
    [{ search: '★' }, ['Amber ★']],
    [{ search: '❤️' }, ['I ❤ amber glass']],
    [{ search: 'amber 😀' }, []],
    [{ search: 'amber!' }, ['Amber ★', 'I ❤ amber glass']],
    [{ autocomplete: 'AMBER gl' }, ['I ❤ amber glass']],
    [{ autocomplete: 'amb glass' }, []],
    [{ autocomplete: 'cre' }, ['Crème']],
  ])('%o finds those that have it', async (title, expected) => {
    const client = await on(engine, await shelved(['Wow!!!', '5*', 'Amber ★', 'I ❤ amber glass', 'Crème']))
    expect(titlesIn((await client.query('Book', { where: { title } })).items)).toEqual(expected)
  })

  test('a search has a stated limit of words', async () => {
    const client = await on(engine, await shelved(['a']))
    const words = (length) => ({
      where: { title: { search: Array.from({ length }, (_, n) => `w${n}`).join(' ') } },
    })
    expect([
      await client.count('Book', words(1000)),
      await codeOf(client.count('Book', words(75_000))),
    ]).toEqual([0, 'QueryTooComplex'])
  })

  test('an entity with more words than an index entry holds is found', async () => {
    const client = await on(
      engine,
      await deployed(defineModel({ Text: { properties: { parts: t.vec(t.text(5000), 70) } } })),
    )
    const parts = Array.from({ length: 70 }, (_, part) =>
      Array.from({ length: 600 }, (_, n) => `p${part}w${n}`).join(' '),
    )
    await client.batch().create('Text', { parts }).submit()
    const count = (autocomplete) => client.count('Text', { where: { parts: { some: { autocomplete } } } })
    expect([await count('p8w1 p8w59'), await count('p8w1 p7w'), await count('q')]).toEqual([1, 0, 0])
  })

  test('a list gives each entity once, while its loop moves them further on and adds more', async () => {
    const client = await on(engine, await shelved(['a', 'b', 'c']))
    const seen = []
    for await (const book of client.list('Book', { orderBy: { views: 'asc' }, pageSize: 1 })) {
      seen.push(book.values.title)
      await client
        .batch()
        .update(book, { views: book.values.views + 10n })
        .create('Book', { title: 'new', views: 99 })
        .submit()
    }
    expect(seen).toEqual(['a', 'b', 'c'])
  })

  test('a watch keeps the objects of entities that have not changed', async () => {
    const client = await on(engine, await shelved(['a', 'b']))
    await client
      .batch()
      .update('Book', 0, { shelf: { new: { name: 's' } } })
      .submit()
    const pages = []
    onTestFinished(await client.watch('Book', { include: { shelf: true } }, ({ items }) => pages.push(items)))
    await client.batch().update('Book', 0, { title: 'c' }).submit()
    await until(() =>
      expect(pages.map(titlesIn)).toEqual([
        ['a', 'b'],
        ['c', 'b'],
      ]),
    )
    expect(pages[1][1]).toBe(pages[0][1])
    expect(pages[1][0].values.shelf).toBe(pages[0][0].values.shelf)
  })

  test.each(['the local backend', 'a node'])('a watch follows a revert of %s at once', async (where) => {
    const node = where === 'a node' && (await testNode())
    const backend = node ? await testBackend(node.url) : localBackend()
    const client = await on(engine, await shelved(['a'], backend))
    const snapshot = await (node || backend).snapshot()
    await client.batch().create('Book', { title: 'b' }).submit()
    const pages = []
    onTestFinished(await client.watch('Book', {}, ({ items }) => pages.push(titlesIn(items))))
    await (node || backend).revert(snapshot)
    await until(() => expect(pages).toEqual([['a', 'b'], ['a']]))
  })
})

test('mistakes in a list or an aggregate are named', async () => {
  const client = await shelved(['a'])
  const messages = async (promise) => (await failure(promise)).problems.map(({ message }) => message)
  expect(await messages(collect(client.list('Book', { where: { id: 1, OR: [] }, limit: 1 })))).toEqual([
    expect.stringContaining('limit is no part of a query here'),
    expect.stringContaining('did you mean "$id"'),
    expect.stringContaining('did you mean "$or"'),
  ])
  expect(
    await messages(client.aggregate('Book', { by: 'digest', sum: ['title'], min: 'views', avg: [] })),
  ).toEqual([
    expect.stringContaining('avg is no part'),
    expect.stringContaining('cannot be grouped by'),
    expect.stringContaining('has no sum'),
    expect.stringContaining('a list of properties'),
  ])
})

test("events and history have their block's time, where the chain keeps one", async () => {
  for (const backend of [await testBackend((await testNode()).url), localBackend()]) {
    const client = await deployed(library, backend)
    const [mirror, times] = [await testMirror(backend), []]
    onTestFinished(await client.subscribe(({ time }) => times.push(time)))
    const before = Date.now()
    await client.batch().create('Book').submit()
    await until(() => expect(times).not.toEqual([]))
    const [{ time }] = await mirror.history(0)
    expect([time, Math.abs(time - before) < 600_000]).toEqual(
      backend.snapshot ? [null, false] : [times[0], true],
    )
  }
})
