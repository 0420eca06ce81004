import { createClient, defineModel, draft, lead, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { fromDump } from '../../../src/local/dump.js'
import { diceFor } from '../../simulation/dice.js'
import { bookkeeping } from '../../support/bookkeeping.js'
import {
  alice,
  bob,
  charlie,
  codeOf,
  collect,
  deployed,
  failure,
  valuesOf,
  watched,
} from '../../support/clients.js'
import { testMirror } from '../../support/mirrors.js'
import { create, forum } from '../../support/people-contract.js'

const reason = 'spam'
const permissions = { anyMember: true }
const knot = (other) => ({
  properties: {
    name: t.text(20).unique(),
    needs: t.ref(other).lockedFromController(),
    may: t.ref(other).optional().lockedFromController(),
    some: t.vec(t.ref(other), 200).lockedFromController(),
    weak: t.ref(other).weak(),
    bulk: t.vec(t.text(5000), 50).optional(),
  },
  permissions,
})
const knots = defineModel({ Even: knot('Odd'), Odd: knot('Even') })

async function site(model = forum) {
  const owner = await deployed(model)
  const [asBob, asCharlie] = [bob, charlie].map((signer, index) =>
    owner.with({ signer, persona: member(index + 1) }),
  )
  /** The lead, with something done ahead of each of its transactions. */
  const interrupted = (before) => owner.with({ signer: watched(alice, before) })
  return { owner, asBob, asCharlie, interrupted }
}

function expectSound({ backend }) {
  const { state } = fromDump(backend.dump())
  const { implied, stored } = bookkeeping(state)
  expect([stored, [...state.entries('TakeDownMarks')]]).toEqual([implied, []])
}

test.each(Array.from({ length: 24 }, (_, seed) => seed))(
  'the lead takes down hostile shape %i, and nothing else',
  async (seed) => {
    const { between, chance, pick } = diceFor(`shape ${seed}`)
    const { owner, asBob, asCharlie, interrupted } = await site(knots)
    /** What was written, by id. */
    const made = new Map()
    let serial = 0
    async function tie(count, standing) {
      const fresh = Array.from({ length: count }, (_, index) => draft(index % 2 ? 'Odd' : 'Even'))
      const batch = pick([asBob, asCharlie]).batch()
      const rows = fresh.map((entity) => {
        const others = (list) => list.filter(({ className }) => className !== entity.className)
        const old = others(standing).map(({ id }) => id)
        const any = () =>
          pick(old.length > 0 && chance(0.7) ? old.slice(0, pick([2, Infinity])) : others(fresh))
        const some = Array.from({ length: count > 50 ? 1 : pick([0, 2, 200]) }, any)
        const bulk = count <= 50 && chance(0.03) ? Array(50).fill('x'.repeat(5000)) : null
        const values = {
          name: `n${serial++}`,
          needs: any(),
          may: chance(0.5) ? any() : null,
          some,
          weak: any(),
          bulk,
        }
        batch.create(entity, values)
        return values
      })
      const receipt = await batch.submit()
      const idOf = (value) => (value === null || typeof value === 'bigint' ? value : receipt.id(value))
      for (const [index, row] of rows.entries()) {
        const values = {
          ...row,
          needs: idOf(row.needs),
          may: idOf(row.may),
          weak: idOf(row.weak),
          some: row.some.map(idOf),
        }
        made.set(receipt.id(fresh[index]), values)
      }
    }
    const everything = async () => [
      ...(await collect(owner.list('Even'))),
      ...(await collect(owner.list('Odd'))),
    ]
    const sizes =
      seed === 0 ? [4, ...Array(14).fill(240)] : Array.from({ length: between(2, 6) }, () => between(2, 14))
    for (const size of sizes) await tie(size, await everything())
    const [root] = chance(0.5) || seed === 0 ? await everything() : [pick(await everything())]
    await owner.lead.setEntityPermissions(pick([...made.keys()]), { frozen: true })
    await owner.council.setLimits({ operationsPerBatch: seed === 0 ? 500 : pick([8, 8, 500]) })

    let additions = between(0, 12)
    const addMore = async () =>
      additions-- > 0 &&
      tie(
        2,
        (await everything()).filter(({ schemas }) => schemas.length > 0),
      )
    const moderator = interrupted(addMore).with(
      seed % 4 === 3 ? { mirror: await testMirror(owner.backend) } : {},
    )
    const { removed } = await moderator.takeDown(root.className, root.id, { reason })

    const gone = new Set([root.id])
    for (const id of gone) for (const [other, { needs }] of made) if (needs === id) gone.add(other)
    const live = (id) => (gone.has(id) ? null : id)
    const staying = [...made].filter(([id]) => !gone.has(id))
    expect(new Set(removed.map(({ id }) => id))).toEqual(gone)
    expect(new Map((await everything()).map(({ id, values }) => [id, values]))).toEqual(
      new Map(
        staying.map(([id, values]) => [
          id,
          {
            ...values,
            may: live(values.may),
            weak: live(values.weak),
            some: values.some.filter((each) => !gone.has(each)),
          },
        ]),
      ),
    )
    expectSound(owner)
  },
)

describe('a take-down that was interrupted', () => {
  test.each([
    ['an id', (id) => id],
    ['a unique value', () => ({ existing: { title: 'spam' } })],
    ['a condition', () => ({ where: { title: 'spam' } })],
  ])(
    'is finished by the same call with %s, and bars edits, transfers and references meanwhile',
    async (_, target) => {
      const { owner, asBob, asCharlie, interrupted } = await site()
      const topic = await create(asBob, 'Topic', { title: 'spam' })
      for (const text of 'abc')
        await create(asCharlie, 'Topic', {
          title: text,
          pinned: await create(asCharlie, 'Reply', { text, topic }),
        })
      await owner.council.setLimits({ operationsPerBatch: 3 })
      const failing = interrupted((count) => count === 2 && Promise.reject(new Error('cancelled')))
      const { message, result } = await failure(failing.takeDown('Topic', target(topic), { reason }))
      expect([message, result.receipts.length]).toEqual([
        expect.stringContaining('running it again finishes it'),
        1,
      ])

      expect((await owner.get('Topic', topic)).schemas).toEqual([])
      const attempts = [
        () => asBob.remove('Topic', topic),
        () => create(asBob, 'Reply', { text: 'more', topic }),
        () => owner.lead.transferEntity('Topic', topic, member(2)),
        () => owner.lead.setEntityPermissions(topic, { frozen: false }),
      ]
      for (const attempt of attempts)
        expect(await codeOf(attempt())).toMatch(/^(EntityTakenDown|EntityCanNotBeReferenced)$/)

      const progress = []
      await owner.takeDown('Topic', target(topic), { reason, onProgress: (step) => progress.push(step) })
      expect([await valuesOf(owner, 'Topic', 'pinned'), await owner.count('Reply'), progress.at(-1)]).toEqual(
        [[null, null, null], 0, { done: 4, total: 4 }],
      )
      expectSound(owner)
    },
  )
})

test('an entity that stops requiring the target in time is left alone', async () => {
  const { owner, asBob, interrupted } = await site(
    defineModel({
      Post: { properties: { text: t.text(9) }, permissions },
      Note: { properties: { post: t.ref('Post') }, permissions },
    }),
  )
  const [spam, other] = [
    await create(asBob, 'Post', { text: 'spam' }),
    await create(asBob, 'Post', { text: 'fine' }),
  ]
  const note = await create(asBob, 'Note', { post: spam })
  const { removed } = await interrupted(() =>
    asBob.batch().update('Note', note, { post: other }).submit(),
  ).takeDown('Post', spam, { reason })
  expect([removed, await valuesOf(owner, 'Note', 'post')]).toEqual([
    [{ className: 'Post', id: spam }],
    [other],
  ])
})

test('a unique vector that could not lose the element goes too, and the dry run says so', async () => {
  const { owner, asBob } = await site(
    defineModel({
      Post: { properties: { text: t.text(9) }, permissions },
      List: { properties: { posts: t.vec(t.ref('Post'), 5).unique() }, permissions },
    }),
  )
  const [spam, a, b] = (
    await asBob
      .batch()
      .create('Post', { text: 'spam' })
      .create('Post', { text: 'a' })
      .create('Post', { text: 'b' })
      .submit()
  ).created
  const [, colliding, free] = (
    await asBob
      .batch()
      .create('List', { posts: [a] })
      .create('List', { posts: [a, spam] })
      .create('List', { posts: [b, spam] })
      .submit()
  ).created
  const plan = await owner.takeDown('Post', spam, { reason, dryRun: true })
  expect([plan.removed.map(({ id }) => id), plan.cleared.map(({ id }) => id)]).toEqual([
    [colliding, spam],
    [free],
  ])
  await owner.takeDown('Post', spam, { reason, expect: JSON.parse(JSON.stringify(plan)) })
  expect(await valuesOf(owner, 'List', 'posts')).toEqual([[a], [b]])
  expectSound(owner)
})

test('a member who keeps adding to the tail cannot save the target, and is named', async () => {
  const { owner, asBob, interrupted } = await site(
    defineModel({ Post: { properties: { parent: t.ref('Post') }, permissions } }),
  )
  const first = draft('Post')
  const root = (await asBob.batch().create(first, { parent: first }).submit()).id(first)
  let tail = await create(asBob, 'Post', { parent: root })
  const chased = interrupted(async () => (tail = await create(asBob, 'Post', { parent: tail })))
  expect(await failure(chased.takeDown('Post', root, { reason }))).toMatchObject({
    code: 'StillGrowing',
    message: expect.stringContaining('suspend member 1'),
  })
  expect(await owner.get('Post', root)).toBeNull()
  await owner.members.suspend(1)
  await owner.takeDown('Post', root, { reason })
  expect(await owner.count('Post')).toBe(0)
  expectSound(owner)
})

test('a take-down that could reach too far is refused, and nothing is signed', async () => {
  const { asBob, owner } = await site()
  const topic = await create(asBob, 'Topic', { title: 'a' })
  const signer = watched(alice)
  const refusal = async (...args) => (await failure(owner.with({ signer }).takeDown(...args))).message
  expect(await refusal('Topic', { where: {} }, { reason })).toContain('where has no condition')
  expect(await refusal('Topic', { where: undefined }, { reason })).toContain('where')
  expect(await refusal('Topic', { where: { title: 'a', $id: undefined } }, { reason })).toContain(
    'where.$id is undefined',
  )
  expect(await refusal('Topic', topic, { reason, dryrun: true })).toContain('dryRun')
  expect(await refusal('Topic', topic, { reason, expect: null })).toContain('expect must be')
  expect(await refusal('Topic', topic)).toContain('it needs a reason')
  expect(await refusal('Topic', topic, { reason: 'é'.repeat(251) })).toContain('at most 501 bytes')
  expect(await refusal('Reply', topic, { reason })).toContain('is not of class Reply')
  expect(await refusal('Topic', 99, { reason })).toContain('no entity 99')
  expect(signer.count).toBe(0)
})

test('2,500 entities that are tied together change hands, while their owner ties on more', async () => {
  const { owner, asBob, interrupted } = await site(
    defineModel({ Link: { properties: { next: t.ref('Link').sameController().optional() }, permissions } }),
  )
  const first = await create(asBob, 'Link', {})
  let last = first
  for (let part = 0; part < 10; part++) {
    const [batch, links] = [asBob.batch(), Array.from({ length: 250 }, () => draft('Link'))]
    links.forEach((link, index) => batch.create(link, { next: links[index - 1] ?? last }))
    last = (await batch.submit()).id(links.at(-1))
  }
  const racing = interrupted(
    async (count) => count <= 2 && (last = await create(asBob, 'Link', { next: last })),
  )
  const { transferred } = await racing.lead.transferEntity('Link', first, member(2), {}, { cascade: true })
  expect([transferred.length, (await asBob.budget('Link')).used]).toEqual([2503, 0n])
  expectSound(owner)
})

test('joystream rules refuse what that chain lacks', async () => {
  const client = createClient({
    backend: localBackend({ rules: 'joystream' }),
    model: forum,
    signer: alice,
    persona: lead(),
  })
  const attempts = [
    () => client.deploy(),
    () => client.takeDown('Topic', 1, { reason }),
    () => client.lead.takeDownMember(1, { reason }),
    () => client.lead.setClassLimits('Topic', { maxEntities: 1 }),
    () => client.lead.setJoining('invited'),
    () => client.members.invite(bob.address),
    () => client.council.setLead(bob.address),
    () => client.changeKey(bob),
    () => client.transferTokens(bob.address, 1n),
  ]
  for (const attempt of attempts) expect(await codeOf(attempt())).toMatch(/^Unsupported/)
  expect(await client.members.get(bob.address)).toEqual({
    id: 1n,
    address: bob.address,
    suspended: false,
    allowance: null,
  })
})
