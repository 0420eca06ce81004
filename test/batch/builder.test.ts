import {
  createClient,
  defineModel,
  draft,
  inputSchema,
  lead,
  member,
  t,
  ValidationError,
} from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { expect, test } from 'vitest'
import { alice, bob, codeOf, deployed, failure, valuesOf } from '../support/clients.js'
import { library, people } from '../support/models.js'

const client = await deployed(people)
const fresh = () => client.with({ backend: client.backend.fork() })
const problemsOf = async (batch) =>
  (await failure(batch.build())).problems.map(({ place, message }) => `${place}: ${message}`)

test('every problem is reported at once, each with its place', async () => {
  const [twice, never] = [draft('Person', 'twice'), draft('Place')]
  const batch = client
    .batch()
    .create('Persn', {})
    .create('Person', { firstNam: 'Bob', isMarried: 'no' })
    .create('Person', { firstName: 'é'.repeat(11) + 'a', isMarried: true })
    .create(twice, { firstName: 'a', isMarried: true })
    .create(twice, { firstName: 'a', isMarried: true })
    .create('PersonLivedInPlace', { person: { new: { firstName: 7, isMarried: true } }, place: never })
    .create('PersonLivedInPlace', { person: never, place: { existing: { name: 'Atlantis' } } })
    .create('Place', { name: 'a\ud800', tags: ['ok', 'far too long'] })
    .update('Place', 404, { name: null })
  expect(await problemsOf(batch)).toMatchInlineSnapshot(`
    [
      "operation 1 (create Persn): the directory has no class "Persn"; did you mean "Person"?",
      "operation 2 (create Person): firstNam is not a property of Person; did you mean "firstName"?",
      "operation 2 (create Person): isMarried must be true or false, got "no"",
      "operation 2 (create Person): firstName is required",
      "operation 3 (create Person): firstName is 23 bytes, the limit is 20",
      "operation 5 (create Person): the draft "twice" was already created by operation 4",
      "operation 6 (create PersonLivedInPlace): person.firstName must be text, got 7",
      "operation 6 (create PersonLivedInPlace): place is a draft of Place that this batch never creates; for one from an earlier batch, use receipt.id(draft)",
      "operation 7 (create PersonLivedInPlace): person must be of class Person, got one of class Place",
      "operation 7 (create PersonLivedInPlace): place matches nothing: no Place has name "Atlantis"",
      "operation 8 (create Place): name holds a lone surrogate, which UTF-8 cannot express",
      "operation 8 (create Place): tags[1] is 12 bytes, the limit is 10",
      "operation 9 (update Place): there is no entity 404",
      "operation 9 (update Place): name is required, so it cannot be null",
    ]
  `)
})

test('one problem is the whole message', async () => {
  const error = await failure(
    client
      .batch()
      .create('Place')
      .create('Place')
      .create('Person', { firstName: 'x'.repeat(23), isMarried: true })
      .submit(),
  )
  expect(error).toBeInstanceOf(ValidationError)
  expect(error).toMatchObject({
    code: 'TextPropertyTooLong',
    message: 'operation 3 (create Person): firstName is 23 bytes, the limit is 20',
  })
})

test('too many operations, and too many bytes', async () => {
  const batch = client.batch()
  for (let n = 0; n < 251; n++) batch.create('Place', { name: `${n}` })
  expect((await problemsOf(batch))[0]).toContain('needs 502 operations, the limit is 500')
  const wide = (
    await deployed(defineModel({ Wide: { properties: { texts: t.vec(t.text(5000), 200) } } }))
  ).batch()
  for (let n = 0; n < 4; n++) wide.create('Wide', { texts: Array(200).fill('x'.repeat(5000)) })
  expect(await codeOf(wide.build())).toBe('BatchTooLarge')
})

test('each CreateEntity comes as late as its first use allows', async () => {
  const ann = draft('Person')
  const { operations } = await client
    .batch()
    .create('Place', { name: 'a' })
    .create('Person', { firstName: 'Bob', bestFriend: ann })
    .create('Place', { name: 'b' })
    .create(ann, { firstName: 'Ann', isMarried: true })
    .build()
  expect(operations.map(({ type }) => type[0]).join('')).toBe('CACCACAA')
})

test('create adds the schemas that the values need, or those named', async () => {
  const own = fresh()
  const { created } = await own
    .batch()
    .create('Person', { firstName: 'a', isMarried: true })
    .create('Person', { firstName: 'b' })
    .create('Person', { firstName: 'c', isMarried: true }, { schemas: [1, 0] })
    .submit()
  expect(await Promise.all(created.map(async (id) => (await own.get('Person', id)).schemas))).toEqual([
    [0],
    [1],
    [0, 1],
  ])
  await own
    .batch()
    .addSchema('Person', created[0], 1)
    .update('Person', created[0], { bestFriend: created[1] })
    .submit()
  expect((await own.get('Person', created[0])).values).toEqual({
    firstName: 'a',
    isMarried: true,
    bestFriend: created[1],
  })
  expect(await codeOf(own.batch().update('Place', created[0], { name: 'a' }).build())).toBe('WrongClass')
})

test('under joystream rules, two schemas that share a required property are refused with the reason', async () => {
  const old = await deployed(people, localBackend({ rules: 'joystream' }))
  const self = draft('Person')
  expect(
    await codeOf(old.batch().create(self, { firstName: 'a', isMarried: true, bestFriend: self }).build()),
  ).toBe('UnsupportedSharedProperty')
})

test('a batch keeps its own copy of the values', async () => {
  const own = fresh()
  const [batch, values] = [own.batch(), { name: 'a', tags: ['a'] }]
  batch.create('Place', values)
  values.name = 'b'
  values.tags.push('b')
  await batch.create('Place', values).submit()
  expect(await valuesOf(own, 'Place', 'tags')).toEqual([['a'], ['a', 'b']])
})

test('one program saves a batch, and another with no model signs it', async () => {
  const { backend } = await deployed(library)
  const shelf = draft('Shelf', 'top')
  const saved = JSON.stringify(
    createClient({ backend, model: library, persona: member(1) })
      .batch()
      .create(shelf, {
        name: Uint8Array.of(0xff),
        twin: shelf,
        books: [{ new: { title: '0x12', views: 2n ** 64n - 1n, shelf } }],
      }),
  )
  const signing = createClient({ backend, signer: bob })
  const receipt = await signing.loadBatch(saved).submit()
  expect(await signing.get('Shelf', receipt.id('top'), { depth: 1 })).toMatchObject({
    controller: member(1),
    rawText: { name: Uint8Array.of(0xff) },
    values: { books: [{ values: { title: '0x12', views: 2n ** 64n - 1n, shelf: receipt.id('top') } }] },
  })
  expect(() => signing.loadBatch(saved.replace('"version":1', '"version":9'))).toThrow(
    'reads versions 1 to 3, not 9',
  )
})

test('a missing signer, persona or deployment is explained', async () => {
  const backend = localBackend()
  expect(await codeOf(createClient({ backend, persona: lead() }).batch().submit())).toBe('SignerRequired')
  expect(await codeOf(createClient({ backend, signer: alice }).batch().submit())).toBe('PersonaRequired')
  expect((await failure(client.with({ backend }).batch().create('Place').submit())).message).toContain(
    'run deploy() first',
  )
})

test('names such as __proto__ are ordinary names', async () => {
  const odd = await deployed(
    defineModel({
      ['constructor']: { properties: { ['__proto__']: t.text(9), toString: t.bool().optional() } },
    }),
  )
  const { created } = await odd
    .batch()
    .create('constructor', { ['__proto__']: 'a' })
    .submit()
  expect(Object.entries((await odd.get('constructor', created[0])).values)).toEqual([
    ['__proto__', 'a'],
    ['toString', null],
  ])
})

test('a zod schema checks input without a backend, in the same words', () => {
  const schema = inputSchema(people, 'PersonLivedInPlace')
  expect(schema.safeParse({ person: 1, place: { new: { name: 'London' } } }).success).toBe(true)
  expect(
    schema
      .safeParse({ place: { new: { name: 'x'.repeat(51) } } })
      .error.issues.map(({ path, message }) => `${path.join('.')} ${message}`),
  ).toEqual(['person is required', 'place.new.name is 51 bytes, the limit is 50'])
})
