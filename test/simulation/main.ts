import { fork } from 'node:child_process'
import { once } from 'node:events'
import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { DANGERS } from './dangers.js'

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
