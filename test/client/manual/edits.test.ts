import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { defineModel, draft, member, t, TransactionError } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { Cascade } from '../../../src/client/write/cascade.js'
import { alice, bob, codeOf, deployed, failure, RULES, valuesOf, watched } from '../../support/clients.js'

// What docs/build/edits.md promises, where no other test's name says it.

const permissions = { anyMember: true }
let defaults = 0
const model = defineModel({
  Tag: { properties: { name: t.text(20).unique(), uses: t.uint32().optional() }, permissions },
  Show: {
    properties: {
      title: t.text(5000),
      tag: t.ref('Tag').optional(),
      secrets: t.vec(t.hashedText(9), 3).optional(),
      extra: t.json(z.object({ seen: z.number().default(() => ++defaults) }), 99).optional(),
    },
    permissions,
  },
  Episode: { properties: { show: t.ref('Show') }, permissions },
  Part: { properties: { show: t.ref('Show').sameController() }, permissions },
  Egg: { properties: { hen: t.ref('Hen') } },
  Hen: { properties: { egg: t.ref('Egg') } },
})

async function withShow(values = {}, backend = undefined) {
  const client = await deployed(model, backend)
  const [id] = (
    await client
      .batch()
      .create('Show', { title: 'Tides', ...values })
      .submit()
  ).created
  return { client, id, asBob: client.with({ signer: bob, persona: member(1) }) }
}
const guardedEdit = (client, read) =>
  client.batch().update(read, { title: 'Mine' }, { ifUnchanged: true }).submit()

test('repeats of existingOrNew within a batch are one entity', async () => {
  const { client } = await withShow()
  const values = { title: 'a', tag: { existingOrNew: { name: 'sea' } } }
  await client.batch().create('Show', values).create('Show', values).submit()
  expect(await client.count('Tag')).toBe(1)
})

test('existingOrNew writes only what differs, so it can link to an entity that someone else controls', async () => {
  const { client, asBob } = await withShow()
  const { created } = await client.batch().create('Tag', { name: 'sea', uses: 1 }).submit()
  await asBob
    .batch()
    .create('Show', { title: 'Bob', tag: { existingOrNew: { name: 'sea', uses: 1 } } })
    .submit()
  expect(await valuesOf(client, 'Show', 'tag')).toEqual([null, created[0]])
})

test.each(RULES)("one client's upserts wait for each other, and never race (%s)", async (rules) => {
  const signer = watched(alice)
  const client = (await deployed(model, localBackend({ rules }))).with({ signer })
  await Promise.all(
    [1, 2, 3, 4].map((uses) => client.batch().upsert('Tag', { name: 'sea' }, { uses }).submit()),
  )
  expect(await client.count('Tag')).toBe(1)
  expect(signer.count).toBe(4)
})

test('under joystream rules an upsert that loses its race is not built again, since part of it stands', async () => {
  const { client, asBob } = await withShow({}, localBackend({ rules: 'joystream' }))
  const signer = watched(
    alice,
    (count) => count === 1 && asBob.batch().create('Tag', { name: 'sea' }).submit(),
  )
  const batch = client
    .with({ signer })
    .batch()
    .create('Show', { title: 'Once' })
    .upsert('Tag', { name: 'sea' }, {})
  expect((await failure(batch.submit())).name).toBe('PartialBatchError')
  expect(await valuesOf(client, 'Show', 'title')).toEqual(['Tides', 'Once'])
})

test.each(RULES)('ifUnchanged refuses an entity whose controller has changed (%s)', async (rules) => {
  const { client, id, asBob } = await withShow({}, localBackend({ rules }))
  const read = await client.get('Show', id)
  await client.lead.transferEntity('Show', id, member(1))
  expect((await failure(guardedEdit(asBob, read))).message).toMatch(
    /has changed since it was read: its controller/,
  )
})

test("others' references to an entity do not count as a change", async () => {
  const { client, id, asBob } = await withShow()
  const read = await client.get('Show', id)
  await asBob.batch().create('Episode', { show: id }).submit()
  await guardedEdit(client, read)
  expect(await valuesOf(client, 'Show', 'title')).toEqual(['Mine'])
})

test('a guarded entity may have been through JSON', async () => {
  const { client, id } = await withShow()
  await guardedEdit(client, JSON.parse(JSON.stringify(await client.get('Show', id))))
  expect(await valuesOf(client, 'Show', 'title')).toEqual(['Mine'])
})

test('a guard compares what is stored, so a default that varies from read to read is no change', async () => {
  const { client, id } = await withShow()
  const untyped = await deployed(defineModel({}), client.backend)
  await untyped.batch().update('Show', id, { extra: {} }).submit()
  await guardedEdit(client, await client.get('Show', id))
  expect(await client.updateMany('Show', { map: () => ({ title: 'All' }) })).toMatchObject({ updated: 1 })
  const read = await client.get('Show', id)
  await untyped
    .batch()
    .update('Show', id, { extra: { seen: 0 } })
    .submit()
  expect(await codeOf(guardedEdit(client, read))).toBe('EntityChanged')
})

test('updateMany lists in skipped those that the persona may not change, with the reason', async () => {
  const { id, asBob } = await withShow()
  const { skipped } = await asBob.updateMany('Show', { map: () => ({ title: 'Bob' }) })
  expect(skipped).toEqual([{ id, reason: 'it is controlled by the lead' }])
})

test('updateMany keeps no record, so a second run maps the same entities again', async () => {
  const { client } = await withShow()
  for (let runs = 0; runs < 2; runs++)
    await client.updateMany('Show', { map: ({ values }) => ({ title: `${values.title}!` }) })
  expect(await valuesOf(client, 'Show', 'title')).toEqual(['Tides!!'])
})

test('if the outcome of its last batch is unknown, updateMany gives the id to go on from in either case', async () => {
  const { client, id } = await withShow()
  client.backend.submit = () =>
    Promise.reject(new TransactionError('OutcomeUnknown', 'its outcome is unknown'))
  const { result } = await failure(client.updateMany('Show', { map: () => ({ title: 'All' }) }))
  expect(result).toMatchObject({ updated: 0, nextId: id, nextIdIfApplied: id + 1n })
})

test('the result of updateMany does not hold on to its batches', async () => {
  setFlagsFromString('--expose-gc')
  const collectGarbage = runInNewContext('gc')
  const heapUsed = () => {
    collectGarbage()
    return process.memoryUsage().heapUsed
  }
  const client = await deployed(model)
  for (let batches = 0; batches < 4; batches++) {
    const batch = client.batch()
    for (let n = 0; n < 250; n++) batch.create('Show', { title: 'a' })
    await batch.submit()
  }
  const map = ({ id }) => ({ title: Buffer.alloc(5000, String(id)).toString() })
  const before = heapUsed()
  const result = await client.updateMany('Show', { map, dryRun: true })
  // The texts alone are 5 MB.
  expect(heapUsed() - before).toBeLessThan(3_000_000)
  expect(result.updated).toBe(1000)
})

test('hashed text cannot be moved', async () => {
  const { client, id } = await withShow({ secrets: ['a', 'b'] })
  expect(await codeOf(client.vector('Show', id, 'secrets').move(0, 1))).toBe('UnsupportedHashedTextEdit')
})

test('under standard rules a group changes hands in one call', async () => {
  const { client, id } = await withShow()
  await client.batch().create('Part', { show: id }).submit()
  const signer = watched(alice)
  const { transferred } = await client
    .with({ signer })
    .lead.transferEntity('Show', id, member(1), {}, { cascade: true })
  expect(transferred).toHaveLength(2)
  expect(signer.count).toBe(1)
})

test.each(RULES)(
  "a cascade is refused unsigned if it needs someone else's entity, and names it (%s)",
  async (rules) => {
    const { client, id, asBob } = await withShow({}, localBackend({ rules }))
    await client.batch().create('Episode', { show: id }).submit()
    const { created } = await asBob.batch().create('Episode', { show: id }).submit()
    const signer = watched(alice)
    const error = await failure(client.with({ signer }).remove('Show', id, { cascade: true }))
    expect(error.message).toContain(`remove Episode ${created[0]}`)
    expect(signer.count).toBe(0)
  },
)

test('a cascade of several batches removes what refers to an entity before it sends that entity’s removal', async () => {
  const { client, id } = await withShow()
  const batch = client.batch()
  for (let n = 0; n < 4; n++) batch.create('Episode', { show: id })
  await batch.submit()
  await client.council.setLimits({ operationsPerBatch: 2 })
  const signer = watched(alice)
  const planning = vi.spyOn(Cascade.prototype, 'run')
  onTestFinished(() => planning.mockRestore())
  const { removed } = await client.with({ signer }).remove('Show', id, { cascade: true })
  // Once as a simulation and once in earnest: no batch was refused for coming too early.
  expect(planning).toHaveBeenCalledTimes(2)
  expect(removed.map(({ className }) => className)).toEqual([
    'Episode',
    'Episode',
    'Episode',
    'Episode',
    'Show',
  ])
  expect(signer.count).toBe(3)
})

test('the lead can prevent new references to an entity', async () => {
  const { client, id, asBob } = await withShow()
  await client.lead.setEntityPermissions(id, { referenceable: false })
  expect(await codeOf(asBob.batch().create('Episode', { show: id }).submit())).toBe(
    'EntityCanNotBeReferenced',
  )
})

test('entities of different classes that require each other cannot be removed', async () => {
  const { client } = await withShow()
  const egg = draft('Egg')
  const receipt = await client
    .batch()
    .create(egg, { hen: { new: { egg } } })
    .submit()
  expect(await codeOf(client.remove('Egg', receipt.id(egg), { cascade: true }))).toBe('RequiredCycle')
})
