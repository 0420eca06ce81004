import assert from 'node:assert/strict'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createClient, defineModel, lead, t, type Client } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { openMirror } from 'content-directory-sdk/mirror'
import pg from 'pg'
import { startPostgres } from '../test/support/postgres.js'
import { medians, reportAtMost, reportFaster, reportFigure } from './measure.js'
import { costOf, withNode } from './node-process.js'
import { alice, video } from './work.js'

const CHANNELS = 100
const STEP = 2500
const model = defineModel({
  Channel: { properties: { handle: t.text(40).unique() } },
  Video: {
    properties: {
      slug: t.text(40).unique(),
      summary: t.text(300),
      title: t.text(60),
      views: t.uint64(),
      channel: t.ref('Channel'),
      publishedAt: t.timestamp(),
    },
  },
})
type Videos = Client<typeof model>

const folder = mkdtempSync(join(tmpdir(), 'cdir-bench-'))
const server = await startPostgres()
const byHand = new pg.Pool({ connectionString: server.url })

async function open(url: string): Promise<Videos> {
  const client = createClient({ backend: await connect(url), model, signer: alice, persona: lead() })
  await client.deploy()
  await client.council.setLimits({ operationsPerBatch: 2 * STEP })
  const batch = client.batch()
  for (let n = 0; n < CHANNELS; n++) batch.create('Channel', { handle: `channel-${n}` })
  await batch.submit()
  return client
}

async function grow(client: Videos, from: number, to: number): Promise<void> {
  for (let start = from; start < to; start += STEP) {
    const batch = client.batch()
    for (let n = start; n < start + STEP; n++) {
      const { slug, summary, title, views } = video(n)
      batch.create('Video', {
        slug,
        summary,
        title,
        views,
        channel: n % CHANNELS,
        publishedAt: new Date(1e12 + ((n * 7919) % 1_000_003) * 1000),
      })
    }
    await batch.submit({ preflight: false })
  }
}

let turn = 0
const newest = (client: Videos) => async (): Promise<void> => {
  const { items } = await client.query('Video', {
    where: { channel: turn++ % CHANNELS },
    orderBy: { publishedAt: 'desc' },
    limit: 20,
  })
  assert.equal(items.length, 20)
}

async function withMirror<T>(
  client: Videos,
  schema: string,
  use: (mirrored: Videos) => Promise<T>,
): Promise<T> {
  const mirror = await openMirror(client.backend, { database: server.url, schema })
  return use(client.with({ mirror })).finally(() => mirror.close())
}

function firstSync(url: string, size: string, schema: string): void {
  const sync = costOf(
    ['mirror', '--once', '--url', url, '--database', server.url, '--schema', schema],
    folder,
  )
  const exported = costOf(['export', '--out', `${schema}.jsonl`, '--url', url], folder)
  reportAtMost(`First sync of ${size}`, sync.milliseconds, 'cdir export', exported.milliseconds, 2)
  reportFigure('', `mirror's peak ${sync.mebibytes} MiB`)
}

async function measure(smallUrl: string, url: string): Promise<void> {
  const [small, client] = [await open(smallUrl), await open(url)]
  await grow(small, 0, 10_000)
  await grow(client, 0, 100_000)
  firstSync(url, '100,000', 'medium')
  const medium = await withMirror(client, 'medium', (mirrored) =>
    medians({ mirrored: newest(mirrored), scanned: newest(client) }, 3),
  )
  reportFaster('Newest 20 among 100,000', medium.mirrored, 'without the mirror', medium.scanned, 100)

  await grow(client, 100_000, 1_000_000)
  firstSync(url, '1,000,000', 'large')
  const text =
    'select slug, summary, title, views, channel, "publishedAt" from large."Video" where channel = $1 order by "publishedAt" desc limit 20'
  const written = async (): Promise<void> =>
    assert.equal((await byHand.query(text, [turn++ % CHANNELS])).rowCount, 20)
  const times = await withMirror(small, 'small', (few) =>
    withMirror(client, 'large', (many) => medians({ few: newest(few), many: newest(many), written })),
  )
  reportAtMost('Newest 20 among 1,000,000', times.many, 'among 10,000', times.few, 1.5)
  reportAtMost('', times.many, 'the same SQL by hand', times.written, 3)
  const grouped =
    'select channel, count(*), sum(views), max("publishedAt") from large."Video" group by channel order by channel'
  const totals = await withMirror(client, 'large', (many) =>
    medians(
      {
        aggregate: async () =>
          assert.equal(
            (await many.aggregate('Video', { by: 'channel', sum: ['views'], max: ['publishedAt'] })).length,
            CHANNELS,
          ),
        written: async () => assert.equal((await byHand.query(grouped)).rowCount, CHANNELS),
      },
      7,
    ),
  )
  reportAtMost('An aggregate of 1,000,000', totals.aggregate, 'the same SQL by hand', totals.written, 2)
  await Promise.all([small.backend.close(), client.backend.close()])
}

try {
  await withNode([], (small) => withNode(['--data', join(folder, 'node')], (url) => measure(small, url)))
} finally {
  await byHand.end()
  server.stop()
  rmSync(folder, { recursive: true })
}
