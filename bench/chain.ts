import assert from 'node:assert/strict'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ApiPromise, WsProvider } from '@polkadot/api'
import { createClient, defineModel, lead, t, type BuiltBatch } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { importContent } from 'content-directory-sdk/import'
import { findNode, startOmniNode } from '../scripts/omni-node.js'
import { median, medians, reportAtMost, reportFigure } from './measure.js'
import { alice, batchOf, deployedOn, ENTITIES_PER_BATCH, videos } from './work.js'

const [ROWS, SUBMITS, ROUNDS] = [50_000, 200, 5]
/** What ordinary calls get of a block: picoseconds, bytes of proof, and bytes. */
const ROOM = { time: 1.7e12, proof: 8_912_896, length: 4_456_448 }

if (!findNode()) {
  console.log('chain: skipped, since there is no polkadot-omni-node')
  process.exit(0)
}
const node = await startOmniNode({ nodeFlags: ['--dev-block-time', '6000', '--state-pruning', 'archive'] })
const folder = mkdtempSync(join(tmpdir(), 'cdir-bench-'))
const api = await ApiPromise.create({ provider: new WsProvider(node.url), noInitWarn: true })
const client = await deployedOn(await connect(node.url))
const { transaction } = api.tx.contentDirectory ?? {}
assert(transaction)
const methodOf = ({ bytes }: BuiltBatch): Buffer =>
  Buffer.concat([transaction.callIndex.subarray(0, 1), bytes])
const height = async (): Promise<number> => (await api.rpc.chain.getHeader()).number.toNumber()

async function fullness(number: number): Promise<typeof ROOM> {
  const hash = await api.rpc.chain.getBlockHash(number)
  const [weights, { block }] = await Promise.all([
    (await api.at(hash)).query.system?.blockWeight?.(),
    api.rpc.chain.getBlock(hash),
  ])
  const { refTime, proofSize } = (weights?.toJSON() as Record<string, Record<string, number>>).normal ?? {}
  const length = block.extrinsics.reduce((sum, { encodedLength }) => sum + encodedLength, 0)
  return {
    time: Number(refTime) / ROOM.time,
    proof: Number(proofSize) / ROOM.proof,
    length: length / ROOM.length,
  }
}

/**
 * The node's time for a call, beside the weight that the call pays for. The time for the request and for decoding it
 * is taken off: that is the time of the same call from a stranger, which fails at once.
 */
async function reportWeight(work: string, built: BuiltBatch): Promise<number> {
  const tryAs = async (account: Uint8Array): Promise<string> =>
    String(
      await node.rpc(
        'state_call',
        'ContentDirectoryApi_try_call',
        `0x${Buffer.concat([account, methodOf(built)]).toString('hex')}`,
      ),
    )
  const times = await medians(
    { whole: () => tryAs(alice.publicKey), request: () => tryAs(new Uint8Array(32)) },
    ROUNDS,
  )
  const trial = await tryAs(alice.publicKey)
  const paid = Number(api.createType('Compact<u64>', Buffer.from(trial.slice(2), 'hex')).toString()) / 1e9
  reportAtMost(work, times.whole - times.request, 'its weight', paid, 1)
  return paid
}

async function weights(): Promise<void> {
  const paid = await reportWeight('A full batch', await batchOf(client, videos(1e8)).build())
  reportFigure("One entity's weight", `${((paid * 1000) / ENTITIES_PER_BATCH).toFixed(0)} µs (goal ≤ 360)`)
  const wide = Object.fromEntries(
    Array.from({ length: 40 }, (_, n) => [`p${n}`, t.vec(t.text(5000), 200).optional()]),
  )
  const model = defineModel({
    Wide: { properties: wide },
    List: { properties: { items: t.vec(t.ref('Wide'), 200) } },
  })
  const heavy = createClient({ backend: client.backend, model, signer: alice, persona: lead() })
  await heavy.deploy()
  const largest = (seed: number): Record<string, string[]> =>
    Object.fromEntries(
      Object.keys(wide).map((name) => [name, Array<string>(200).fill(String(seed).padEnd(31))]),
    )
  const creation = heavy.batch()
  for (let n = 0; n < 5; n++) creation.create('Wide', largest(n))
  const { created } = await creation.submit()
  const [first = 0n] = created
  const edits = heavy.batch()
  for (let n = 0; n < 500; n++)
    edits.update('Wide', created[n % 5] ?? first, { p0: Array<string>(200).fill(`${n}`) })
  await reportWeight(
    'Rewriting the largest entity',
    await heavy.batch().update('Wide', first, largest(9)).build(),
  )
  await reportWeight('500 updates of the largest', await edits.build())
  const items = Array.from({ length: 200 }, (_, n) => created[n % 5] ?? first)
  await reportWeight('References to the largest', await heavy.batch().create('List', { items }).build())
}

async function importing(): Promise<void> {
  const rows = videos(0, ROWS)
  const file = join(folder, 'Video.csv')
  writeFileSync(
    file,
    [Object.keys(rows[0] ?? {}), ...rows.map(Object.values)].map((cells) => `${cells.join()}\n`).join(''),
  )
  const first = await height()
  const { batches } = await importContent(client, file, { journal: folder })
  const blocks: (typeof ROOM)[] = []
  for (let number = first + 1, last = await height(); number <= last; number++)
    blocks.push(await fullness(number))
  const shareOf = (block: typeof ROOM): number => Math.max(...Object.values(block))
  const used = blocks.slice(
    blocks.findIndex(({ time }) => time > 0),
    blocks.findLastIndex(({ time }) => time > 0) + 1,
  )
  // The writing begins within the first block's time, and ends within the last one's.
  const whole = used.slice(1, -1)
  const percent = (of: (block: typeof ROOM) => number): string =>
    `${((100 * whole.reduce((sum, block) => sum + of(block), 0)) / whole.length).toFixed(1)}%`
  reportFigure(`Importing ${ROWS} rows`, `${batches} batches in ${used.length} blocks`)
  reportFigure(
    'Its blocks are full to',
    `${percent(shareOf)} (goal ≥ 90%), the least to ${(100 * Math.min(...whole.map(shareOf))).toFixed(1)}%`,
  )
  reportFigure(
    'By time, proof and length',
    [percent(({ time }) => time), percent(({ proof }) => proof), percent(({ length }) => length)].join(', '),
  )
  const entities =
    (ROWS * whole.reduce((sum, { time }) => sum + time, 0)) / used.reduce((sum, { time }) => sum + time, 0)
  reportFigure('Entities in a block', (entities / whole.length).toFixed(0))
}

/** Begins just after a block, and gives the CPU time and the number of blocks that the writes are in. */
async function burst(submitAll: () => Promise<string[]>): Promise<{ cpu: number; blocks: number }> {
  for (const now = await height(); (await height()) === now;)
    await new Promise((resolve) => setTimeout(resolve, 20))
  const before = process.cpuUsage()
  const blocks = new Set(await submitAll()).size
  const { user, system } = process.cpuUsage(before)
  return { cpu: (user + system) / 1000, blocks }
}

async function submits(): Promise<void> {
  const [ours, theirs]: Awaited<ReturnType<typeof burst>>[][] = [[], []]
  for (let round = 0; round < ROUNDS; round++) {
    const [mine = [], others = []] = [0, 1].map((side) => videos(1e6 + (2 * round + side) * SUBMITS, SUBMITS))
    ours?.push(
      await burst(() =>
        Promise.all(mine.map(async (values) => (await batchOf(client, [values]).submit()).block.hash)),
      ),
    )
    // polkadot.js is spared the building and the checking of its calls.
    const methods = await Promise.all(
      others.map(async (values) => methodOf(await batchOf(client, [values]).build())),
    )
    const send = (method: Buffer, nonce: number): Promise<string> =>
      new Promise((resolve, reject) => {
        api
          .tx(api.createType('Call', method))
          .signAndSend(
            alice,
            { nonce },
            ({ status }) => void (status.isFinalized && resolve(status.asFinalized.toHex())),
          )
          .catch(reject)
      })
    theirs?.push(
      await burst(async () => {
        const next = (await api.rpc.system.accountNextIndex(alice.address)).toNumber()
        return Promise.all(methods.map((method, index) => send(method, next + index)))
      }),
    )
  }
  const [cpu, blocks] = (['cpu', 'blocks'] as const).map((key) =>
    [ours, theirs].map((side = []) => median(side.map((each) => each[key]))),
  )
  reportAtMost(
    `CPU for ${SUBMITS} concurrent submits`,
    cpu?.[0] ?? 0,
    'polkadot.js, counted nonces',
    cpu?.[1] ?? 0,
    1,
  )
  reportFigure('The blocks that they are in', `${blocks?.[0]}, beside ${blocks?.[1]}`)
}

try {
  for (const part of [submits, importing, weights]) await part()
} finally {
  await Promise.all([client.backend.close(), api.disconnect()])
  await node.stop()
  rmSync(folder, { recursive: true })
}
