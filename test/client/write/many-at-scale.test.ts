import { createClient, defineModel, draft, lead, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { invalid } from '../../../src/errors/errors.js'
import { alice, codeOf, collect, deployed, failure, RULES, valuesOf, watched } from '../../support/clients.js'
import { exportedText, fileWith } from '../../support/importing.js'

// updateMany, migrate and cascades with many entities, with rivals, and with batches that do not fit.

const properties = {
  n: t.uint32(),
  note: t.text(5000).optional(),
  tags: t.vec(t.text(9), 20).optional(),
  parent: t.ref('Item').optional(),
  tag: t.ref('Tag').optional(),
}
const Tag = { properties: { name: t.text(9).unique() } }
const model = defineModel({ Tag, Item: { properties } })
const nextModel = defineModel({
  Tag,
  Item: { properties: { ...properties, rank: t.uint32() }, schemas: [Object.keys(properties), ['rank']] },
})

async function withItems(count, valuesAt = () => ({}), backend = localBackend()) {
  const colleague = await deployed(model, backend)
  const ids = []
  for (let start = 0; start < count; start += 150) {
    const batch = colleague.batch()
    for (let n = start; n < Math.min(start + 150, count); n++) batch.create('Item', { n, ...valuesAt(n) })
    ids.push(...(await batch.submit()).created)
  }
  return { client: colleague, ids }
}

/** A client of its own on the same backend, which runs `before` ahead of each submit, and counts them. */
function overtaken({ backend }, before = () => {}, changes = {}) {
  const counter = { submits: 0 }
  const submit = async (...given) => {
    await before(++counter.submits)
    return backend.submit(...given)
  }
  const own = { submit, ...changes }
  const proxy = new Proxy(backend, {
    get: (_, name) => own[name] ?? backend[name]?.bind?.(backend) ?? backend[name],
  })
  return { counter, client: createClient({ backend: proxy, model, signer: alice, persona: lead() }) }
}

const tooLarge = () => invalid('BatchTooLarge', 'batch', 'is too large')
const increment = ({ values }) => ({ n: values.n + 1000 })

describe('a condition that is undefined', () => {
  test.each([
    [{ n: undefined }],
    [{ n: { gte: undefined } }],
    [{ $controller: undefined, $and: [{ note: undefined }] }],
    [{ $or: [{ n: undefined }, { n: 1 }] }],
    [{ parent: { is: { n: undefined } } }],
  ])('is refused where it leaves no condition: %j', async (where) => {
    const { client } = await withItems(2)
    const error = await failure(client.updateMany('Item', { where, map: increment }))
    expect(error.message).toMatch(/where\.\S+.* is undefined, which leaves no condition/)
    expect(await valuesOf(client, 'Item', 'n')).toEqual([0, 1])
  })

  test('gives a warning beside a condition that is left', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
    onTestFinished(() => warn.mockRestore())
    const { client } = await withItems(2)
    const result = await client.updateMany('Item', { where: { n: 1, note: undefined }, map: increment })
    expect(result).toMatchObject({
      updated: 1,
      warnings: ['where.note is undefined, so that condition was ignored'],
    })
    expect(warn).toHaveBeenCalledOnce()
  })
})

test('updateMany visits what matched at the start, though where looks at what map changes', async () => {
  const { client, ids } = await withItems(1, () => ({ note: 'old' }))
  await client.batch().update('Item', ids[0], { parent: ids[0] }).submit()
  for (let batches = 0; batches < 3; batches++) {
    const batch = client.batch()
    for (let n = 0; n < 200; n++) batch.create('Item', { n, note: 'old', parent: ids[0] })
    await batch.submit()
  }
  const where = { parent: { is: { note: 'old' } } }
  expect(await client.updateMany('Item', { where, map: () => ({ note: 'new' }) })).toMatchObject({
    updated: 601,
  })
})

test('updateMany leaves an entity that another writer has taken out of the condition', async () => {
  const { client: colleague, ids } = await withItems(300, () => ({ note: 'old' }))
  const change = () => colleague.batch().update('Item', ids[299], { note: 'theirs' }).submit()
  const { client } = overtaken(colleague, (submits) => submits === 1 && change())
  const result = await client.updateMany('Item', { where: { note: 'old' }, map: () => ({ note: 'new' }) })
  expect(result.updated).toBe(299)
  expect((await client.get('Item', ids[299])).values.note).toBe('theirs')
})

test.each(RULES)("one client's calls of updateMany take turns, under %s rules", async (rules) => {
  const { client } = await withItems(1, () => ({ tags: [] }), localBackend({ rules }))
  const tags = Array.from({ length: 12 }, (_, n) => `tag ${n}`)
  const adding =
    (tag, index) =>
    async ({ values }) => {
      for (let ticks = 0; ticks < 40 * index; ticks++) await null
      return { tags: [...values.tags, tag] }
    }
  const results = await Promise.all(
    tags.map((tag, index) => client.updateMany('Item', { map: adding(tag, index) })),
  )
  expect(results.map(({ updated }) => updated)).toEqual(tags.map(() => 1))
  expect((await valuesOf(client, 'Item', 'tags'))[0].toSorted()).toEqual(tags.toSorted())
})

test("changing the entity that map is given does not weaken that entity's guard", async () => {
  const { client: colleague, ids } = await withItems(1)
  let calls = 0
  const map = async (entity) => {
    const { n } = entity.values
    if (++calls === 1) await colleague.batch().update('Item', ids[0], { n: 7 }).submit()
    entity.values.n = 7
    return { n: n + 1000 }
  }
  await overtaken(colleague).client.updateMany('Item', { map })
  expect(await valuesOf(colleague, 'Item', 'n')).toEqual([1007])
})

describe('a rival changes one entity in every block', () => {
  const rivalOf = (colleague, id) => (submits) =>
    colleague
      .batch()
      .update('Item', id, { note: `rival ${submits}` })
      .submit()

  test.each([0, 100, 499])('updateMany writes the quiet ones, and lists number %i', async (busy) => {
    const { client: colleague, ids } = await withItems(500)
    const { client, counter } = overtaken(colleague, rivalOf(colleague, ids[busy]))
    const result = await client.updateMany('Item', { map: increment })
    expect(result).toMatchObject({ updated: 499, nextId: null })
    expect(result.skipped).toEqual([{ id: ids[busy], reason: expect.stringContaining('another writer') }])
    expect(await valuesOf(client, 'Item', 'n')).toEqual(ids.map((_, n) => (n === busy ? n : n + 1000)))
    expect(counter.submits).toBeLessThanOrEqual(7)
  })

  test('updateMany writes the busy one too, if it is quiet when it is tried apart', async () => {
    const { client: colleague, ids } = await withItems(9)
    const { client } = overtaken(colleague, (submits) => submits <= 3 && rivalOf(colleague, ids[4])(submits))
    expect(await client.updateMany('Item', { map: increment })).toMatchObject({ updated: 9, skipped: [] })
    expect(await valuesOf(client, 'Item', 'n')).toEqual(ids.map((_, n) => n + 1000))
  })

  test('an edited export writes the quiet rows, and names the busy one', async () => {
    const { client: colleague, ids } = await withItems(500, () => ({ tags: ['old'] }))
    const text = await exportedText(colleague, { format: 'jsonl', classes: ['Item'] })
    const file = fileWith('Item.jsonl', text.replaceAll('"old"', '"mine"'))
    const { client } = overtaken(colleague, rivalOf(colleague, ids[100]))
    const error = await failure(importContent(client, file, { onExisting: 'update' }))
    expect(error.problems).toMatchObject([
      { code: 'EntityChanged', place: expect.stringMatching(/line 101$/) },
    ])
    expect(await valuesOf(client, 'Item', 'tags')).toEqual(ids.map((_, n) => [n === 100 ? 'old' : 'mine']))
  })
})

test.each(['new', 'existingOrNew'])('updateMany makes smaller batches when map gives { %s }', async (how) => {
  const { client } = await withItems(200)
  const map = ({ values }) => ({ tag: { [how]: { name: `tag ${values.n}` } } })
  expect(await client.updateMany('Item', { map })).toMatchObject({ updated: 200, receipts: { length: 2 } })
  expect(await client.count('Tag')).toBe(200)
})

describe('twenty large entities before thousands of small ones', () => {
  const noteFor = (n) => (n < 20 ? 'x'.repeat(5000) : 'y')

  test('take updateMany about ten transactions', async () => {
    const { client: colleague } = await withItems(2000)
    const { client, counter } = overtaken(colleague, undefined, { maxCallBytes: 80_000 })
    const result = await client.updateMany('Item', { map: ({ values }) => ({ note: noteFor(values.n) }) })
    expect(result.updated).toBe(2000)
    expect(counter.submits).toBeLessThanOrEqual(12)
  })

  test('take an import about as many, where the chain takes less than it declares', async () => {
    const { client: colleague } = await withItems(0)
    const { backend } = colleague
    const submit = (call, ...rest) =>
      call.length > 30_000 ? Promise.reject(tooLarge()) : backend.submit(call, ...rest)
    const { client } = overtaken(colleague, undefined, { submit })
    const rows = Array.from({ length: 2000 }, (_, n) => ({ n, note: noteFor(n) }))
    const { batches } = await importContent(client, { className: 'Item', rows })
    expect(await client.count('Item')).toBe(2000)
    expect(batches).toBeLessThanOrEqual(25)
  })
})

test('migrate visits what existed at the start, though map creates entities of the class', async () => {
  const { client } = await withItems(3)
  const next = await deployed(nextModel, client.backend)
  const map = async () => {
    await client
      .batch()
      .create('Item', { n: 9 }, { schemas: [0] })
      .submit()
    return { rank: 1 }
  }
  expect(await next.migrate('Item', { to: 1, map })).toMatchObject({ migrated: 3, alreadyMigrated: 0 })
  expect(await client.count('Item')).toBe(6)
})

test.each([
  ['updateMany', (client, map) => client.updateMany('Item', { map }), { updated: 250 }],
  ['migrate', (client, map) => client.migrate('Item', { to: 1, map }), { migrated: 250 }],
])('%s that fails midway gives its result so far, with the id to go on from', async (_, run, counts) => {
  const { client, ids } = await withItems(300)
  const map = ({ values }) => {
    if (values.n === 260) throw new Error('mine')
    return { rank: 1 }
  }
  const error = await failure(run(await deployed(nextModel, client.backend), map))
  expect(error.result).toMatchObject({ ...counts, nextId: ids[250], fee: 0n, receipts: { length: 1 } })
})

describe('a cascade', () => {
  const chained = defineModel({ Link: { properties: { before: t.ref('Link') } } })

  async function chainOf(length) {
    const client = await deployed(chained)
    const first = draft('Link')
    let [last] = (await client.batch().create(first, { before: first }).submit()).created
    const root = last
    for (let made = 1; made < length; made += 250) {
      const batch = client.batch()
      let before = last
      for (let n = made; n < Math.min(made + 250, length); n++) {
        const next = draft('Link')
        batch.create(next, { before })
        before = next
      }
      last = (await batch.submit()).created.at(-1)
    }
    return { client, root }
  }

  test('down a chain of 501 entities takes two transactions', async () => {
    const { client, root } = await chainOf(501)
    const signer = watched(alice)
    const { removed } = await client.with({ signer }).remove('Link', root, { cascade: true })
    expect(removed).toHaveLength(501)
    expect(signer.count).toBe(2)
    expect(await collect(client.list('Link'))).toEqual([])
  })

  test('makes smaller batches when the chain finds one too large', async () => {
    const { client, root } = await chainOf(40)
    const submit = client.backend.submit.bind(client.backend)
    const sizes = []
    client.backend.submit = (call, ...rest) => {
      sizes.push(call.length)
      return call.length > sizes[0] / 2 ? Promise.reject(tooLarge()) : submit(call, ...rest)
    }
    expect((await client.remove('Link', root, { cascade: true })).removed).toHaveLength(40)
  })

  test('gives up with BatchTooLarge when not even one removal fits', async () => {
    const { client, root } = await chainOf(3)
    client.backend.submit = () => Promise.reject(tooLarge())
    expect(await codeOf(client.remove('Link', root, { cascade: true }))).toBe('BatchTooLarge')
  })
})
