import assert from 'node:assert/strict'
import { randomBytes, randomInt, randomUUID } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ApiPromise, WsProvider } from '@polkadot/api'
import { createClient, defineModel, lead, t } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { importContent } from 'content-directory-sdk/import'
import { hasNodes, hasRelayRuntime, startNetwork } from '../scripts/local-network.js'
import { writeChainSpec } from '../scripts/node-programs.js'
import { writeLargeBackup } from './large-backup.js'
import { reportFigure } from './measure.js'
import { alice, PROPERTIES, videos } from './work.js'

// Fills blocks in the worst ways on a local relay chain, and sets what its validators log beside what the blocks declare.
// ENTITIES is the size of the directory beforehand, and CASES a pattern for the names of those to run.

const STORED = Number(process.env.ENTITIES ?? 1_000_000)
const CASES = new RegExp(process.env.CASES ?? '')
const MEBIBYTE = 1024 * 1024

if (!hasNodes() || !hasRelayRuntime()) {
  console.log("validation: skipped, since there is no relay chain; 'npm run network' builds one")
  process.exit(0)
}

const named = <T>(prefix: string, length: number, make: () => T): Record<string, T> =>
  Object.fromEntries(Array.from({ length }, (_, n) => [`${prefix}${n}`, make()]))
const model = defineModel({
  Video: { properties: PROPERTIES },
  Keyed: { properties: named('key', 40, () => t.text(40).unique()) },
  List: { properties: { items: t.vec(t.ref('Video'), 200) } },
  Bare: { properties: { flag: t.bool().optional() } },
  Dense: { properties: named('list', 40, () => t.vec(t.text(5000), 200).optional()) },
})

const folder = mkdtempSync(join(tmpdir(), 'cdir-bench-'))
const [backup, spec] = [join(folder, 'large.backup'), join(folder, 'chain.json')]
// A value enters the trie as its hash, so short ones give the same shape, and a spec of half the size.
await writeLargeBackup(backup, STORED, { summary: '' })
writeChainSpec(['--dev', '--backup', backup], spec)
const network = await startNetwork({ spec, collatorKeys: ['//Alice'] })
const [collator] = network.collators
assert(collator)
const api = await ApiPromise.create({ provider: new WsProvider(collator.url), noInitWarn: true })
const client = createClient({
  backend: await connect(collator.url),
  model,
  signer: alice,
  persona: lead(),
  timeout: 400_000,
})

type Call = ReturnType<ApiPromise['tx']>
type Batch = ReturnType<typeof client.batch>

function call(pallet: string, name: string, ...args: unknown[]): Call {
  const make = api.tx[pallet]?.[name]
  assert(make, `${pallet}.${name}`)
  return make(...args)
}

async function send(...calls: Call[]): Promise<void> {
  const first = (await api.rpc.system.accountNextIndex(alice.address)).toNumber()
  for (const [index, each] of calls.entries()) await each.signAndSend(alice, { nonce: first + index })
  // A small write behind them is final only after they are.
  await client.batch().create('List', { items: [] }).submit()
}

/** Sends the batch of the most steps that is let through, to within a tenth. */
async function sendLargest(most: number, step: (batch: Batch, index: number) => unknown): Promise<void> {
  for (let length = most; ; length = Math.floor(length * 0.9)) {
    const batch = client.batch()
    for (let index = 0; index < length; index++) step(batch, index)
    const error = await batch.submit().then(
      () => undefined,
      (failure: unknown) => failure as Error & { code: string },
    )
    if (!error) return
    if (error.code !== 'BatchTooLarge') throw error
  }
}

const numbersIn = (log: string, pattern: RegExp): number[][] =>
  [...log.matchAll(pattern)].map((match) => match.slice(1).map(Number))
const height = async (): Promise<number> => (await api.rpc.chain.getHeader()).number.toNumber()

/** What each block from `first` on declares in all, and how many entities it has made. */
async function blocksFrom(first: number): Promise<{ time: number; proof: number; entities: number }[]> {
  const blocks = []
  let ids: number | undefined
  for (let number = first, last = await height(); number <= last; number++) {
    const { query } = await api.at(await api.rpc.chain.getBlockHash(number))
    const weights = Object.values(
      (await query.system?.blockWeight?.())?.toJSON() as Record<string, Record<string, number>>,
    )
    const total = (part: string): number => weights.reduce((sum, weight) => sum + Number(weight[part]), 0)
    const next = Number(String(await query.contentDirectory?.nextEntityId?.()))
    blocks.push({ time: total('refTime') / 1e9, proof: total('proofSize'), entities: next - (ids ?? next) })
    ids = next
  }
  return blocks
}

/** Reports the most of each kind among the blocks that `fill` leads to. */
async function measure(name: string, fill: () => Promise<unknown>): Promise<void> {
  if (!CASES.test(name)) return
  assert(collator)
  for (const node of [collator, ...network.validators]) node.log = ''
  const first = await height()
  await fill()
  const blocks = await blocksFrom(first)
  const most = (part: keyof (typeof blocks)[number]): number =>
    Math.max(...blocks.map((block) => block[part]))
  const logs = network.validators.map(({ log }) =>
    log.replaceAll(/duration=Some\(([\d.]+)s/g, (_, seconds) => `duration=Some(${seconds * 1000}ms`),
  )
  const all = numbersIn(logs.join(''), /concluded successfully.*duration=Some\(([\d.]+)ms/g).flat()
  // Each validator checks each block, and the empty ones take far less.
  const full = all.filter((each) => each > Math.max(...all) / 4)
  const time = Math.max(...full)
  const sizes = numbersIn(
    collator.log,
    /header_kb=([\d.]+) extrinsics_kb=([\d.]+) storage_proof_kb=([\d.]+)/g,
  )
  const size = 1024 * Math.max(...sizes.map((parts) => parts.reduce((sum, part) => sum + part, 0)))
  const verdict = time <= most('time') && size <= most('proof') ? 'within' : 'BEYOND'
  const mebibytes = (bytes: number): string => (bytes / MEBIBYTE).toFixed(2)
  const entities = most('entities') > 1 ? `, ${most('entities')} entities` : ''
  reportFigure(
    name,
    `${Math.min(...full).toFixed(0)} to ${time.toFixed(0)} of ${most('time').toFixed(0)} ms, ${mebibytes(size)} of ${mebibytes(most('proof'))} MiB${entities}: ${verdict}`,
  )
}

const dense = (text: string): Record<string, string[]> =>
  named('list', 40, () => Array<string>(200).fill(text))
const times = <T>(length: number, make: (index: number) => T): T[] =>
  Array.from({ length }, (_, index) => make(index))

/** Under as many wrappers as the chain takes, the innermost of which declares no weight for what it holds. */
function disguised(inner: Call): Call {
  const hidden = call('sudo', 'sudoUncheckedWeight', inner, { refTime: 0, proofSize: 0 })
  // The derived account is not the sudo key, so nothing of it runs.
  return call('utility', 'batch', [call('utility', 'asDerivative', 0, hidden)])
}

async function run(): Promise<void> {
  await client.council.setLimits({ operationsPerBatch: 10_000 })
  await client.deploy()
  await measure('An import', () =>
    importContent(
      client,
      { className: 'Video', rows: videos(STORED, 30_000) },
      { journal: folder, batchSize: 500 },
    ),
  )
  await measure('Unique values', () =>
    sendLargest(70, (batch) => batch.create('Keyed', named('key', 40, randomUUID))),
  )
  await measure('References', () =>
    sendLargest(6, (batch) => batch.create('List', { items: times(200, () => randomInt(STORED >> 1)) })),
  )
  await measure('Removals', () =>
    sendLargest(800, (batch, index) => batch.remove('Video', STORED - 1 - index)),
  )
  await measure('Bare entities', () => sendLargest(2400, (batch) => batch.create('Bare', {})))
  await measure('Short texts', () => sendLargest(100, (batch) => batch.create('Dense', dense('x'))))
  await measure('The largest entities', () =>
    sendLargest(17, (batch, index) => batch.create('Dense', dense(String(index).padEnd(31)))),
  )
  const transfer = (): Call =>
    call('balances', 'transferKeepAlive', `0x${randomBytes(32).toString('hex')}`, 1e9)
  await measure('Transfers', () =>
    send(...times(4, () => call('utility', 'batchAll', times(2000, transfer)))),
  )
  await measure('Small transactions', () => send(...times(1500, transfer)))
  const empty = call('contentDirectory', 'transaction', 'Lead', [])
  await measure('Hidden calls', () =>
    send(
      disguised(
        call(
          'utility',
          'batch',
          times(60_000, () => empty),
        ),
      ),
    ),
  )
  const removal = { RemoveEntity: { entityId: { ExistingEntity: 7 } } }
  await measure('Hidden operations', () =>
    send(
      disguised(
        call(
          'utility',
          'batch',
          times(20, () =>
            call(
              'contentDirectory',
              'transaction',
              'Lead',
              times(5000, () => removal),
            ),
          ),
        ),
      ),
    ),
  )
}

try {
  await run()
} finally {
  await Promise.all([client.backend.close(), api.disconnect()])
  await network.stop()
  rmSync(folder, { recursive: true })
}
