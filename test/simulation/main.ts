import { fork } from 'node:child_process'
import { once } from 'node:events'
import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { DANGERS } from './dangers.js'

// One seed drives the real client, on a virtual clock, against up to three simulated nodes of one chain. Their pool is
// that of Substrate 2, or today's fork-aware one. The seed picks the rule set and the faults: lag, stalled finality,
// rival blocks, pruning, bans, eviction, rate limits, silent sockets, lost, late and doubled messages, runtime
// upgrades, funds that run out, blocks in which batches fail, forks that bring back an expired or usurped transaction,
// a slow disk that loses what was not synced, and crashes at any step.
//
// Each seed runs three scenarios, and --only picks one.
// - batches: Two programs, mostly with one key, submit equal and unequal work by every route. Each piece must apply
//   once. Receipts, listings and subscriptions must be true, and final blocks must prove each `mayApply: false` when
//   it is said.
// - actions: Upserts, guarded edits, vector edits, a cascade, a take-down, a transfer, a migration, `updateMany`, an
//   import or a deployment run beside a rival, who writes or moderates first in a block. The directory must equal a
//   plain model, and every loss must have been reported.
// - imports: Files are edited, renamed, joined, split and widened. Their import is killed or gives up, and at last has
//   no journal. The directory must equal the files.
//
// Before the checks, every byte that was ever sent is put in a block again. All must settle within a bound once the
// faults stop, and signatures and pooled bytes are bounded too.

const number = (fallback) => ({ type: 'string', default: String(fallback) })
const { values } = parseArgs({
  options: {
    from: number(1),
    seeds: number(10_000),
    workers: number(availableParallelism()),
    only: { type: 'string' },
    failures: number(3),
    worker: { type: 'string' },
  },
})
const [from, seeds, workers] = [values.from, values.seeds, values.workers].map(Number)
/** A round of so many seeds must reach every dangerous state. */
const FULL_ROUND = 200

function addUp(totals, counts) {
  for (const [name, count] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + count
  return totals
}

async function work(offset) {
  const { SCENARIOS, simulate } = await import('./simulate.js')
  const run = async (seed) => {
    const counts = {}
    for (const scenario of values.only ? [values.only] : Object.keys(SCENARIOS))
      addUp(counts, await simulate(seed, scenario))
    return counts
  }
  const totals = { passed: 0, failed: 0 }
  for (
    let seed = from + offset;
    seed < from + seeds && totals.failed < Number(values.failures);
    seed += workers
  ) {
    addUp(
      totals,
      await run(seed).then(
        (counts) => ({ ...counts, passed: 1 }),
        (error) => (
          console.error(`${error.message}\n${seeds === 1 ? error.cause.stack : ''}`),
          { failed: 1 }
        ),
      ),
    )
  }
  process.send(totals, () => process.disconnect())
}

async function lead() {
  const results = await Promise.all(
    Array.from({ length: Math.min(workers, seeds) }, async (_, offset) => {
      const child = fork(fileURLToPath(import.meta.url), [
        ...process.argv.slice(2),
        '--worker',
        String(offset),
      ])
      let totals = { failed: 1 }
      child.on('message', (message) => (totals = message))
      await once(child, 'close')
      return totals
    }),
  )
  const { passed = 0, failed, ...seen } = results.reduce(addUp, {})
  console.log(
    Object.entries(seen)
      .sort()
      .map(([name, count]) => `${name} ${count}`)
      .join(', '),
  )
  console.log(`${passed} of ${seeds} seeds passed, from seed ${from}`)
  const dangers =
    seeds < FULL_ROUND || failed > 0 ? [] : (DANGERS[values.only] ?? Object.values(DANGERS).flat())
  const unreached = dangers.filter((name) => !seen[name])
  if (unreached.length > 0) console.error(`no seed reached: ${unreached.join(', ')}`)
  process.exitCode = failed === 0 && passed === seeds && unreached.length === 0 ? 0 : 1
}

await (values.worker === undefined ? lead() : work(Number(values.worker)))
