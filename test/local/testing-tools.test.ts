import { createClient, curator, lead, member } from 'content-directory-sdk'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { alice, codeOf, deployed, failure, RULES, stranger, valuesOf } from '../support/clients.js'
import { people } from '../support/models.js'

const addPlace = (client, name) => client.batch().create('Place', { name }).submit()
const places = (client) => valuesOf(client, 'Place', 'name')

test('members, curators and the lead come and go', async () => {
  const client = await deployed(people)
  const { backend } = client
  const [memberId, curatorId] = [backend.addMember(stranger.address), backend.addCurator(stranger.address)]
  const { groupId } = await client.lead.createGroup()
  await client.lead.addCurator(groupId, curatorId)
  backend.setLead(stranger.address)
  expect(await client.personae(stranger.address)).toEqual([lead(), member(3), curator(groupId, 4)])
  expect(await codeOf(addPlace(client, 'a'))).toBe('LeadAuthFailed')
  backend.removeMember(memberId)
  backend.removeCurator(curatorId)
  expect([await client.personae(stranger.address), backend.roles().lead]).toEqual([[], null])
})

test('a bad address changes no role', () => {
  const backend = localBackend()
  const before = backend.dump()
  expect(() => backend.setRoles({ members: { 7: alice.address, 8: 'nonsense' } })).toThrow('SS58')
  expect(backend.dump()).toEqual(before)
})

test('any snapshot can be returned to, in any order and any number of times', async () => {
  const base = (await deployed(people)).backend
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.option(fc.nat(), { freq: 2 }), { minLength: 12, maxLength: 12 }),
      async (moves) => {
        const backend = base.fork()
        const client = createClient({ backend, signer: alice, persona: lead() })
        const saved = [{ snapshot: backend.snapshot(), dump: backend.dump() }]
        for (const [turn, move] of moves.entries()) {
          if (move === null) {
            await addPlace(client, `place ${turn}`)
            saved.push({ snapshot: backend.snapshot(), dump: backend.dump() })
          } else {
            const { snapshot, dump } = saved[move % saved.length]
            backend.revert(snapshot)
            expect(backend.dump()).toEqual(dump)
          }
        }
      },
    ),
    { seed: 3, numRuns: 10 },
  )
  expect(() => base.revert(base.fork().snapshot())).toThrow("this backend's snapshot()")
})

test('a client sees classes change under it after a revert', async () => {
  const client = createClient({ backend: localBackend(), signer: alice, persona: lead() })
  const empty = client.backend.snapshot()
  await client.lead.createClass('First')
  await client.batch().create('First').submit()
  client.backend.revert(empty)
  await client.lead.createClass('Second')
  expect(await codeOf(client.batch().create('First').submit())).toBe('ClassNotFound')
})

test('a fork and its origin go their own ways', async () => {
  const client = await deployed(people)
  await addPlace(client, 'shared')
  const forked = client.with({ backend: client.backend.fork() })
  await Promise.all([addPlace(client, 'here'), addPlace(forked, 'there')])
  expect([await places(client), await places(forked)]).toEqual([
    ['shared', 'here'],
    ['shared', 'there'],
  ])
})

test('changing what was read changes nothing stored', async () => {
  const client = await deployed(people)
  const {
    created: [id],
  } = await client
    .batch()
    .create('Place', { name: 'a', tags: ['x'] })
    .submit()
  const before = client.backend.dump()
  const place = await client.get('Place', id)
  place.values.tags.push('y')
  place.schemas.push(9)
  place.controller.type = 'Maintainers'
  expect(client.backend.dump()).toEqual(before)
})

test.each(RULES)('a %s dump loads whole, nonces included', async (rules) => {
  const client = await deployed(people, localBackend({ rules }))
  const signed = await client.batch().create('Place', { name: 'kept' }).sign()
  await client.send(signed)
  const loaded = client.with({ backend: localBackend({ load: JSON.stringify(client.backend.dump()) }) })
  expect(loaded.backend.dump()).toEqual(client.backend.dump())
  expect([
    await codeOf(loaded.send(signed)),
    await codeOf(loaded.settle(signed)),
    await codeOf(addPlace(loaded, 'kept')),
  ]).toEqual(['StaleNonce', 'OutcomeUnknown', 'PropertyValueShouldBeUnique'])
})

test('a dump that cannot be used says where and why', async () => {
  const dump = (await deployed(people)).backend.dump()
  const [key] = Object.keys(dump.storage)
  const loading = (load) => () => localBackend({ load })
  expect(loading('{')).toThrow('dump: not JSON')
  expect(loading({ ...dump, version: 4 })).toThrow('reads versions 1 to 3, not 4')
  expect(loading({ ...dump, storage: { [key]: '0x00' } })).toThrow(`dump, storage ${key}`)
  expect(loading({ ...dump, storage: { '0x00': '0x00' } })).toThrow('not a key')
  expect(() => localBackend({ load: dump, rules: 'joystream' })).toThrow('made under standard rules')
})

test("another chain's transaction, and one from the future, are rejected", async () => {
  const [one, other] = [await deployed(people), await deployed(people)]
  expect(await codeOf(other.send(await one.batch().create('Place').sign()))).toBe('WrongChain')
  expect(await codeOf(one.send(await one.batch().create('Place').sign({ nonce: 99 })))).toBe('FutureNonce')
})

test('devSigner takes no secret, and does not repeat one', async () => {
  expect((await failure(devSigner('bottom drive obey lake'))).message).not.toContain('bottom')
})

test('a fork can read the blocks before it, and the two histories go their own ways', async () => {
  const client = await deployed(people)
  const {
    block,
    created: [id],
  } = await addPlace(client, 'first')
  await client.batch().update('Place', id, { name: 'second' }).submit()
  const fork = client.with({ backend: client.backend.fork() })
  const nameAt = async (by, at) => (await by.get('Place', id, { at })).values.name
  await fork.batch().update('Place', id, { name: 'forked' }).submit()
  expect([
    await nameAt(fork, block.number),
    await nameAt(client, block),
    await nameAt(fork),
    await nameAt(client),
  ]).toEqual(['first', 'first', 'forked', 'second'])
  expect(await fork.get('Place', id, { at: block.number - 1 })).toBeNull()
})
