import { defineModel, draft, member, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { describe, expect, test } from 'vitest'
import { alice, codeOf, collect, deployed, failure, valuesOf, watched } from '../../support/clients.js'
import { library } from '../../support/models.js'
import { BACKENDS } from '../../support/nodes.js'

async function withBooks(count) {
  const client = await deployed(library)
  for (let start = 0; start < count; start += 250) {
    const batch = client.batch()
    for (let n = start; n < Math.min(start + 250, count); n++) batch.create('Book', { title: `${n}` })
    await batch.submit()
  }
  return { client, books: await collect(client.list('Book')) }
}

test('500 guarded updates still fit one batch', async () => {
  const { client, books } = await withBooks(500)
  const batch = client.batch()
  for (const book of books) batch.update(book, { price: 1 }, { ifUnchanged: true })
  await batch.submit()
  expect(await client.count('Book', { where: { price: 1 } })).toBe(500)
})

test("a guard is blind to its own batch's earlier steps, and leaves drafts their ids", async () => {
  const {
    client,
    books: [book],
  } = await withBooks(1)
  const shelf = draft('Shelf')
  const receipt = await client
    .batch()
    .create(shelf, { name: 'new' })
    .update(book, { price: 1 })
    .update(book, { shelf }, { ifUnchanged: true })
    .update(book, { views: 2 }, { ifUnchanged: true })
    .submit()
  expect((await client.get('Book', book.id)).values).toMatchObject({
    price: 1,
    shelf: receipt.id(shelf),
    views: 2n,
  })
})

test('a guarded removal is refused once the entity has another controller', async () => {
  const {
    client,
    books: [book],
  } = await withBooks(1)
  const signed = await client.batch().create('Book').remove(book, { ifUnchanged: true }).sign({ nonce: 6 })
  await client.lead.transferEntity('Book', book.id, member(1))
  expect([await codeOf(client.send(signed)), await client.count('Book')]).toEqual(['EntityChanged', 1])
})

test('a step after a removal, or a removal under the wrong class, is refused by its place', async () => {
  const {
    client,
    books: [book],
  } = await withBooks(1)
  expect((await failure(client.batch().remove(book).update(book, { price: 1 }).build())).message).toBe(
    'operation 2 (update Book): the entity was removed by operation 1',
  )
  expect(await codeOf(client.batch().remove('Shelf', book.id).submit())).toBe('WrongClass')
})

test('a cascade that is too long for one batch goes in steps', async () => {
  const client = await deployed(
    defineModel({ Show: { properties: {} }, Episode: { properties: { show: t.ref('Show') } } }),
  )
  const show = draft('Show')
  const batch = client.batch().create(show)
  for (let n = 0; n < 5; n++) batch.create('Episode', { show })
  const id = (await batch.submit()).id(show)
  await client.council.setLimits({ operationsPerBatch: 4 })
  const signer = watched(alice)
  expect((await client.with({ signer }).remove('Show', id, { cascade: true })).removed).toHaveLength(6)
  expect([signer.count > 1, await client.count('Episode')]).toEqual([true, 0])
})

describe.each(BACKENDS)('$name', ({ rules, open }) => {
  const model = defineModel({ Page: { properties: { lines: t.vec(t.text(5000), 200) } } })
  const lines = Array(53).fill('x'.repeat(5000))
  const warning = (pattern) => (rules === 'standard' ? [expect.stringMatching(pattern)] : [])

  test('takes an entity that a real chain would not, with a warning', async () => {
    const client = await deployed(model, await open())
    const {
      created: [id],
      warnings,
    } = await client.batch().create('Page', { lines }).submit()
    expect(warnings).toEqual(warning(/more than 262,144 bytes, which a real chain refuses/))
    const vector = client.vector('Page', id, 'lines')
    expect((await vector.insert(0, 'more')).warnings).toEqual(warning(/EntityTooLarge/))
    expect((await vector.remove(0)).warnings).toEqual([])
    expect(
      (await importContent(client, { className: 'Page', rows: [{ lines: [...lines, 'other'] }] })).notes,
    ).toEqual(warning(/some Page take more than/))
    expect(await valuesOf(client, 'Page', 'lines')).toHaveLength(2)
  })
})
