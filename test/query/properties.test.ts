import { defineModel, lead, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import fc from 'fast-check'
import { beforeEach, describe, expect, test, vi } from 'vitest'
import { SortedList } from '../../src/query/sorted-list.js'
import { bob, collect, deployed, RULES } from '../support/clients.js'
import { ENGINES, on } from '../support/mirrors.js'

// Queries, held to a filter and a sort over `list` that share no code with them.

const permissions = { anyMember: true }
const model = defineModel({
  Group: { properties: { code: t.uint16().unique(), rank: t.int16().optional() }, permissions },
  Item: {
    properties: {
      name: t.text(40),
      serial: t.uint64().unique().optional(),
      size: t.int64().optional(),
      when: t.timestamp().optional(),
      price: t.decimal(1).optional(),
      isOn: t.bool(),
      tags: t.vec(t.text(9), 3).optional(),
      group: t.ref('Group').optional(),
      others: t.vec(t.ref('Group'), 3).optional(),
    },
    permissions,
  },
})
const GROUPS = 3
const text = fc.constantFrom('', 'a', 'ab', 'a b', 'B', 'é', '\uffff', '😀', 'b 😀')
const VALUES = {
  name: text,
  serial: fc.bigInt(0n, 12n),
  size: fc.constantFrom(-(2n ** 63n), -1n, 0n, 2n ** 53n, 2n ** 53n + 1n),
  when: fc.integer({ min: -1, max: 2 }).map((time) => new Date(time)),
  price: fc.constantFrom('-1.5', '0.0', '9.9', '10.0'),
  isOn: fc.boolean(),
}
const orNull = (arbitrary) => fc.option(arbitrary, { freq: 3 })
const groupOf = (firstId) => fc.bigInt(firstId, firstId + BigInt(GROUPS - 1))

const valuesOf = (firstId) =>
  fc.record({
    name: text,
    isOn: VALUES.isOn,
    ...Object.fromEntries(['size', 'when', 'price'].map((name) => [name, orNull(VALUES[name])])),
    tags: orNull(fc.array(text, { maxLength: 3 })),
    group: orNull(groupOf(firstId)),
    others: orNull(fc.array(groupOf(firstId), { maxLength: 3 })),
  })

const one = (key, arbitrary) => fc.record({ [key]: arbitrary })
function conditionOn(value, operators) {
  const basic = fc.oneof(
    orNull(value),
    one('in', fc.array(orNull(value), { maxLength: 3 })),
    ...operators.map((name) => one(name, value)),
  )
  return fc.oneof(basic, basic, one('not', basic))
}
const BOUNDS = ['lt', 'lte', 'gt', 'gte']
const onText = conditionOn(text, [...BOUNDS, 'contains', 'startsWith', 'search', 'autocomplete'])
const onGroup = fc.oneof(
  one('rank', conditionOn(fc.nat(2), BOUNDS)),
  one('code', conditionOn(fc.nat(GROUPS), [])),
)
const whereOf = (firstId) =>
  fc.letrec((tie) => ({
    where: fc.oneof(
      { maxDepth: 2 },
      fc.oneof(
        one('name', onText),
        one('isOn', conditionOn(VALUES.isOn, [])),
        ...['serial', 'size', 'when', 'price'].map((name) => one(name, conditionOn(VALUES[name], BOUNDS))),
        one(
          'tags',
          fc.oneof(
            fc.constant(null),
            fc.array(text, { maxLength: 1 }),
            one('has', text),
            one('some', onText),
          ),
        ),
        one(
          'group',
          fc.oneof(conditionOn(groupOf(firstId), []), one('is', onGroup), one('not', one('is', onGroup))),
        ),
        one('others', fc.oneof(one('has', groupOf(firstId)), one('some', onGroup))),
        one('$id', conditionOn(fc.bigInt(0n, 16n), BOUNDS)),
        one('$controller', fc.constantFrom(lead(), member(1))),
      ),
      one('$not', tie('where')),
      one('$or', fc.array(tie('where'), { maxLength: 3 })),
      fc.tuple(tie('where'), tie('where')).map(([a, b]) => ({ ...a, ...b })),
    ),
  })).where
const orderBy = fc
  .array(fc.tuple(fc.constantFrom(...Object.keys(VALUES), 'group', '$id'), fc.constantFrom('asc', 'desc')), {
    maxLength: 2,
  })
  .map((keys) => keys.map(([name, direction]) => ({ [name]: direction })))

function compare(a, b, name) {
  if (typeof a === 'string' && name !== 'price') return Buffer.compare(Buffer.from(a), Buffer.from(b))
  const [left, right] = name === 'price' || a instanceof Date ? [Number(a), Number(b)] : [a, b]
  return left < right ? -1 : left > right ? 1 : 0
}
const same = (a, b, name) =>
  a === null || b === null
    ? a === b
    : Array.isArray(a)
      ? String(a.map((each) => `${each};`)) === String(b.map((each) => `${each};`))
      : compare(a, b, name) === 0

function passes(value, condition, name, groups) {
  if (
    condition === null ||
    typeof condition !== 'object' ||
    Array.isArray(condition) ||
    condition instanceof Date
  )
    return same(value, condition, name)
  const [[operator, operand]] = Object.entries(condition)
  if (operator === 'not') return !passes(value, operand, name, groups)
  if (operator === 'in') return operand.some((each) => same(value, each, name))
  if (value === null) return false
  if (operator === 'is') return holds(groups.get(value), operand, groups)
  if (operator === 'has') return value.includes(operand)
  if (operator === 'some')
    return value.some((each) => passes(each, name === 'others' ? { is: operand } : operand, name, groups))
  if (operator === 'contains') return value.includes(operand)
  if (operator === 'startsWith') return value.startsWith(operand)
  if (operator === 'search' || operator === 'autocomplete') {
    const words = (each) =>
      each
        .toLowerCase()
        .replace('é', 'e')
        .match(/[a-z]+/g) ?? []
    const has = (word, index, { length }) =>
      words(value).some((each) =>
        operator === 'autocomplete' && index === length - 1 ? each.startsWith(word) : each === word,
      )
    return (
      words(operand).every(has) &&
      (operand.match(/😀|\uffff/gu) ?? []).every((symbol) => value.includes(symbol))
    )
  }
  const sign = compare(value, operand, name)
  return { lt: sign < 0, lte: sign <= 0, gt: sign > 0, gte: sign >= 0 }[operator]
}
const fieldOf = (entity, name) => (name === '$id' ? entity.id : entity.values[name])
const holds = (entity, where, groups) =>
  Object.entries(where).every(([name, condition]) => {
    if (name === '$not') return !holds(entity, condition, groups)
    if (name === '$or') return condition.some((each) => holds(entity, each, groups))
    return name === '$controller'
      ? entity.controller.type === condition.type
      : passes(fieldOf(entity, name), condition, name, groups)
  })

async function naive(client, query) {
  const groups = new Map((await collect(client.list('Group'))).map((group) => [group.id, group]))
  const byKey = (a, b, [[name, direction]]) => {
    const [left, right] = [fieldOf(a, name), fieldOf(b, name)]
    return left === null || right === null
      ? (left === null) - (right === null)
      : compare(left, right, name) * (direction === 'asc' ? 1 : -1)
  }
  return (await collect(client.list('Item')))
    .filter((item) => item.schemas.length > 0 && holds(item, query.where, groups))
    .sort(
      (a, b) =>
        query.orderBy.map((key) => byKey(a, b, Object.entries(key))).find(Boolean) ?? Number(a.id - b.id),
    )
}

function naiveTotals(items, by) {
  const keys = by
    ? items
        .map(({ values }) => values[by])
        .filter((key, index, all) => all.findIndex((each) => same(each, key, by)) === index)
    : [null]
  keys.sort((a, b) => (a === null || b === null ? (a === null) - (b === null) : compare(a, b, by)))
  return keys.map((key) => {
    const group = items.filter(({ values }) => !by || same(values[by], key, by))
    const sorted = (name) =>
      group.flatMap(({ values }) => values[name] ?? []).sort((a, b) => compare(a, b, name))
    const total = (name, add, start) => (sorted(name).length > 0 ? sorted(name).reduce(add, start) : null)
    const at = (index) => Object.fromEntries(EXTREMES.map((name) => [name, sorted(name).at(index) ?? null]))
    const tenths = total('price', (sum, each) => sum + Math.round(each * 10), 0)
    const sum = {
      size: total('size', (a, b) => a + b, 0n),
      price: tenths === null ? null : (tenths / 10).toFixed(1),
    }
    return { key, count: group.length, sum, min: at(0), max: at(-1) }
  })
}
const EXTREMES = ['name', 'size', 'when', 'price']
const idsOf = (entities) => entities.map(({ id }) => id)

describe.each(RULES.flatMap((rules) => ENGINES.map((engine) => [rules, engine])))(
  'under %s rules, on %s',
  async (rules, engine) => {
    const firstId = rules === 'standard' ? 0n : 1n
    const base = await deployed(model, localBackend({ rules }))
    const groups = base.batch()
    for (let code = 0; code < GROUPS; code++) groups.create('Group', { code, rank: code || null })
    await groups.create('Item').submit()
    const query = fc.record({ where: whereOf(firstId), orderBy, limit: fc.integer({ min: 1, max: 4 }) })
    const items = fc.array(valuesOf(firstId), { minLength: 6, maxLength: 12 })
    const edit = fc.tuple(
      fc.constantFrom('create', 'update', 'update', 'remove', 'rank'),
      fc.nat(),
      valuesOf(firstId),
    )

    const start = base.backend.snapshot()
    // SQL takes longer, and each of its runs also reverts the mirror.
    const runs = (count) => ({ seed: 10, numRuns: engine === 'PGlite' ? Math.ceil(count / 4) : count })
    let client
    beforeEach(async () => void (client = await on(engine, base)))

    async function fill(values) {
      base.backend.revert(start)
      const batches = [client.batch(), client.with({ signer: bob, persona: member(1) }).batch()]
      for (const [index, each] of values.entries())
        batches[Number(index % 4 === 3)].create('Item', { ...each, serial: index % 3 ? index : null })
      for (const batch of batches) await batch.submit()
    }
    /** Gives the id of the item that it changed. */
    async function apply(client, [kind, number, values]) {
      const own = (await collect(client.list('Item'))).filter(
        ({ controller, schemas }) => controller.type === 'Lead' && schemas.length > 0,
      )
      const target = own[number % own.length]
      if (kind === 'create' || !target)
        return (await client.batch().create('Item', values).submit()).created[0]
      if (kind === 'rank')
        return void (await client
          .batch()
          .update('Group', firstId + BigInt(number % GROUPS), { rank: number % 4 })
          .submit())
      await (kind === 'remove'
        ? client.remove('Item', target)
        : client.batch().update(target, values).submit())
      return target.id
    }

    test('pages, counts and backward includes are what a filter and a sort give', async () => {
      const property = fc.asyncProperty(
        items,
        fc.array(query, { minLength: 25, maxLength: 25 }),
        async (values, queries) => {
          await fill(values)
          for (const each of queries) {
            const [expected, seen] = [await naive(client, each), []]
            let page
            do seen.push(...(page = await client.query('Item', { ...each, after: page?.next })).items)
            while (page.next)
            expect([seen, await client.count('Item', { where: each.where })]).toEqual([
              expected,
              expected.length,
            ])
            for (const { id, values: own } of (
              await client.query('Group', { include: { 'Item.others': each } })
            ).items)
              expect(own['Item.others']).toEqual(
                expected.filter((item) => item.values.others?.includes(id)).slice(0, each.limit),
              )
          }
        },
      )
      await fc.assert(property, runs(20))
    })

    test('lists, aggregates and updates of many are what a filter, a sort and a loop give', async () => {
      const by = fc.constantFrom(undefined, 'group', ...Object.keys(VALUES))
      const property = fc.asyncProperty(
        items,
        fc.array(fc.tuple(query, by), { minLength: 8, maxLength: 8 }),
        async (values, queries) => {
          await fill(values)
          for (const [{ limit, ...each }, by] of queries) {
            const [expected, { where }] = [await naive(client, each), each]
            expect(await collect(client.list('Item', { ...each, pageSize: limit }))).toEqual(expected)
            expect(
              await client.aggregate('Item', {
                where,
                by,
                sum: ['size', 'price'],
                min: EXTREMES,
                max: EXTREMES,
              }),
            ).toEqual(naiveTotals(expected, by))
          }
          const [[{ where }]] = queries
          const [before, matches] = [
            await collect(client.list('Item')),
            await naive(client, { where, orderBy: [] }),
          ]
          const own = idsOf(matches.filter(({ controller }) => controller.type === 'Lead'))
          const { updated, skipped } = await client.updateMany('Item', {
            where,
            map: ({ values }) => ({ isOn: !values.isOn }),
          })
          expect([
            updated,
            idsOf(skipped),
            (await collect(client.list('Item'))).map(({ values }) => values.isOn),
          ]).toEqual([
            own.length,
            idsOf(matches).filter((id) => !own.includes(id)),
            before.map(({ id, values }) => (own.includes(id) ? !values.isOn : values.isOn)),
          ])
        },
      )
      await fc.assert(property, runs(20))
    })

    test('while entities change between pages, each that does not is seen exactly once, in order', async () => {
      const property = fc.asyncProperty(
        items,
        query,
        fc.array(edit, { maxLength: 4, minLength: 4 }),
        async (values, each, edits) => {
          await fill(values)
          const [before, seen, changed] = [idsOf(await naive(client, each)), [], new Set()]
          const left = edits.filter(([kind]) => kind !== 'rank')
          let page
          do {
            seen.push(...idsOf((page = await client.query('Item', { ...each, after: page?.next })).items))
            if (left.length > 0) changed.add(await apply(client, left.pop()))
          } while (page.next)
          expect(seen.filter((id) => !changed.has(id))).toEqual(before.filter((id) => !changed.has(id)))
        },
      )
      await fc.assert(property, runs(25))
    })

    test('a watch always ends up at what the query gives, and never repeats a result', async () => {
      const property = fc.asyncProperty(
        items,
        fc.array(query, { minLength: 6, maxLength: 6 }),
        fc.array(edit, { minLength: 6, maxLength: 6 }),
        async (values, queries, edits) => {
          await fill(values)
          const watched = queries.map((each, index) =>
            index % 2
              ? ['Item', { ...each, include: { group: true } }]
              : ['Group', { include: { 'Item.group': each } }],
          )
          const results = watched.map(() => [])
          const shown = ({ items, next }) => JSON.stringify([items, next])
          const stops = await Promise.all(
            watched.map((args, index) => client.watch(...args, (page) => results[index].push(shown(page)))),
          )
          const plain = client.with({ mirror: undefined })
          for (const each of edits) {
            await apply(client, each)
            const expected = await Promise.all(watched.map(async (args) => shown(await plain.query(...args))))
            await vi.waitFor(() => expect(results.map((list) => list.at(-1))).toEqual(expected), {
              interval: 1,
              timeout: 20_000,
            })
          }
          for (const stop of stops) stop()
          expect(results.some((list) => list.some((each, index) => each === list[index - 1]))).toBe(false)
        },
      )
      await fc.assert(property, runs(12))
    })
  },
)

test('a sorted list stays in order across its chunks, and within its capacity', () => {
  const numbers = fc.sample(fc.uniqueArray(fc.integer(), { minLength: 3000, maxLength: 3000 }), {
    seed: 10,
    numRuns: 1,
  })[0]
  const [all, few] = [new SortedList((a, b) => a - b), new SortedList((a, b) => a - b, 700)]
  for (const number of numbers) [all, few].forEach((list) => list.add(number))
  for (const number of numbers.slice(1000)) all.delete(number)
  expect([all.first(Infinity), few.first(Infinity)]).toEqual([
    numbers.slice(0, 1000).sort((a, b) => a - b),
    numbers.toSorted((a, b) => a - b).slice(0, 700),
  ])
})
