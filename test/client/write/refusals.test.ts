import { curator, member } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { alice, bob, codeOf, deployed, failure, RULES, watched } from '../../support/clients.js'
import { library } from '../../support/models.js'

const create = async (client, className, values) =>
  (await client.batch().create(className, values).submit()).created[0]
const messageOf = async (promise) => (await failure(promise)).message

describe.each(RULES)('under %s rules', (rules) => {
  const open = () => deployed(library, localBackend({ rules }))

  test('a member or a curator who does not exist is refused before signing', async () => {
    const client = await open()
    const [id, { groupId }, signer] = [
      await create(client, 'Book', { title: 'a' }),
      await client.lead.createGroup(),
      watched(alice),
    ]
    const { lead } = client.with({ signer })
    const calls = [
      lead.transferEntity('Book', id, member(999)),
      lead.setBudget('Book', member(999), 1),
      lead.addCurator(groupId, 999),
    ]
    expect([await Promise.all(calls.map(codeOf)), signer.count]).toEqual([
      ['MemberNotFound', 'MemberNotFound', 'CuratorNotFound'],
      0,
    ])
  })

  test('a bad reference gives its index and its id', async () => {
    const client = await open()
    const book = await create(client, 'Book', { title: 'a' })
    expect(await messageOf(create(client, 'Shelf', { name: 'a', books: [book, 77] }))).toBe(
      'operation 1 (create Shelf): books[1] (entity 77): the entity does not exist (EntityNotFound)',
    )
    const shelf = await create(client, 'Shelf', { name: 'a', books: [book] })
    expect(await messageOf(client.vector('Shelf', shelf, 'books').insert(0, shelf))).toContain(
      `books (entity ${shelf}): the referenced entity is of another class`,
    )
  })

  test('a refused removal or transfer says what refers to the entity', async () => {
    const client = await open()
    const shelf = await create(client, 'Shelf', { name: 'a' })
    const [twin, book] = [
      await create(client, 'Shelf', { name: 'b', twin: shelf }),
      await create(client, 'Book', { title: 'a', shelf }),
    ]
    expect(await messageOf(client.remove('Shelf', shelf))).toContain(
      `entity ${shelf} is referred to by Shelf ${twin} (twin), Book ${book} (shelf) (`,
    )
    expect(await messageOf(client.lead.transferEntity('Shelf', shelf, member(1)))).toContain(
      `referred to by Book ${book} (shelf), which must have the same controller`,
    )
  })

  test('a persona that nobody holds is said to be missing', async () => {
    const client = await open()
    const { groupId } = await client.lead.createGroup()
    await client.lead.addMaintainer('Book', groupId)
    const writeAs = (persona) => messageOf(create(client.with({ persona }), 'Book', { title: 'a' }))
    expect([await writeAs(member(9)), await writeAs(member(1)), await writeAs(curator(groupId, 9))]).toEqual(
      ['there is no member 9', 'the signer is not that member', 'there is no curator 9'].map((text) =>
        expect.stringContaining(text),
      ),
    )
    client.backend.setLead(null)
    expect(await messageOf(client.lead.createGroup())).toContain('the directory has no lead')
  })
})

test('under joystream rules, counts that the pallet wraps are not passed on', async () => {
  const client = await deployed(library, localBackend({ rules: 'joystream' }))
  const asBob = client.with({ signer: bob, persona: member(1) })
  await client.lead.setBudget('Book', member(1), 5)
  const id = await create(client, 'Book', { title: 'a' })
  await client.lead.transferEntity('Book', id, member(1))
  await asBob.remove('Book', id)
  expect(await asBob.budget('Book')).toEqual({
    limit: 5n,
    used: 5n,
    remaining: 0n,
    note: expect.stringContaining('wrapped'),
  })
  expect(await codeOf(create(asBob, 'Book', { title: 'b' }))).toBe('VoucherLimitReached')
})
