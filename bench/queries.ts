import assert from 'node:assert/strict'
import type { Backend, Client } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { localBackend } from 'content-directory-sdk/local'
import { medians, reportAtMost } from './measure.js'
import { withNode } from './node-process.js'
import { batchOf, deployedOn, slugOf, videos, type model } from './work.js'

type Videos = Client<typeof model>
const STEP = 5000

async function grow(client: Videos, from: number, to: number): Promise<void> {
  await client.council.setLimits({ operationsPerBatch: 2 * STEP })
  for (let stored = from; stored < to; stored += STEP)
    await batchOf(client, videos(stored, STEP)).submit({ preflight: false })
}

const TOP = { where: { isPublic: true, score: { gte: 0 } }, orderBy: { views: 'desc' }, limit: 20 } as const

async function sortedPage(where: string, backend: Backend): Promise<void> {
  const client = await deployedOn(backend)
  await grow(client, 0, 20_000)
  const times = await medians(
    {
      query: async () => assert.equal((await client.query('Video', TOP)).items.length, 20),
      async list() {
        let seen = 0
        for await (const video of client.list('Video')) seen += video.schemas.length
        assert.equal(seen, 20_000)
      },
    },
    5,
  )
  reportAtMost(`Sorted page of 20,000, ${where}`, times.query, 'a bare list', times.list, 1)
  await backend.close()
}

async function bySize(): Promise<void> {
  const client = await deployedOn(localBackend())
  let [next, views] = [0, 10n ** 12n]
  const measureAt = async (from: number, size: number): Promise<Record<'unique' | 'watch', number>> => {
    await grow(client, from, size)
    let onPage = (): void => {}
    const stop = await client.watch('Video', TOP, () => onPage())
    let shown = Promise.resolve()
    const times = await medians({
      async unique() {
        const { items } = await client.query('Video', { where: { slug: slugOf((next += 7919) % size) } })
        assert.equal(items.length, 1)
      },
      // From the making of a block that changes the page, until the listener has it.
      watch: {
        prepare: () =>
          new Promise<void>((resolve, reject) => {
            shown = new Promise((done) => (onPage = done))
            const change = { isPublic: true, score: 1, views: ++views }
            const onStatus = ({ type }: { type: string }): unknown => type === 'ready' && resolve()
            client
              .batch()
              .update('Video', (next += 7919) % size, change)
              .submit({ onStatus })
              .catch(reject)
          }),
        run: () => shown,
      },
    })
    stop()
    return times
  }
  const [small, large] = [await measureAt(0, 10_000), await measureAt(10_000, 1_000_000)]
  reportAtMost('Query by unique value, 1,000,000', large.unique, '10,000 stored', small.unique, 1.5)
  reportAtMost('Watch, one block, 1,000,000', large.watch, '10,000 stored', small.watch, 1.5)
}

await sortedPage('locally', localBackend())
await withNode([], async (url) => sortedPage('by socket', await connect(url)))
await bySize()
