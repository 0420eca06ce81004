import { expect, test } from 'vitest'
import { typeErrors } from '../support/compile.js'

const SETUP = `
import { createClient, defineModel, draft, member, t, type DirectoryError, type Entity, type Input } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { z } from 'zod'
const model = defineModel({
  Person: {
    properties: { firstName: t.text(20), isMarried: t.bool(), bestFriend: t.ref('Person').optional() },
    schemas: [['firstName', 'isMarried'], ['firstName', 'bestFriend']],
  },
  Place: { properties: { name: t.text(50).unique(), visits: t.uint64(), tags: t.vec(t.text(10), 5).optional() } },
  Stay: { properties: { person: t.ref('Person'), place: t.ref('Place') } },
  Sale: { properties: { price: t.decimal(2), day: t.date(), extra: t.json(z.object({ size: z.number().default(1) }), 99) } },
  Article: { properties: { body: t.longText(), cover: t.file({ accept: ['image/*'] }).optional() } },
  Visit: { properties: { at: t.timestamp(), mood: t.enum(['good', 'bad']), places: t.vec(t.ref('Place'), 3) } },
})
const client = createClient({ backend: localBackend(), model })
const [batch, bob, london] = [client.batch(), draft('Person'), draft('Place')]
const stay = (await client.get('Stay', 1, { depth: 1 }))!
type Same<A, B> = [A] extends [B] ? ([B] extends [A] ? true : false) : false
`

const RIGHT = [
  `batch.create(bob, { firstName: 'Bob', bestFriend: bob }).update(bob, { bestFriend: null })`,
  `batch.create('Stay', { person: { new: { firstName: 'Ann' } }, place: { existing: { name: 'Oslo' } } })`,
  `batch.create('Stay', { person: stay.values.person, place: 7n }).update(stay, { place: london })`,
  `batch.update('Place', { existing: { name: 'Oslo' } }, { visits: 1 }).addSchema('Person', 1, 1, { bestFriend: 2 })`,
  `client.vector('Place', 1, 'tags').append('old')`,
  `createClient({ backend: localBackend() }).batch().create('Anything', { at: 'all' })`,
  `true satisfies Same<typeof stay.values.place.values, { name: string; visits: bigint; tags: string[] | null }>`,
  `true satisfies Same<Entity<typeof model, 'Person'>['values'], { firstName: string; isMarried: boolean | null; bestFriend: bigint | null }>`,
  `client.vector('Place', 1, 'tags').remove(0, { nonce: stay.values.place.nonces.tags })`,
  `[stay, stay.values.place] satisfies Entity[]`,
  `client.query('Visit', { where: { at: { lte: new Date() }, mood: { not: 'bad' }, places: { some: { tags: { has: 'sea' } } }, $or: [{ $id: '7' }] }, orderBy: [{ at: 'desc' }] })`,
  `const [found] = (await client.query('Stay', { include: { person: { include: { bestFriend: true } } } })).items`,
  `true satisfies Same<[typeof found.values.place, typeof found.values.person.values.firstName], [bigint, string]>`,
  `found.values.person.values.bestFriend?.values.bestFriend satisfies bigint | null | undefined`,
  `const [place] = (await client.query('Place', { include: { 'Visit.places': { where: { mood: 'good' }, limit: 1 } } })).items`,
  `true satisfies Same<(typeof place.values)['Visit.places'][number]['values'], { at: Date; mood: 'good' | 'bad'; places: bigint[] }>`,
  `true satisfies Same<Awaited<ReturnType<typeof plain>>['items'][number]['values'], { person: bigint; place: bigint }>; function plain() { return client.query('Stay') }`,
  `batch.upsert(london, { name: 'London' }).update(found, { place: { existingOrNew: { name: 'Oslo' } } }, { ifUnchanged: true })`,
  `({ name: 'Oslo', visits: 1n }) satisfies Input<typeof model, 'Place'>`,
  `batch.create('Visit', { at: '2021-09-25T14:30:00Z', mood: 'good', places: [] }).create('Sale', { price: '1', day: '2021-09-25', extra: {} })`,
  `true satisfies Same<Entity<typeof model, 'Sale'>['values']['extra'], { size: number }>`,
  `batch.update('Stay', stay, { place: 1 }, { ifUnchanged: true }); client.lead.transferEntity('Stay', stay, member(1))`,
  `batch.upsert('Place', { name: 'Oslo' }, {}, { onCreate: { visits: 0 } }).update(stay, { place: { existingOrNew: { name: 'Oslo' }, onCreate: { visits: 0 } } })`,
  `for await (const each of client.list('Stay', { where: { place: 1 }, include: { place: true } })) each.values.place.values.name satisfies string`,
  `const [group] = await client.aggregate('Sale', { by: 'day', sum: ['price'], max: ['day'] })`,
  `true satisfies Same<[typeof group.key, typeof group.sum.price, typeof group.max.day], [string, string | null, string | null]>`,
  `const [total] = await client.aggregate('Place', { sum: ['visits'] }); true satisfies Same<[typeof total.key, typeof total.sum.visits], [null, bigint | null]>`,
  `client.updateMany('Visit', { map: () => ({ mood: 'good' }) }); client.migrate('Visit', { to: 0, map: () => ({ mood: 'bad' }) })`,
  `client.updateMany('Place', { where: { name: { autocomplete: 'os' } }, map: ({ values }) => ({ visits: values.visits + 1n }) })`,
  `const [chosen] = (await client.query('Place', { select: ['name'], include: { 'Stay.place': { count: true } } })).items`,
  `true satisfies Same<typeof chosen.values, { name: string; 'Stay.place': number }>`,
  `client.query('Stay', { orderBy: [{ 'place.name': { sort: 'asc', mode: 'insensitive' } }], where: { place: { equals: 1 } } })`,
  `client.query('Place', { where: { 'Stay.place': { none: {} }, $search: { words: 'a', in: ['name', 'tags'] } }, orderBy: [{ $relevance: 'desc' }, { 'Stay.place': { count: 'desc' } }] })`,
  `const [byTag] = await client.aggregate('Place', { by: 'tags' }); true satisfies Same<typeof byTag.key, string | null>`,
  `const article = await client.create('Article', { body: 'a', cover: await client.files.put(new Blob([])) })`,
  `true satisfies Same<[typeof article.values.body, NonNullable<typeof article.values.cover>['bytes']], [string, number]>`,
  `client.remove(article); client.removeMany('Article', { where: { body: { search: 'a' } } }); localBackend().token`,
  `client.findFirst('Place').catch((error: DirectoryError) => [error.code === 'FileMissing', error.code === 'my own'])`,
]

const WRONG = {
  [`batch.create('Person', { firstNam: 'Bob' })`]: "Did you mean to write 'firstName'?",
  [`batch.create(bob, { firstName: 7 })`]: "Type 'number' is not assignable",
  [`batch.create('Stay', { person: london, place: london })`]: `Draft<"Place">`,
  [`batch.create('Stay', { person: stay.values.place, place: london })`]: '"Place"',
  [`batch.create('Stay', { person: { new: { name: 'Oslo' } }, place: london })`]: "'name' does not exist",
  [`batch.create('Place', { name: 'Oslo' })`]: "'visits' is missing",
  [`batch.create('Persn', {})`]: '"Persn"',
  [`batch.update('Place', 1, { name: null })`]: "'null' is not assignable",
  [`client.find('Place', { visits: 1 })`]: "'visits' does not exist",
  [`client.vector('Place', 1, 'name')`]: '"tags"',
  [`client.vector('Place', 1, 'tags').append(1)`]: "'number' is not assignable",
  [`stay.values.person.values.age`]: "'age' does not exist",
  [`client.query('Place', { where: { nam: 'Oslo' } })`]: "Did you mean to write 'name'?",
  [`client.query('Place', { where: { visits: { contains: '1' } } })`]: 'This operator is only for text',
  [`client.query('Place', { where: { name: { has: 'a' } } })`]: 'This operator is only for vectors',
  [`client.query('Visit', { where: { mood: 'fine' } })`]: '"fine"',
  [`client.query('Visit', { where: { at: { gt: 5 } } })`]: 'Date',
  [`client.query('Place', { where: { id: 1 } })`]: 'Write $id',
  [`client.query('Place', { where: { OR: [{ visits: 1 }] } })`]: 'Write $or',
  [`client.aggregate('Sale', { sum: ['day'] })`]: '"price"',
  [`client.aggregate('Sale', { by: 'extra' })`]: '"extra"',
  [`chosen.values.visits`]: "'visits' does not exist",
  [`client.query('Place', { select: ['nam'] })`]: '"nam"',
  [`client.query('Place', { where: { $search: { words: 'a', in: ['visits'] } } })`]: '"visits"',
  [`client.query('Place', { where: { 'Stay.place': { none: { persn: 1 } } } })`]: "'persn' does not exist",
  [`client.query('Article', { orderBy: { body: 'asc' } })`]: 'have no order',
  [`client.create('Article', { body: ['a'] })`]: "'string[]' is not assignable",
  [`client.create('Article', { body: 'a', cover: 'a.png' })`]: 'FileDescription',
  [`client.list('Place', { pageSize: 'ten' })`]: "'string' is not assignable",
  [`group.sum.day`]: "'day' does not exist",
  [`client.updateMany('Place', { map: () => ({ visits: 'many' }) })`]: '"many"',
  [`batch.upsert('Place', { name: 'Oslo' }, {}, { onCreate: { visit: 0 } })`]: "'visit' does not exist",
  [`client.query('Place', { orderBy: { tags: 'asc' } })`]: 'have no order',
  [`client.query('Stay', { include: { person: true, plase: true } })`]:
    'This is no reference from or to Stay',
  [`client.query('Place', { include: { 'Stay.place': { where: { person: 1, persn: 1 } } } })`]:
    'This is not a property of the class',
  [`batch.upsert('Place', { visits: 1 })`]: "'visits' does not exist",
  [`stay.values.place.nonces.typo`]: "'typo' does not exist",
  [`stay.values.place.rawText.visits`]: "'visits' does not exist",
  [`defineModel({ A: { properties: { b: t.ref('B') } } })`]: '"B"',
  [`defineModel({ A: { properties: { b: t.bool() }, schemas: [['c']] } })`]: '"c"',
}

const AUGMENTED = `
import type { ApiPromise } from '@polkadot/api'
import type { Entity } from 'content-directory-sdk/types'
declare const api: ApiPromise
const entity: Entity = await api.query.contentDirectory.entityById(1)
entity.entity_permissions.controller.isLead satisfies boolean
entity.get('values').size satisfies number
api.tx.contentDirectory.transaction({ Member: 1 }, [{ CreateEntity: { class_id: 1 } }])
api.tx.contentDirectory.createEntity(1, 'Leader')
`

const errors = typeErrors({
  'uses.ts': [SETUP, ...RIGHT, ...Object.keys(WRONG)].join(';\n'),
  'augmented.ts': AUGMENTED,
})
const errorsIn = (name) => errors.filter(({ file }) => file === name)

test('correct uses compile', () => {
  expect(errorsIn('uses.ts').filter(({ line }) => !(line.replace(/;$/, '') in WRONG))).toEqual([])
})

test.each(Object.entries(WRONG))('%s does not compile', (source, message) => {
  expect(
    errors
      .filter(({ line }) => line.startsWith(source))
      .map((error) => error.message)
      .join('\n'),
  ).toContain(message)
})

test('/types gives plain @polkadot/api typed calls and storage', () => {
  expect(errorsIn('augmented.ts').map(({ line }) => line)).toEqual([
    `api.tx.contentDirectory.createEntity(1, 'Leader')`,
  ])
})

test('a wrong argument to list gets a short error', () => {
  const { message } = errors.find(({ line }) => line.startsWith("client.list('Place', { pageSize"))
  expect(message.length).toBeLessThan(200)
})
