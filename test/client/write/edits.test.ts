import {
  createClient,
  curator,
  defineModel,
  draft,
  lead,
  maintainers,
  member,
  t,
} from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test, vi } from 'vitest'
import {
  alice,
  asEarlierRelease,
  bob,
  codeOf,
  collect,
  dave,
  deployed,
  failure,
  RULES,
  valuesOf,
  watched,
} from '../../support/clients.js'
import { library } from '../../support/models.js'
import { testBackend, testNode } from '../../support/nodes.js'

const create = async (client, className, values) =>
  (await client.batch().create(className, values).submit()).created[0]
const failing = (at) => watched(alice, (count) => count === at && Promise.reject(new Error('no')))
const permissions = { anyMember: true }

async function asCurator(client, className) {
  const { groupId } = await client.lead.createGroup()
  await client.lead.addCurator(groupId, 1)
  await client.lead.addMaintainer(className, groupId)
  return client.with({ signer: dave, persona: curator(groupId, 1) })
}

describe.each([...RULES, 'earlier standard'])('under %s rules', (name) => {
  const rules = name.replace('earlier ', '')
  const hasAdditions = name === 'standard'
  const asNamed = (backend) => (name === rules ? backend : asEarlierRelease(backend))
  const open = (model = library) => deployed(model, asNamed(localBackend({ rules })))

  test('upserts find, create, see earlier steps, and give their drafts ids, also after being saved', async () => {
    const client = await open()
    const [old, renamed] = [
      await create(client, 'Shelf', { name: 'old', tags: ['a'] }),
      await create(client, 'Shelf', { name: 'before' }),
    ]
    const [found, made] = [draft('Shelf', 'found'), draft('Shelf', 'made')]
    const batch = client
      .batch()
      .create('Book', { title: 'ahead', shelf: made })
      .create('Book', { title: 'again', shelf: { existingOrNew: { name: 'new' } } })
      .upsert(found, { name: 'old' }, { twin: made })
      .upsert(made, { name: 'new' }, { tags: ['b'], twin: { existingOrNew: { name: 'new' } } })
      .update('Shelf', renamed, { name: 'after' })
      .upsert('Shelf', { name: 'before' })
      .upsert('Shelf', { name: 'after' }, { tags: ['c'] })
    const receipt = await client.loadBatch(JSON.stringify(batch)).submit()
    const id = receipt.id('made')
    expect([receipt.id('found'), await valuesOf(client, 'Book', 'shelf')]).toEqual([old, [id, id]])
    expect(
      (await collect(client.list('Shelf'))).map(({ values }) => [values.name, values.tags, values.twin]),
    ).toEqual([
      ['old', ['a'], id],
      ['after', ['c'], null],
      ['new', ['b'], id],
      ['before', null, null],
    ])
    expect(await codeOf(client.batch().upsert('Book', { title: 'a' }).build())).toBe('InvalidLookup')
  })

  test('required values are needed only to create', async () => {
    const client = await open(
      defineModel({ Tag: { properties: { name: t.text(9).unique(), colour: t.text(9) } } }),
    )
    expect((await failure(client.batch().upsert('Tag', { name: 'a' }).submit())).message).toContain(
      'colour is required',
    )
    await Promise.all(
      ['red', 'blue'].map((colour) => client.batch().upsert('Tag', { name: 'a' }, { colour }).submit()),
    )
    await client.batch().upsert('Tag', { name: 'a' }).submit()
    expect(await valuesOf(client, 'Tag', 'colour')).toEqual(['blue'])
  })

  test('a lost race for a unique value is built again, where nothing was applied', async () => {
    const client = await open()
    const signer = watched(
      alice,
      (count) =>
        count === 1 && create(client.with({ signer: bob, persona: member(1) }), 'Shelf', { name: 'a' }),
    )
    const submit = client
      .with({ signer })
      .batch()
      .upsert('Shelf', { name: 'a' })
      .create('Book', { title: 'b' })
      .submit()
    if (rules === 'joystream') return expect((await failure(submit)).name).toBe('PartialBatchError')
    await submit
    expect([await valuesOf(client, 'Shelf', 'name'), await valuesOf(client, 'Book', 'title')]).toEqual([
      ['a'],
      ['b'],
    ])
  })

  test('ifUnchanged refuses a changed entity, and refuses or reports a write that slips in after the dry run', async () => {
    const client = await open()
    const editor = await asCurator(client, 'Book')
    const book = await client.get('Book', await create(client, 'Book', { title: 'a', views: 2n ** 63n }))
    const signer = watched(alice, () => editor.batch().update(book, { title: 'theirs', offset: 1 }).submit())
    const submit = client
      .with({ signer })
      .batch()
      .update(book, { title: 'mine' }, { ifUnchanged: true })
      .submit()
    if (hasAdditions)
      expect([await codeOf(submit), await valuesOf(client, 'Book', 'title')]).toEqual([
        'EntityChanged',
        ['theirs'],
      ])
    else
      expect(await submit).toMatchObject({
        overwritten: [{ className: 'Book', id: book.id, values: { title: 'theirs' } }],
        warnings: [expect.stringContaining('changed title, offset of Book')],
      })
    const saved = JSON.stringify(client.batch().update(book, { title: 'late' }, { ifUnchanged: true }))
    expect((await failure(client.loadBatch(saved).submit())).message).toContain(
      'has changed since it was read: title, offset',
    )
    expect(() => client.batch().update('Book', book.id, {}, { ifUnchanged: true })).toThrow(
      'needs the entity as it was read',
    )
  })

  test('a write that slips in earlier in the same block is kept, or reported with its values', async () => {
    const node = await testNode({ rules })
    const client = await deployed(library, await testBackend(node.url))
    const editor = await asCurator(client, 'Shelf')
    const shelf = await client.get(
      'Shelf',
      await create(client, 'Shelf', { name: 'a', tags: ['a', 'b', 'c'] }),
    )
    await node.setSealing('manual')
    const pooled = (count) =>
      vi.waitFor(
        async () => expect(await node.provider().send('author_pendingExtrinsics', [])).toHaveLength(count),
        10_000,
      )
    const theirs = editor
      .batch()
      .update(shelf, { tags: ['x'] })
      .submit()
    await pooled(1)
    const mine = client.vector('Shelf', shelf, 'tags').move(0, 2)
    await pooled(2)
    await node.newBlock()
    if (rules === 'standard')
      return expect([await codeOf(mine), await valuesOf(client, 'Shelf', 'tags')]).toEqual([
        'PropertyValueVecNoncesDoesNotMatch',
        [['x']],
      ])
    expect([(await mine).overwritten, (await theirs).block, await valuesOf(client, 'Shelf', 'tags')]).toEqual(
      [
        [{ className: 'Shelf', id: shelf.id, values: { tags: ['x'] } }],
        (await mine).block,
        [['b', 'c', 'a']],
      ],
    )
  })

  describe('a cascade', () => {
    const model = defineModel({
      Show: { properties: { name: t.text(9), pilot: t.ref('Episode').optional() }, permissions },
      Episode: { properties: { show: t.ref('Show'), next: t.ref('Episode') }, permissions },
      List: {
        properties: { episodes: t.vec(t.ref('Episode'), 9), show: t.ref('Show').optional() },
        permissions,
      },
    })
    async function setUp() {
      const client = await open(model)
      const [show, other, a, b, kept] = ['Show', 'Show', 'Episode', 'Episode', 'Episode'].map((name) =>
        draft(name),
      )
      const receipt = await client
        .batch()
        .create(show, { name: 'gone', pilot: a })
        .create(other, { name: 'kept', pilot: b })
        .create(a, { show, next: b })
        .create(b, { show, next: a })
        .create(kept, { show: other, next: kept })
        .create('List', { episodes: [a, kept, b, a], show })
        .submit()
      return { client, id: receipt.id(show), kept: receipt.id(kept) }
    }
    const isDone = async (client, kept) =>
      expect([
        await valuesOf(client, 'Show', 'pilot'),
        await valuesOf(client, 'Episode', 'next'),
        (await collect(client.list('List')))[0].values,
      ]).toEqual([[null], [kept], { episodes: [kept], show: null }])

    test.runIf(hasAdditions)('through cycles is one transaction', async () => {
      const { client, id, kept } = await setUp()
      const signer = watched(alice)
      const { removed } = await client.with({ signer }).remove('Show', id, { cascade: true })
      expect([signer.count, removed.map(({ className }) => className)]).toEqual([
        1,
        ['Episode', 'Episode', 'Show'],
      ])
      await isDone(client, kept)
    })

    test.skipIf(hasAdditions).each([1, 2, 3, 4, 5])(
      'through cycles, stopped at signature %i, is finished by running it again',
      async (at) => {
        const { client, id, kept } = await setUp()
        const result = await client
          .with({ signer: failing(at) })
          .remove('Show', id, { cascade: true })
          .catch((error) => error)
        if (at < 5)
          expect(result.message).toContain(at === 1 ? 'nothing was written' : 'running it again finishes it')
        else expect(result.removed.map(({ className }) => className)).toEqual(['Episode', 'Episode', 'Show'])
        if (at < 5) await client.remove('Show', String(id), { cascade: true })
        await isDone(client, kept)
      },
    )

    test('that would fail at any step writes nothing', async () => {
      const { client, id, kept } = await setUp()
      const theirs = await create(client.with({ signer: bob, persona: member(1) }), 'Episode', {
        show: id,
        next: kept,
      })
      const before = client.backend.dump()
      expect((await failure(client.remove('Show', id, { cascade: true }))).message).toMatch(
        new RegExp(`^remove Episode ${theirs}: .*nothing was written`),
      )
      expect(client.backend.dump()).toEqual(before)
    })
  })

  describe('a transfer of tied entities', () => {
    const tied = (className) => t.ref(className).sameController()
    const model = defineModel({
      File: { properties: { name: t.text(9) }, permissions },
      Show: { properties: { cover: tied('File').optional() }, permissions },
      Episode: { properties: { show: tied('Show'), files: t.vec(tied('File'), 3) }, permissions },
    })
    async function setUp() {
      const client = await open(model)
      const [show, cover] = [draft('Show'), draft('File')]
      const receipt = await client
        .batch()
        .create(show, { cover })
        .create(cover, { name: 'cover' })
        .create('Episode', { show, files: [{ new: { name: 'audio' } }, cover] })
        .create('Episode', { show, files: [] })
        .create('File', { name: 'apart' })
        .submit()
      return { client, id: receipt.id(show) }
    }
    const everything = async (client) =>
      (await Promise.all(['File', 'Show', 'Episode'].map((name) => collect(client.list(name))))).flat()
    const linksOf = (entities) =>
      entities.map(({ id, values, inboundReferences }) => [id, values, inboundReferences])

    test('keeps every reference and leaves nothing behind, wherever it is interrupted', async () => {
      const { client: base, id } = await setUp()
      const before = await everything(base)
      const move = (client, options) =>
        client.lead.transferEntity('Show', id, member(2), {}, { cascade: true, ...options })
      expect([(await move(base, { dryRun: true })).transferred.length, await everything(base)]).toEqual([
        5,
        before,
      ])
      for (let at = 1, isStopped = true; isStopped; at++) {
        const client = base.with({ backend: asNamed(base.backend.fork()) })
        isStopped = await move(client.with({ signer: failing(at) })).then(
          () => false,
          ({ code }) => code === 'SignerRefused' || expect.fail(code),
        )
        if (isStopped)
          await move(client).catch(({ code }) =>
            expect(code).toBe('ProvidedEntityControllerIsEqualToTheCurrentOne'),
          )
        const after = await everything(client)
        const real = after.filter(({ schemas }) => schemas.length > 0)
        expect(linksOf(real)).toEqual(linksOf(before))
        expect(
          real.map(({ values, controller }) =>
            values.name === 'apart' ? controller.type : controller.value,
          ),
        ).toEqual([2n, 2n, 'Lead', 2n, 2n, 2n])
        // Only a refusal just after making one, or just before removing it, leaves a bare entity with the lead.
        expect(
          after.filter(
            ({ schemas, controller }) => schemas.length === 0 && (!isStopped || controller.type !== 'Lead'),
          ),
        ).toEqual([])
      }
      await base.lead.transferEntity('Show', id, maintainers(), {}, { cascade: true })
      await base.lead.transferEntity('Show', id, lead(), {}, { cascade: true })
      expect(linksOf(await everything(base))).toEqual(linksOf(before))
    })

    test('in a cycle moves with one signature, or is refused with the reason', async () => {
      const client = await open(defineModel({ Twin: { properties: { other: tied('Twin') } } }))
      const [a, b] = [draft('Twin'), draft('Twin')]
      const receipt = await client.batch().create(a, { other: b }).create(b, { other: a }).submit()
      const signer = watched(alice)
      const transfer = client
        .with({ signer })
        .lead.transferEntity('Twin', receipt.id(a), member(1), {}, { cascade: true })
      if (!hasAdditions) return expect(await codeOf(transfer)).toBe('SameControllerCycle')
      expect([(await transfer).transferred.length, signer.count]).toEqual([2, 1])
      expect(
        (await collect(client.list('Twin'))).map(({ controller, values }) => [controller, values.other]),
      ).toEqual([
        [member(1), receipt.id(b)],
        [member(1), receipt.id(a)],
      ])
    })
  })

  test('a migration works in batches, lists what it may not change, and names an entity that it cannot map', async () => {
    const old = { title: t.text(9) }
    const first = await open(defineModel({ Post: { properties: old, permissions } }))
    for (const start of [0, 150]) {
      const batch = first.batch()
      for (let n = start; n < start + 150; n++) batch.create('Post', { title: `${n}` })
      await batch.submit()
    }
    const [theirs, frozen] = [
      await create(first.with({ signer: bob, persona: member(1) }), 'Post', { title: 'x' }),
      await create(first, 'Post', { title: 'y' }),
    ]
    await first.lead.setEntityPermissions(frozen, { frozen: true })
    const client = await deployed(
      defineModel({
        Post: { properties: { ...old, number: t.uint16() }, schemas: [['title'], ['number']], permissions },
      }),
      first.backend,
    )
    const map = ({ values }) => ({ number: Number(values.title), title: `#${values.title}` })
    const skipped = [
      { id: theirs, reason: 'it is controlled by member 1' },
      { id: frozen, reason: 'it is frozen' },
    ]
    expect(await client.migrate('Post', { to: 1, map, dryRun: true })).toEqual({
      migrated: 300,
      alreadyMigrated: 0,
      skipped,
      fee: 0n,
      receipts: [expect.objectContaining({ dryRun: true }), expect.objectContaining({ dryRun: true })],
      nextId: null,
    })
    const broken = (entity) => (entity.values.title === '250' ? { number: -1 } : map(entity))
    expect((await failure(client.migrate('Post', { to: 1, map: broken }))).message).toMatch(
      /^entity 25\d: .*number must be/,
    )
    expect(await client.migrate('Post', { to: 1, map })).toMatchObject({
      migrated: 50,
      alreadyMigrated: 250,
      skipped,
    })
    expect([
      await client.count('Post', { where: { title: { startsWith: '##' } } }),
      await client.count('Post', { where: { number: { gte: 0 } } }),
    ]).toEqual([0, 300])
  })
})

test('checkModel lists every difference', async () => {
  const { backend } = await deployed(
    defineModel({ A: { properties: { a: t.bool(), b: t.bool() } }, B: { properties: {} } }),
  )
  const model = defineModel({
    A: { properties: { a: t.date(), c: t.bool() }, description: 'New', permissions },
    C: { properties: {} },
  })
  expect(
    (await createClient({ backend, model }).checkModel()).map(
      ({ kind, message }) => `${kind}: ${message.replace(/;.*/, '')}`,
    ),
  ).toEqual([
    'conflict: A.a: is bool in the directory and date in the model',
    'missing: A.c is not in the directory',
    'missing: deploy would add schema to A: a, c',
    'missing: deploy would set permissions of A: anyMember true',
    'extra: A.b is not in the model',
    'extra: schema 0 of A is not in the model',
    'note: class A keeps the description that it was created with',
    "note: schema 0 of the model's A has id 1 in the directory",
    'warning: A.c is for good: it can never be removed, renamed, or made other than bool',
    'missing: class C is not in the directory',
    'extra: class B is not in the model',
  ])
})

test('receipts and entities go to JSON, and their ids come back as strings', async () => {
  const client = await deployed(library)
  const shelf = JSON.parse(JSON.stringify(await client.batch().create('Shelf', { name: 'a' }).submit()))
    .created[0]
  const receipt = JSON.parse(
    JSON.stringify(
      await client
        .batch()
        .create('Book', { title: Uint8Array.of(0xff), shelf, views: 7 })
        .submit(),
    ),
  )
  expect(receipt.events[1].sideEffects).toEqual([[shelf, expect.anything()]])
  const book = JSON.parse(JSON.stringify(await client.get('Book', receipt.created[0])))
  expect(book).toMatchObject({
    id: '1',
    values: { shelf: '0', views: '7' },
    rawText: { title: { hex: '0xff' } },
  })
  await client
    .batch()
    .update(book, { ...book.values, price: 1 }, { ifUnchanged: true })
    .submit()
  expect([(await client.entity('1')).rawText.title, await codeOf(client.entity('1.0'))]).toEqual([
    Uint8Array.of(0xff),
    'InvalidId',
  ])
})
