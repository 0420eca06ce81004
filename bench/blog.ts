import assert from 'node:assert/strict'
import { createClient, defineModel, lead, t, type Client } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { openMirror } from 'content-directory-sdk/mirror'
import pg from 'pg'
import { startPostgres } from '../test/support/postgres.js'
import { medians, reportAtMost } from './measure.js'
import { alice } from './work.js'

const [AUTHORS, POSTS, TAGS, STEP] = [200, 20_000, 50, 500]
const WARM_UP = 3000
const model = defineModel({
  Author: { properties: { name: t.text(40) } },
  Post: {
    properties: {
      title: t.text(80),
      body: t.longText(),
      tags: t.vec(t.text(20), 5),
      author: t.ref('Author'),
      publishedAt: t.timestamp(),
    },
  },
  Comment: { properties: { post: t.ref('Post').weak(), text: t.text(200) } },
  Verdict: { properties: { post: t.ref('Post').weak(), kind: t.enum(['hidden', 'pinned']) } },
})
type Blog = Client<typeof model>

async function publish(): Promise<Blog> {
  const client = createClient({ backend: localBackend(), model, signer: alice, persona: lead() })
  await client.deploy()
  await client.council.setLimits({ operationsPerBatch: 10 * STEP })
  const authors = client.batch()
  for (let n = 0; n < AUTHORS; n++) authors.create('Author', { name: `Author ${n}` })
  await authors.submit()
  for (let start = 0; start < POSTS; start += STEP) {
    const [posts, reactions] = [client.batch(), client.batch()]
    for (let n = start; n < start + STEP; n++) {
      const words = Array.from({ length: 300 }, (_, index) => `word${(n * 31 + index * index) % 5000}`)
      posts.create('Post', {
        title: `Post ${n}${n % 2000 === 0 ? ' with saffron' : ''}`,
        body: `${words.join(' ')}${n % 2000 === 1 ? ' saffron' : ''}`,
        tags: [`tag${n % TAGS}`, `tag${(n * 7) % TAGS}`],
        author: n % AUTHORS,
        publishedAt: new Date(1e12 + ((n * 7919) % 1_000_003) * 1000),
      })
    }
    for (const [n, post] of (await posts.submit({ preflight: false })).created.entries()) {
      for (let count = n % 7; count > 0; count--) reactions.create('Comment', { post, text: 'Thank you.' })
      if (n % 10 === 0) reactions.create('Verdict', { post, kind: 'hidden' })
    }
    await reactions.submit({ preflight: false })
  }
  return client
}

const select = ['title', 'publishedAt'] as const
const hasWord = (column: string): string =>
  `to_tsvector('simple', ${column}) @@ plainto_tsquery('simple', $1)`

/** Each page as a query, and as one would write it in SQL. */
function pagesOf(site: Blog): [string, () => Promise<{ items: { id: bigint }[] }>, string, string[]][] {
  return [
    [
      'The front page',
      () =>
        site.query('Post', {
          where: { 'Verdict.post': { none: { kind: 'hidden' } } },
          orderBy: { publishedAt: 'desc' },
          select,
          include: { author: true, 'Comment.post': { count: true } },
          limit: 20,
        }),
      `select p."$id", title, "publishedAt", a."$id" as author, a.name,
        (select count(*) from cdir."Comment" c where c.post = p."$id") as comments
        from cdir."Post" p join cdir."Author" a on a."$id" = p.author
        where not exists (select from cdir."Verdict" v where v.post = p."$id" and kind = $1)
        order by "publishedAt" desc limit 20`,
      ['hidden'],
    ],
    [
      "A tag's posts",
      () =>
        site.query('Post', {
          where: { tags: { has: 'tag7' } },
          orderBy: { publishedAt: 'desc' },
          select,
          limit: 20,
        }),
      `select "$id", title, "publishedAt" from cdir."Post" where tags @> array[$1] order by "publishedAt" desc limit 20`,
      ['tag7'],
    ],
    [
      'A search for a rare word',
      () =>
        site.query('Post', {
          where: { $search: { words: 'saffron', in: ['title', 'body'] } },
          orderBy: { $relevance: 'desc' },
          select,
          limit: 20,
        }),
      `select "$id", title, "publishedAt" from cdir."Post" where ${hasWord("title || ' ' || body")}
        order by ${hasWord('title')} desc, "$id" limit 20`,
      ['saffron'],
    ],
  ]
}

const server = await startPostgres()
const byHand = new pg.Pool({ connectionString: server.url })
try {
  await (await openMirror((await publish()).backend, { database: server.url })).close()
  await byHand.query(`create index on cdir."Post" using gin (to_tsvector('simple', title || ' ' || body))`)
  await byHand.query('vacuum analyze')
  const mirror = await openMirror({ database: server.url })
  globalThis.gc?.()
  for (const [name, ours, text, parameters] of pagesOf(createClient({ model, mirror }))) {
    const written = (): Promise<pg.QueryResult<{ $id: string }>> => byHand.query(text, parameters)
    const expected = (await written()).rows.map(({ $id }) => BigInt($id))
    assert.deepEqual([(await ours()).items.map(({ id }) => id), expected.length], [expected, 20])
    // A web server's code is compiled by the time that most of its pages are asked for.
    for (let n = 0; n < WARM_UP; n++) await Promise.all([ours(), written()])
    const times = await medians({ ours, written })
    reportAtMost(name, times.ours, 'SQL by hand', times.written, 2)
  }
  await mirror.close()
} finally {
  await byHand.end()
  server.stop()
}
