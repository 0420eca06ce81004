import { defineModel, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test, vi } from 'vitest'
import { bob, codeOf, deployed, failure, RULES, valuesOf } from '../support/clients.js'

const model = defineModel({
  Note: {
    properties: { slug: t.text(20).unique(), isOld: t.bool(), parent: t.ref('Note').optional() },
    permissions: { anyMember: true },
  },
})

describe.each(RULES)('under %s rules', (rules) => {
  const setUp = () => deployed(model, localBackend({ rules }))

  test('create and update give the entity, also when the update changes what named it', async () => {
    const client = await setUp()
    const note = await client.create('Note', { slug: 'a', isOld: false })
    expect(note).toEqual(await client.find('Note', { slug: 'a' }))
    expect(await client.update('Note', { existing: { slug: 'a' } }, { slug: 'b' })).toMatchObject({
      id: note.id,
      values: { slug: 'b', isOld: false },
    })
    expect(await client.findFirst('Note', { where: { slug: { equals: 'a' } } })).toBeNull()
    await client.remove(note)
    expect(await client.count('Note')).toBe(0)
    expect(await codeOf(client.create('Note', { slug: 'a', isOld: false }, { dryRun: true }))).toBe(
      'InvalidValue',
    )
  })

  test('a write that cannot be read back says that it stands', async () => {
    const client = await setUp()
    const view = client.backend.view.bind(client.backend)
    const { number } = (await view()).block
    const spy = vi
      .spyOn(client.backend, 'view')
      .mockImplementation((options) =>
        options?.at?.number > number ? Promise.reject(new Error('away')) : view(options),
      )
    const error = await failure(client.create('Note', { slug: 'a', isOld: false }))
    spy.mockRestore()
    expect([error.code, await client.count('Note')]).toEqual(['WrittenButUnread', 1])
  })

  test('removeMany takes referrers first, and names what it must leave', async () => {
    const client = await setUp()
    const note = (slug, isOld, parent, as = client) => as.create('Note', { slug, isOld, parent })
    const root = await note('root', true)
    await note('leaf', true, await note('branch', true, root))
    const held = await note('held', true)
    await note('new', false, held)
    const others = await note('of another', true, null, client.with({ signer: bob, persona: member(1) }))
    const where = { isOld: true }
    expect([
      (await client.removeMany('Note', { where, dryRun: true })).removed,
      await client.count('Note'),
    ]).toEqual([3, 6])
    const { removed, skipped } = await client.removeMany('Note', { where })
    expect([removed, skipped.map(({ id }) => id).sort(), await valuesOf(client, 'Note', 'slug')]).toEqual([
      3,
      [held.id, others.id],
      ['held', 'new', 'of another'],
    ])
  })

  test.each([
    undefined,
    {},
    { slug: undefined },
    { isOld: true, slug: { equals: undefined } },
    { $search: { words: '', in: ['slug'] } },
  ])('removeMany refuses the condition %j, which could be everything by mistake', async (where) => {
    const client = await setUp()
    await client.create('Note', { slug: 'a', isOld: true })
    await failure(client.removeMany('Note', { where }))
    expect(await client.count('Note')).toBe(1)
  })
})
