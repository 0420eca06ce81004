import { createClient, defineModel, lead, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { alice, codeOf, collect, deployed, failure, RULES } from '../../support/clients.js'

const create = async (client, values) =>
  client.get('Post', (await client.batch().create('Post', values).submit()).created[0])

describe.each(RULES)('under %s rules', (rules) => {
  const properties = {
    title: t.text(9),
    note: t.text(9).optional(),
    rank: t.uint16(),
    why: t.text(9).optional(),
  }
  const model = defineModel({
    Post: { properties, schemas: [['title'], ['title', 'note'], ['rank', 'why']] },
  })

  test('naming a property picks a schema that has it, unless that needs more values', async () => {
    const client = await deployed(model, localBackend({ rules }))
    const post = await create(client, { title: 'a', note: null })
    await client.batch().update(post, { note: 'later' }).submit()
    expect([post.schemas, (await client.get('Post', post.id)).values.note]).toEqual([[1], 'later'])
    expect((await create(client, { title: 'b', why: null, rank: null })).schemas).toEqual([0])
  })

  test('update adds the schema that it needs, and null for a missing property changes nothing', async () => {
    const client = await deployed(model, localBackend({ rules }))
    const post = await create(client, { title: 'a' })
    await client
      .batch()
      .update(post, { ...post.values, title: 'b' })
      .submit()
    expect(await client.get('Post', post.id)).toMatchObject({
      schemas: [0],
      values: { title: 'b', note: null },
    })
    expect((await failure(client.batch().update(post, { why: 'x' }).submit())).message).toContain(
      'rank is required',
    )
    await client.batch().update(post, { title: 'c', rank: 1 }).update(post, { why: 'x' }).submit()
    expect(await client.get('Post', post.id)).toMatchObject({
      schemas: [0, 2],
      values: { title: 'c', rank: 1, why: 'x' },
    })
    const sharing = await client
      .batch()
      .update(post, { note: 'n' })
      .submit()
      .then(
        () => 'done',
        ({ code }) => code,
      )
    expect(sharing).toBe(rules === 'standard' ? 'done' : 'UnsupportedSharedProperty')
  })
})

describe('a model that differs from the directory', () => {
  async function clientWith(properties) {
    const real = await deployed(
      defineModel({
        Post: { properties: { year: t.uint16(), key: t.hashedText(), tag: t.text(9).optional() } },
      }),
    )
    await create(real, { year: 2021, key: 'k' })
    return createClient({
      backend: real.backend,
      model: defineModel({ Post: { properties } }),
      signer: alice,
      persona: lead(),
    })
  }

  test.each([
    [{ year: t.text(9) }, 'Post.year: is text(9) in the model, but uint16 in the directory'],
    [{ year: t.vec(t.uint16(), 2) }, 'Post.year: is vec(uint16, 2) in the model'],
    [{ key: t.text(9) }, 'Post.key: is text(9) in the model, but hashedText'],
    [{ extra: t.bool() }, 'Post.extra: is in the model but not in the directory'],
    [
      { tag: t.text(9) },
      'Post.tag: is required in the model, but optional in the directory, and null in entity 0',
    ],
  ])('is an error that names the property: %#', async (properties, message) => {
    const client = await clientWith(properties)
    for (const read of [() => client.get('Post', 0), () => collect(client.list('Post'))])
      expect(await failure(read())).toMatchObject({
        code: 'ModelMismatch',
        message: expect.stringContaining(message),
      })
    expect((await client.entity(0)).values.year).toBe(2021)
  })

  test('text is not written to a property that would hash it', async () => {
    expect(
      await codeOf(
        (await clientWith({ key: t.text(9) })).batch().update('Post', 0, { key: 'plain' }).submit(),
      ),
    ).toBe('ModelMismatch')
  })

  test('an optional property that is not deployed reads as null, and can be written back', async () => {
    const client = await clientWith({ year: t.uint32(), extra: t.text(9).optional() })
    const post = await client.get('Post', 0)
    expect(post.values).toMatchObject({ year: 2021, extra: null })
    await client
      .batch()
      .update(post, { ...post.values, year: 2022 })
      .submit()
    expect((await failure(client.batch().update(post, { extra: 'x' }).submit())).message).toContain(
      'run deploy() first',
    )
  })
})
