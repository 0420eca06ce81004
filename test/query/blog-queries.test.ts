import { createClient, defineModel, t } from 'content-directory-sdk'
import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { collect, deployed } from '../support/clients.js'
import { ENGINES, on } from '../support/mirrors.js'

// Referrers, searches, computed orders, `select` and counts, held to loops over `list` that share no code with them.

const model = defineModel({
  Author: { properties: { name: t.text(20).optional(), mentor: t.ref('Author').optional() } },
  Post: {
    properties: {
      title: t.text(40),
      body: t.longText(12_000).optional(),
      tags: t.vec(t.text(12), 3).optional(),
      rank: t.uint16().optional(),
      author: t.ref('Author').optional(),
      editor: t.ref('Author').weak().optional(),
    },
  },
  Comment: { properties: { post: t.ref('Post').weak(), stars: t.uint16().optional() } },
  Shelf: { properties: { posts: t.vec(t.ref('Post').weak(), 3), stars: t.uint16().optional() } },
})
const [AUTHORS, POSTS] = [4, 9]
const LINKS = ['Comment.post', 'Shelf.posts']
const TARGETS = { author: 'Author', editor: 'Author', mentor: 'Author', post: 'Post' }

const orNull = (arbitrary) => fc.option(arbitrary, { freq: 4 })
const one = (key, arbitrary) => arbitrary.map((value) => ({ [key]: value }))
const some = (...choices) => fc.constantFrom(...choices)
const word = some('rice', 'Rice', 'ríce', 'saffron', 'soup', 'Élan', 'elan', 'zest')
const phrase = fc.array(word, { maxLength: 3 }).map((words) => words.join(' '))
const name = some('ann', 'Ann', 'Bob', 'Élan', 'elan', 'Zed', '')
const small = fc.nat(2)
// The first piece ends at 5,000 bytes, which is inside the first word.
const body = fc.tuple(some('', '-'.repeat(4998)), phrase).map((parts) => parts.join(''))

const post = fc.record({
  title: phrase,
  body: orNull(body),
  tags: orNull(fc.array(word, { maxLength: 3 })),
  rank: orNull(small),
  author: orNull(fc.nat(AUTHORS - 2)),
  editor: orNull(fc.nat(AUTHORS - 1)),
})
const postId = fc.nat(POSTS - 1).map((index) => AUTHORS + index)
const comment = fc.record({ post: postId, stars: orNull(small) })
const exactly = (length, arbitrary) => fc.array(arbitrary, { minLength: length, maxLength: length })
const content = fc.record({
  names: exactly(AUTHORS, orNull(name)),
  posts: exactly(POSTS, post),
  comments: exactly(14, comment),
  shelves: exactly(4, fc.record({ posts: fc.array(postId, { maxLength: 3 }), stars: orNull(small) })),
})

const onStars = fc.oneof(
  fc.constant({}),
  one('stars', fc.oneof(orNull(small), one('gte', small), one('equals', orNull(small)))),
)
const quantified = (where) => some('some', 'none', 'every').chain((key) => one(key, where))
const search = fc.record({
  words: phrase,
  in: fc.shuffledSubarray(['title', 'body', 'tags'], { minLength: 1 }),
})
const where = fc.letrec((tie) => ({
  where: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(
      ...LINKS.map((link) => one(link, quantified(onStars))),
      one('$search', search),
      one(
        'body',
        fc.oneof(orNull(body), one('contains', word), one('search', phrase), one('not', orNull(body))),
      ),
      one('tags', one('has', word)),
      one('rank', one('equals', orNull(small))),
      one('editor', one('is', one('name', orNull(name)))),
      one('author', one('is', one('Post.editor', quantified(one('rank', small))))),
      one('Comment.post', quantified(one('post', one('is', one('rank', small))))),
    ),
    one('$not', tie('where')),
    one('$or', fc.array(tie('where'), { maxLength: 2 })),
    one('$and', fc.array(tie('where'), { maxLength: 2 })),
  ),
})).where
const direction = some('asc', 'desc')
const textOrder = fc.oneof(direction, fc.record({ sort: direction, mode: some('insensitive', 'default') }))
const sortKey = fc.oneof(
  ...['title', 'author.name', 'editor.name', 'author.mentor.name'].map((key) => one(key, textOrder)),
  ...LINKS.map((link) => one(link, fc.record({ count: direction, where: onStars }))),
  one('rank', direction),
  one('editor.$id', direction),
)
const counted = fc.record({ count: fc.constant(true), where: onStars })
const rest = {
  select: fc.option(fc.subarray(['title', 'body', 'tags', 'rank', 'author']), { nil: undefined, freq: 2 }),
  include: fc.record(
    { 'Comment.post': counted, 'Shelf.posts': counted, editor: some(true, { select: ['name'] }) },
    { requiredKeys: [] },
  ),
  limit: some(2, 4, 20),
}
const query = fc.oneof(
  { weight: 3, arbitrary: fc.record({ where, orderBy: fc.array(sortKey, { maxLength: 2 }), ...rest }) },
  fc.record({
    where: fc.record({ $search: search, 'Comment.post': quantified(onStars) }, { requiredKeys: ['$search'] }),
    orderBy: fc.tuple(one('$relevance', direction), sortKey),
    ...rest,
  }),
)

const fold = (text) => text.toLowerCase().replaceAll('í', 'i').replaceAll('é', 'e')
const wordsIn = (value) => fold([value ?? []].flat().join(' ')).match(/[a-z]+/g) ?? []
const compare = (a, b) =>
  a === null || b === null
    ? (a === null) - (b === null)
    : typeof a === 'string'
      ? Buffer.compare(Buffer.from(a), Buffer.from(b))
      : Number(a) - Number(b)

class Naive {
  static async of(client) {
    const lists = ['Author', 'Post', 'Comment', 'Shelf'].map(async (each) => [
      each,
      await collect(client.list(each)),
    ])
    return Object.assign(new Naive(), { all: Object.fromEntries(await Promise.all(lists)) })
  }

  target(entity, key) {
    return this.all[TARGETS[key]].find(({ id }) => id === entity.values[key])
  }

  referrers(entity, link, where = {}) {
    const [className, key] = link.split('.')
    return this.all[className].filter(
      (each) => [each.values[key]].flat().includes(entity.id) && this.holds(each, where),
    )
  }

  holds(entity, where) {
    return Object.entries(where).every(([key, condition]) => {
      if (key === '$not') return !this.holds(entity, condition)
      if (key === '$or') return condition.some((each) => this.holds(entity, each))
      if (key === '$and') return condition.every((each) => this.holds(entity, each))
      if (key === '$search')
        return wordsIn(condition.words).every((each) =>
          condition.in.some((property) => wordsIn(entity.values[property]).includes(each)),
        )
      const value = entity.values[key]
      if (condition === null || typeof condition !== 'object') return value === condition
      const [[operator, operand]] = Object.entries(condition)
      const matches = () => this.referrers(entity, key, operand).length
      return {
        some: () => matches() > 0,
        none: () => matches() === 0,
        every: () => matches() === this.referrers(entity, key).length,
        equals: () => value === operand,
        not: () => value !== operand,
        gte: () => value !== null && value >= operand,
        has: () => value !== null && value.includes(operand),
        contains: () => value !== null && value.includes(operand),
        search: () => value !== null && wordsIn(operand).every((each) => wordsIn(value).includes(each)),
        is: () => Boolean(this.target(entity, key)) && this.holds(this.target(entity, key), operand),
      }[operator]()
    })
  }

  keysOf(entity, key, way, { $search }) {
    if (way.count) return [this.referrers(entity, key, way.where).length]
    if (key === '$relevance')
      return $search.in.map(
        (property) =>
          new Set(wordsIn($search.words).filter((each) => wordsIn(entity.values[property]).includes(each)))
            .size,
      )
    const steps = key.split('.')
    const last = steps.pop()
    const owner = steps.reduce((from, step) => from && this.target(from, step), entity)
    const value = (last === '$id' ? owner?.id : owner?.values[last]) ?? null
    return [way.mode === 'insensitive' && value !== null ? fold(value) : value]
  }

  matches({ where, orderBy = [] }) {
    const signs = (a, b) =>
      orderBy.flatMap(Object.entries).flatMap(([key, way]) => {
        const [left, right] = [a, b].map((each) => this.keysOf(each, key, way, where))
        const sign = (way.count ?? way.sort ?? way) === 'asc' ? 1 : -1
        return left.map(
          (each, at) => compare(each, right[at]) * (each === null || right[at] === null ? 1 : sign),
        )
      })
    return this.all.Post.filter((each) => this.holds(each, where)).sort(
      (a, b) => signs(a, b).find(Boolean) ?? Number(a.id - b.id),
    )
  }

  shaped(entity, { select = Object.keys(entity.values), include = {} }) {
    const included = Object.entries(include).map(([key, how]) => {
      if (how.count) return [key, this.referrers(entity, key, how.where).length]
      const target = this.target(entity, key)
      return [key, target ? this.shaped(target, how) : null]
    })
    return {
      id: entity.id,
      values: Object.fromEntries([...select.map((key) => [key, entity.values[key]]), ...included]),
    }
  }

  answer(query) {
    return this.matches(query).map((each) => this.shaped(each, query))
  }

  byTag(where) {
    const tagsOf = ({ values }) => (values.tags?.length ? values.tags : [null])
    const posts = this.matches({ where })
    return [...new Set(posts.flatMap(tagsOf))].sort(compare).map((key) => {
      const group = posts.filter((each) => tagsOf(each).includes(key))
      const ranks = group.flatMap(({ values }) => values.rank ?? [])
      const rank = ranks.length > 0 ? BigInt(ranks.reduce((a, b) => a + b)) : null
      return { key, count: group.length, sum: { rank }, min: {}, max: {} }
    })
  }
}

const bare = ({ id, values }) => ({
  id,
  values: { ...values, ...(values.editor?.id !== undefined && { editor: bare(values.editor) }) },
})

describe.each(ENGINES)('on %s', async (engine) => {
  const base = await deployed(model)
  const start = base.backend.snapshot()
  const plain = createClient({ backend: base.backend })

  /** An author and a post go at the end, so that some weak references lead nowhere. */
  async function fill({ names, posts, comments, shelves }) {
    base.backend.revert(start)
    const batch = base.batch()
    for (const [index, name] of names.entries()) batch.create('Author', { name, mentor: index ? 0 : null })
    await batch.submit()
    for (const [className, list] of Object.entries({ Post: posts, Comment: comments, Shelf: shelves }))
      await list.reduce((each, values) => each.create(className, values), base.batch()).submit()
    await base.remove('Author', AUTHORS - 1)
    await base.remove('Post', AUTHORS + POSTS - 1)
  }

  test('2,000 queries give, page by page, what the loops give', { timeout: 600_000 }, async () => {
    const client = await on(engine, base)
    let selective = 0
    for (const [seed, values] of fc.sample(content, { seed: 29, numRuns: 10 }).entries()) {
      await fill(values)
      const naive = await Naive.of(plain)
      for (const [index, each] of fc.sample(query, { seed, numRuns: 200, unbiased: true }).entries()) {
        const [expected, seen, shown] = [naive.answer(each), [], JSON.stringify(each).replace(/-{9,}/g, '-…')]
        let page
        do seen.push(...(page = await client.query('Post', { ...each, after: page?.next })).items)
        while (page.next)
        expect(seen.map(bare), shown).toEqual(expected)
        if (expected.length > 1 && expected.length < POSTS - 1) selective++
        if (index % 8 > 0) continue
        const { limit, where, ...others } = each
        expect(await client.count('Post', { where }), shown).toBe(expected.length)
        expect(await client.aggregate('Post', { where, by: 'tags', sum: ['rank'] }), shown).toEqual(
          naive.byTag(where),
        )
        const listed = await collect(client.list('Post', { ...others, where, pageSize: limit }))
        expect(listed.map(bare), shown).toEqual(expected)
        expect((await client.findFirst('Post', { ...others, where }))?.id, shown).toBe(expected[0]?.id)
      }
    }
    expect(selective).toBeGreaterThan(600)
  })

  test('a watch follows changes of referrers and of targets', async () => {
    const client = await on(engine, base)
    const edit = fc.oneof(
      comment.map((values) => () => base.create('Comment', { ...values, post: AUTHORS + (values.post % 8) })),
      small.map((stars) => () => base.removeMany('Comment', { where: { stars } })),
      fc.tuple(small, name).map(
        ([id, name]) =>
          () =>
            base.update('Author', id, { name }),
      ),
      fc.tuple(small, small).map(
        ([index, stars]) =>
          () =>
            base.update('Shelf', 27 + index, { stars }),
      ),
      fc.tuple(small, body, small).map(
        ([index, body, rank]) =>
          () =>
            base.update('Post', AUTHORS + index, { body, rank }),
      ),
    )
    const property = fc.asyncProperty(
      content,
      exactly(8, query),
      exactly(6, edit),
      async (values, queries, edits) => {
        await fill(values)
        const latest = []
        const stops = await Promise.all(
          queries.map((each, index) =>
            client.watch('Post', each, ({ items }) => (latest[index] = items.map(bare))),
          ),
        )
        try {
          for (const apply of edits) {
            await apply()
            const naive = await Naive.of(plain)
            const expected = queries.map((each) => naive.answer(each).slice(0, each.limit))
            await vi.waitFor(() => expect(latest).toEqual(expected), { interval: 2, timeout: 10_000 })
          }
        } finally {
          for (const stop of stops) stop()
        }
      },
    )
    await fc.assert(property, { seed: 29, numRuns: engine === 'PGlite' ? 4 : 12, endOnFailure: true })
  })
})
