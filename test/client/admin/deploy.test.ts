import { createClient, defineModel, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { expect, test, vi } from 'vitest'
import { alice, bob, codeOf, deployed, failure } from '../../support/clients.js'
import { people } from '../../support/models.js'
import { testBackend, testNode } from '../../support/nodes.js'

const clientFor = (model, backend = localBackend(), signer = alice) =>
  createClient({ backend, model, signer })

test('a plan can be shown without sending, or even a signer', async () => {
  const backend = localBackend()
  const { steps } = await createClient({ backend, model: people }).deploy({ dryRun: true })
  expect(steps.map(({ action }) => action)).toEqual([
    ...Array(3).fill('createClass'),
    ...Array(4).fill('addSchema'),
  ])
  expect(backend.dump().block.number).toBe(0)
})

test('every property option and class setting reaches the directory', async () => {
  const field = t
    .vec(t.ref('B'), 3)
    .optional()
    .unique()
    .sameController()
    .lockedFromController()
    .lockedFromMaintainer()
    .describe('Links')
  const model = defineModel({
    A: {
      properties: { links: field },
      description: 'First',
      maxEntities: 9,
      defaultBudget: 2,
      permissions: { anyMember: true, valuesLocked: true },
    },
    B: { properties: { back: t.ref('A') } },
  })
  const [a] = await (await deployed(model)).classes()
  expect(a).toMatchObject({
    description: 'First',
    maxEntities: 9n,
    defaultBudget: 2n,
    permissions: { anyMember: true, valuesLocked: true, creationBlocked: false },
  })
  expect(a.properties).toEqual([{ id: 0, name: 'links', ...field.settings }])
})

test('a changed type is refused with the way forward, and nothing is sent', async () => {
  const { backend } = await deployed(people)
  const before = backend.dump()
  const changed = defineModel({
    Extra: { properties: {} },
    Place: { properties: { name: t.text(60).unique() } },
  })
  expect((await failure(clientFor(changed, backend).deploy())).message).toBe(
    'Place.name: is text(50) unique in the directory and text(60) unique in the model; a property can never change, so keep it as it is, and add a new property (such as nameV2) in a new schema',
  )
  expect(backend.dump()).toEqual(before)
})

test('a deployment that would fail at any step sends none', async () => {
  const client = clientFor(people)
  await client.council.setLimits({ schemasPerClass: 1 })
  expect([
    await codeOf(client.deploy()),
    await codeOf(clientFor(people, client.backend, bob).deploy()),
    await client.classes(),
  ]).toEqual(['ClassSchemasLimitReached', 'LeadAuthFailed', []])
})

test('an interrupted deployment says so, and the next finishes it', async () => {
  const client = clientFor(people)
  const stop = new AbortController()
  const error = await failure(client.deploy({ signal: stop.signal, onStep: () => stop.abort() }))
  // Other classes may have been in flight with the first.
  const { length } = await client.classes()
  expect([error.message, error.done.length, length < 3]).toEqual([
    expect.stringContaining(`${length} of 7 steps are done`),
    length,
    true,
  ])
  expect((await client.deploy()).steps).toHaveLength(7 - length)
})

test('stated permissions are brought in line, and harmless differences are noted', async () => {
  const { backend } = await deployed(people)
  const model = defineModel({
    Place: { properties: { name: t.text(50).unique().describe('New') }, permissions: { anyMember: false } },
  })
  const { steps, notes } = await clientFor(model, backend).deploy()
  expect(steps.map(({ summary }) => summary)).toEqual([
    'add schema to Place: name',
    'set permissions of Place: anyMember false',
  ])
  expect(notes).toEqual([
    'Place.name keeps the description that it was created with',
    "schema 0 of the model's Place has id 1 in the directory",
  ])
})

test.each([
  [{ A: { properties: { b: t.ref('Bee') } }, Bees: { properties: {} } }, 'did you mean "Bees"?'],
  [{ A: { properties: { b: t.text(5001) } } }, 'from 0 to 5000'],
  [{ A: { properties: { b: t.bool(), c: t.bool() }, schemas: [['b']] } }, '"c" is in no schema'],
  [{ A: { properties: { b: t.bool().sameController() } } }, 'only a reference'],
  [{ A: { properties: {}, permissions: { anyMembers: true } } }, 'did you mean "anyMember"?'],
  [{ A: { properties: { b: 'text' } } }, 'expected a type such as'],
])('defineModel refuses model %#', (spec, message) => {
  expect(() => defineModel(spec)).toThrow(message)
})

test('steps that cannot disturb each other share a block, and classes keep the order of the model', async () => {
  const node = await testNode({ rules: 'joystream', seal: 'manual' })
  const client = clientFor(people, await testBackend(node.url))
  const deployment = client.deploy()
  // The classes; each class's first schema; and Person's second, which names a property of its first.
  for (const size of [3, 3, 1]) {
    await vi.waitFor(
      async () => expect(await node.provider().send('author_pendingExtrinsics', [])).toHaveLength(size),
      20_000,
    )
    await node.newBlock()
  }
  await deployment
  expect((await client.classes()).map(({ name, schemas }) => [name, schemas.length])).toEqual([
    ['Person', 2],
    ['Place', 1],
    ['PersonLivedInPlace', 1],
  ])
})
