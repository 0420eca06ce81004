import { defineModel, t } from 'content-directory-sdk'
import pg from 'pg'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { openMirror } from '../../src/mirror/index.js'
import { deployed } from '../support/clients.js'
import { newSchema, serverUrl } from '../support/mirrors.js'

// How many rows a query's statements read, as PostgreSQL's own EXPLAIN counts them, at two sizes.

const CHANNELS = 20
const model = defineModel({
  Channel: { properties: { handle: t.text(20).unique() } },
  Video: {
    properties: {
      title: t.text(40),
      channel: t.ref('Channel'),
      guests: t.vec(t.ref('Channel'), 2),
      tags: t.vec(t.text(9), 2),
      status: t.enum(['draft', 'live', 'old']),
      isPublic: t.bool(),
      at: t.timestamp(),
    },
  },
  Comment: { properties: { video: t.ref('Video').weak(), isHiding: t.bool() } },
})

async function directoryOf(size) {
  const client = await deployed(model)
  await client.council.setLimits({ operationsPerBatch: 5000 })
  let batch = client.batch()
  for (let n = 0; n <= CHANNELS; n++) batch.create('Channel', { handle: `c${n}` })
  for (let n = 0; n < size; n++) {
    batch.create('Video', {
      title: n < 5 ? `rare\0 ${n}` : `video ${n}`,
      channel: n % CHANNELS,
      guests: [n % 7],
      tags: [`t${n % 50}`, `common${n % 20}`],
      status: ['draft', 'live', 'old'][n % 3],
      isPublic: n % 5 > 0,
      at: new Date(((n * 7919) % 100_003) * 1000),
    })
    if (n % 2000 === 1999) batch = (await batch.submit({ preflight: false }), client.batch())
  }
  for (let n = 0; n < size; n += 2) {
    batch.create('Comment', { video: CHANNELS + 1 + ((n * 7) % size), isHiding: n % 20 === 0 })
    if (n % 2000 === 1998) batch = (await batch.submit({ preflight: false }), client.batch())
  }
  const mirror = await openMirror(client.backend, { database: serverUrl, schema: newSchema() })
  return { client: client.with({ mirror }), mirror, size }
}

function rowsIn(node) {
  const own = node['Node Type'].endsWith('Scan') && (node['Relation Name'] ?? node['Index Name'])
  const rows =
    node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0) + (node['Rows Removed by Index Recheck'] ?? 0)
  return (node.Plans ?? []).reduce((sum, each) => sum + rowsIn(each), own ? rows * node['Actual Loops'] : 0)
}

async function rowsRead(run) {
  const spy = vi.spyOn(pg.Client.prototype, 'query')
  await run()
  const statements = spy.mock.calls.slice()
  spy.mockRestore()
  const other = new pg.Client(serverUrl)
  await other.connect()
  onTestFinished(() => other.end())
  let rows = 0
  for (const [text, parameters] of statements)
    rows += rowsIn(
      (await other.query(`explain (analyze, format json) ${text}`, parameters)).rows[0]['QUERY PLAN'][0].Plan,
    )
  return rows
}

describe.skipIf(!serverUrl)('at ten times the size, no more than twice the rows are read by', () => {
  let directories
  beforeAll(async () => void (directories = [await directoryOf(6000), await directoryOf(60_000)]), 600_000)
  afterAll(() => Promise.all(directories.map(({ mirror }) => mirror.close())))
  const newest = { at: 'desc' }

  test.each([
    [
      'a backward include with an order and a limit',
      { include: { 'Video.channel': { orderBy: newest, limit: 3 } } },
      'Channel',
    ],
    ['descending order by an enum', { orderBy: { status: 'desc' } }],
    ['order by a Bool', { orderBy: { isPublic: 'asc' } }],
    ['descending order by a Bool', { orderBy: { isPublic: 'desc' } }],
    ['a deep page among equal keys', { orderBy: { status: 'asc' }, isDeep: true }],
    ['a deep page among equal keys, descending', { orderBy: { status: 'desc' }, isDeep: true }],
    ['`is` with an order', { where: { channel: { is: { handle: 'c3' } } }, orderBy: newest }],
    [
      '`is` with an order and no match',
      { where: { channel: { is: { handle: `c${CHANNELS}` } } }, orderBy: newest },
    ],
    ['`some: { is }` with no target', { where: { guests: { some: { is: { handle: 'none' } } } } }],
    ['`some: { is }` with no match', { where: { guests: { some: { is: { handle: `c${CHANNELS}` } } } } }],
    ['`has` with no match', { where: { tags: { has: 'none' } }, orderBy: newest }],
    ['`startsWith` once a column holds a NUL', { where: { title: { startsWith: 'rare' } } }],
    [
      'the newest that nothing hides, with their channels and counts',
      {
        where: { 'Comment.video': { none: { isHiding: true } } },
        orderBy: newest,
        select: ['title'],
        include: { channel: true, 'Comment.video': { count: true } },
      },
    ],
    [
      'the newest with a tag that over 200 have, when they are asked for again',
      { where: { tags: { has: 'common7' } }, orderBy: newest, select: ['title'], isRepeated: true },
    ],
    [
      '`$search` for a rare word, by relevance',
      { where: { $search: { words: 'rare', in: ['title', 'tags'] } }, orderBy: { $relevance: 'desc' } },
    ],
    ['`autocomplete`', { where: { title: { autocomplete: 'ra' } } }],
    ['`search` for a common word', { where: { title: { search: 'video' } } }],
  ])('%s', async (_, { isDeep, isRepeated, ...query }, className = 'Video') => {
    const counts = []
    for (const { client, size } of directories) {
      const after = isDeep ? (await client.query(className, { ...query, limit: size / 6 })).next : undefined
      if (isRepeated) await client.query(className, query)
      counts.push(await rowsRead(() => client.query(className, { ...query, after, limit: 20 })))
    }
    expect(counts[0]).toBeGreaterThan(0)
    expect(counts[1]).toBeLessThanOrEqual(2 * counts[0])
  })
})
