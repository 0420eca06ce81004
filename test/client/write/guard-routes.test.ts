import { defineModel, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import * as z from 'zod'
import { alice, bob, codeOf, deployed, failure, RULES, valuesOf, watched } from '../../support/clients.js'
import { library } from '../../support/models.js'

describe.each(RULES)('under %s rules, ifUnchanged holds', (rules) => {
  /** Bob's book as he read it, and the maintainer's way to change it. */
  async function setUp() {
    const client = await deployed(library, localBackend({ rules }))
    const { groupId } = await client.lead.createGroup()
    await client.lead.addCurator(groupId, 0)
    await client.lead.addMaintainer('Book', groupId)
    const asBob = client.with({ signer: bob, persona: member(1) })
    const [id] = (await asBob.batch().create('Book', { title: 'read' }).submit()).created
    const persona = { type: 'Curator', value: [groupId, 0n] }
    const interfere = () => client.batch({ persona }).update('Book', id, { title: 'theirs' }).submit()
    const edit = (batch = asBob.batch()) => batch.update(entity, { title: 'mine' }, { ifUnchanged: true })
    const entity = await asBob.get('Book', id)
    return { client, asBob, edit, interfere, titles: () => valuesOf(client, 'Book', 'title') }
  }

  test('from sign to send', async () => {
    const { asBob, edit, interfere, titles } = await setUp()
    const signed = JSON.stringify(await edit().sign())
    await interfere()
    expect([await codeOf(asBob.send(signed)), await titles()]).toEqual(['EntityChanged', ['theirs']])
  })

  test('from sign to settle', async () => {
    const { asBob, edit, interfere } = await setUp()
    const signed = JSON.stringify(await edit().sign())
    await interfere()
    expect(
      await asBob.settle(signed).then(
        ({ overwritten }) => overwritten?.[0].values,
        ({ code }) => code,
      ),
    ).toEqual(rules === 'standard' ? 'EntityChanged' : { title: 'theirs' })
  })

  test.runIf(rules === 'joystream')('in the rest of a partial batch', async () => {
    const { client, asBob, edit, interfere, titles } = await setUp()
    const signer = watched(
      bob,
      (count) => count === 1 && client.batch().create('Shelf', { name: 'taken' }).submit(),
    )
    const { rest } = await failure(
      edit(asBob.with({ signer }).batch().create('Shelf', { name: 'taken' })).submit(),
    )
    await client.remove('Shelf', { existing: { name: 'taken' } })
    await interfere()
    expect([await codeOf(rest.submit()), await titles()]).toEqual(['EntityChanged', ['theirs']])
  })

  test("for a key of JSON that the reader's schema strips", async () => {
    const modelWith = (schema) => defineModel({ Note: { properties: { data: t.json(schema, 200) } } })
    const reader = await deployed(modelWith(z.object({ a: z.number() })), localBackend({ rules }))
    const writer = await deployed(modelWith(z.object({ a: z.number(), b: z.number() })), reader.backend)
    const [id] = (
      await reader
        .batch()
        .create('Note', { data: { a: 1 } })
        .submit()
    ).created
    const entity = await reader.get('Note', id)
    await writer
      .batch()
      .update('Note', id, { data: { a: 1, b: 2 } })
      .submit()
    const stale = reader.batch().update(entity, { data: { a: 5 } }, { ifUnchanged: true })
    expect([await codeOf(stale.submit()), await valuesOf(writer, 'Note', 'data')]).toEqual([
      'EntityChanged',
      [{ a: 1, b: 2 }],
    ])
  })
})

test("a move in a vector fails if the vector has changed, and not if only the entity's other values have", async () => {
  const client = await deployed(library)
  const { groupId } = await client.lead.createGroup()
  await client.lead.addCurator(groupId, 0)
  await client.lead.addMaintainer('Shelf', groupId)
  const asBob = client.with({ signer: bob, persona: member(1) })
  const [id] = (
    await asBob
      .batch()
      .create('Shelf', { name: 's', tags: ['a', 'b'] })
      .submit()
  ).created
  const curating = client.with({ signer: alice, persona: { type: 'Curator', value: [groupId, 0n] } })
  const moveBeside = (values) =>
    asBob
      .with({
        signer: watched(bob, (count) => count === 1 && curating.batch().update('Shelf', id, values).submit()),
      })
      .vector('Shelf', id, 'tags')
      .move(0, 1)
  await moveBeside({ name: 'renamed' })
  expect(await valuesOf(client, 'Shelf', 'tags')).toEqual([['b', 'a']])
  expect([await codeOf(moveBeside({ tags: ['x', 'y'] })), await valuesOf(client, 'Shelf', 'tags')]).toEqual([
    'PropertyValueVecNoncesDoesNotMatch',
    [['x', 'y']],
  ])
})
