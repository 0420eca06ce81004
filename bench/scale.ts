import assert from 'node:assert/strict'
import { createExecutor, localBackend } from 'content-directory-sdk/local'
import { median, medians, reportAtMost, reportFigure, timeOf } from './measure.js'
import { alice, batchOf, deployedOn, deploymentCalls, ENTITIES_PER_BATCH, slugOf, videos } from './work.js'

const [SMALL, LARGE] = [10_000, 1_000_000]
const SAMPLES = 40
const builder = await deployedOn(localBackend())
const callFor = async (from: number): Promise<Uint8Array> =>
  (await batchOf(builder, videos(from)).build()).bytes

function heapInUse(): number {
  globalThis.gc?.()
  return process.memoryUsage().heapUsed
}

async function execution(): Promise<void> {
  const deployment = await deploymentCalls(localBackend())
  const filled = async (size: number): Promise<ReturnType<typeof createExecutor>> => {
    const executor = createExecutor()
    for (const step of deployment) executor.dispatch(alice.address, step)
    for (let from = 0; from < size; from += ENTITIES_PER_BATCH)
      executor.dispatch(alice.address, await callFor(from))
    return executor
  }
  // The small directory is measured alone, so that it does not pay for collecting the large one's heap.
  const measure = async (executor: ReturnType<typeof createExecutor>): Promise<number> => {
    const times: number[] = []
    for (let sample = 0; sample < SAMPLES; sample++) {
      const call = await callFor(LARGE + sample * ENTITIES_PER_BATCH)
      times.push(await timeOf(() => assert.equal(executor.dispatch(alice.address, call).error, null)))
    }
    return median(times)
  }
  await measure(await filled(SMALL))
  const small = await measure(await filled(SMALL))
  const before = heapInUse()
  const large = await filled(LARGE)
  const perEntity = (heapInUse() - before) / LARGE
  reportAtMost('Execute, 1,000,000 stored', await measure(large), '10,000 stored', small, 1.5)
  const encoded = (await callFor(0)).length / ENTITIES_PER_BATCH
  reportFigure(
    'Memory per stored entity',
    `${Math.round(perEntity)} bytes of heap, indexes included (${Math.round(encoded)} bytes on the wire; goal ≤ 1,000: ${perEntity <= 1000 ? 'met' : 'MISSED'})`,
  )
}

async function testingTools(): Promise<void> {
  const backend = localBackend()
  const client = await deployedOn(backend)
  await client.council.setLimits({ operationsPerBatch: 10_000 })
  let stored = 0
  const measureAt = async (size: number): Promise<Record<'snapshot' | 'revert' | 'find', number>> => {
    for (; stored < size; stored += 5000)
      await batchOf(client, videos(stored, 5000)).submit({ preflight: false })
    const [start, signed] = [backend.snapshot(), await batchOf(client, videos(LARGE)).sign()]
    let next = 0
    const times = await medians({
      snapshot: () => Array.from({ length: 1000 }, () => backend.snapshot()),
      revert: { prepare: () => client.send(signed), run: () => backend.revert(start) },
      find: async () => assert.ok(await client.find('Video', { slug: slugOf((next += 7919) % size) })),
    })
    return times
  }
  const [small, large] = [await measureAt(SMALL), await measureAt(LARGE)]
  reportAtMost('1,000 snapshots, 1,000,000 stored', large.snapshot, '10,000 stored', small.snapshot, 1.5)
  reportAtMost('Revert a batch, 1,000,000 stored', large.revert, '10,000 stored', small.revert, 1.5)
  reportAtMost('Find, 1,000,000 stored', large.find, '10,000 stored', small.find, 1.5)
}

await execution()
heapInUse()
await testingTools()
