import { defineModel, draft, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test, vi } from 'vitest'
import { bob, codeOf, deployed, valuesOf } from '../../support/clients.js'
import { expectEqualToChain, testMirror } from '../../support/mirrors.js'
import { testBackend, testNode, testRuntime } from '../../support/nodes.js'

const permissions = { anyMember: true }
const model = defineModel({
  Post: { properties: { text: t.text(9) } },
  Comment: {
    properties: {
      text: t.text(9).optional(),
      post: t.ref('Post').weak(),
      also: t.vec(t.ref('Post').weak(), 4),
    },
    permissions,
  },
})

describe.each([
  ['the local backend', () => localBackend()],
  ['the development node', async () => testBackend((await testNode()).url)],
  ['the runtime', () => testRuntime()],
])('on %s', (_, open) => {
  async function setUp() {
    const author = await deployed(model, await open())
    const posts = (
      await [...'abcd'].reduce((batch, text) => batch.create('Post', { text }), author.batch()).submit()
    ).created
    const reader = author.with({ signer: bob, persona: member(1) })
    const [comment] = (await reader.batch().create('Comment', { post: posts[0], also: posts }).submit())
      .created
    return { author, reader, posts, comment, also: reader.vector('Comment', comment, 'also') }
  }

  test('it is checked when it is written, may name a draft, and blocks neither removal nor transfer', async () => {
    const { author, reader, posts, comment } = await setUp()
    expect(await codeOf(reader.batch().create('Comment', { post: 99 }).submit())).toBe('EntityNotFound')
    expect(await codeOf(reader.batch().create('Comment', { post: comment }).submit())).toBe(
      'ReferencedEntityDoesNotMatchItsClass',
    )
    const post = draft('Post')
    const receipt = await author.batch().create('Comment', { post }).create(post, { text: 'e' }).submit()
    await author.lead.transferEntity('Post', posts[0], member(2))
    expect((await author.referrers(posts[1])).map(({ property }) => property)).toEqual(['also'])
    await author.remove('Post', receipt.id(post))
    expect(await valuesOf(author, 'Comment', 'post')).toEqual([posts[0], null])
  })

  test('indexes and guards mean the entity as it is read', async () => {
    const { author, reader, posts, comment, also } = await setUp()
    const [a, b, c, d] = posts
    const stale = await reader.get('Comment', comment)
    await author.remove('Post', a)
    expect(await codeOf(reader.batch().update(stale, { text: 'x' }, { ifUnchanged: true }).submit())).toBe(
      'EntityChanged',
    )
    const fresh = await reader.get('Comment', comment)
    expect(fresh.values).toEqual({ text: null, post: null, also: [b, c, d] })
    await reader
      .batch()
      .update(fresh, { ...fresh.values, text: 'x' }, { ifUnchanged: true })
      .submit()

    // It is full as it is stored, and has room as it is read.
    await also.append(b)
    await author.remove('Post', c)
    await also.remove(1)
    expect(
      (await reader.get('Comment', comment, { depth: 1 })).values.also.map(({ values }) => values.text),
    ).toEqual(['b', 'b'])
  })

  test('queries, watches and the mirror follow the removal', async () => {
    const { author, posts } = await setUp()
    const mirror = await testMirror(author.backend)
    const clients = [author, author.with({ mirror })]
    const orphans = { where: { post: null } }
    const counts = clients.map(() => [])
    const stops = await Promise.all(
      clients.map((client, index) =>
        client.watch('Comment', orphans, ({ items }) => counts[index].push(items.length)),
      ),
    )
    await vi.waitFor(() => expect(counts).toEqual([[0], [0]]))
    await author.remove('Post', posts[0])
    await vi.waitFor(() =>
      expect(counts).toEqual([
        [0, 1],
        [0, 1],
      ]),
    )
    for (const stop of stops) stop()
    for (const client of clients)
      expect([
        await client.count('Comment', orphans),
        await client.count('Comment', { where: { also: { has: posts[0] } } }),
      ]).toEqual([1, 0])
    await expectEqualToChain(clients[1])
  })
})

test("a mirror's history of what was taken down can be erased", async () => {
  const author = await deployed(model)
  const mirror = await testMirror(author.backend)
  const [spam, fine] = (
    await author.batch().create('Post', { text: 'spam' }).create('Post', { text: 'fine' }).submit()
  ).created
  const { removed } = await author.takeDown('Post', spam, { reason: 'spam' })
  expect(JSON.stringify(await mirror.history(spam))).toContain('spam')
  expect(await mirror.eraseHistory(removed)).toBe(2)
  expect([await mirror.history(spam), (await mirror.history(fine)).length]).toEqual([[], 1])
})

test('a weak reference cannot demand the same controller', () => {
  expect(() =>
    defineModel({ Post: { properties: { next: t.ref('Post').weak().sameController() } } }),
  ).toThrow('weak')
})
