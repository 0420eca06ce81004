import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { availableParallelism, tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { PLANTED_FAULTS, type PlantedFault } from './planted-faults.js'

// Plants each fault in a copy of the project, and fails unless the simulation or a test then does.
// It also fails if a fault's text is no longer in the source.

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    workers: { type: 'string', default: String(availableParallelism()) },
    seeds: { type: 'string', default: '1000' },
  },
})
const COPIED = [
  'src',
  'test',
  'types',
  'runtime/content-directory.wasm',
  'package.json',
  'tsconfig.json',
  'tsconfig.build.json',
  'vitest.config.ts',
]
/** What only a check that failed prints. A program that cannot start has caught nothing. */
const CAUGHT = /^(seed \d+: .*| FAIL .* > .*)/m

function commandFor(caughtBy: string, from = '1', seeds = values.seeds): string[] {
  if (caughtBy.endsWith('.test.ts'))
    return ['node_modules/vitest/vitest.mjs', 'run', '--project', 'source', '--bail', '1', caughtBy]
  return [
    '--import',
    'tsx',
    'test/simulation/main.ts',
    '--only',
    caughtBy,
    '--from',
    from,
    '--seeds',
    seeds,
    '--workers',
    '1',
    '--failures',
    '1',
  ]
}

async function firstFailure(command: readonly string[], folder: string): Promise<string | undefined> {
  const child = spawn(process.execPath, command, { cwd: folder, env: { ...process.env, NO_COLOR: '1' } })
  let output = ''
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text: Buffer) => (output += String(text)))
  await once(child, 'close')
  return CAUGHT.exec(output)?.[0].trim()
}

const baselines = new Map<string, Promise<string | undefined>>()

/** What is wrong with a fault, if it is not caught. */
async function tryOut(fault: PlantedFault, folder: string): Promise<string | undefined> {
  const path = join(folder, 'src', fault.file)
  const source = readFileSync(path, 'utf8')
  if (source.split(fault.replace).length !== 2) return 'no longer applies'
  writeFileSync(
    path,
    source.replace(fault.replace, () => fault.with),
  )
  const failure = await firstFailure(commandFor(fault.caughtBy), folder)
  writeFileSync(path, source)
  if (!failure) return 'survived'
  const again = commandFor(fault.caughtBy, /^seed (\d+)/.exec(failure)?.[1], '1')
  if (!baselines.has(again.join())) baselines.set(again.join(), firstFailure(again, folder))
  if (await baselines.get(again.join())) return `its check fails without it too: ${failure}`
  console.log(`caught: ${fault.name}\n  ${failure.slice(0, 150)}`)
  return undefined
}

const waiting = PLANTED_FAULTS.filter(
  ({ name }) => positionals.length === 0 || positionals.some((part) => name.includes(part)),
)
const total = waiting.length
const escaped: string[] = []

async function work(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'cdir-mutate-'))
  try {
    for (const name of COPIED) cpSync(name, join(folder, name), { recursive: true })
    symlinkSync(resolve('node_modules'), join(folder, 'node_modules'))
    for (let fault = waiting.shift(); fault; fault = waiting.shift()) {
      const wrong = await tryOut(fault, folder)
      if (wrong) escaped.push(`${fault.name}: ${wrong}`)
    }
  } finally {
    rmSync(folder, { recursive: true })
  }
}

await Promise.all(Array.from({ length: Number(values.workers) }, work))
for (const line of escaped) console.error(line)
console.log(`${total - escaped.length} of ${total} planted faults were caught`)
process.exitCode = escaped.length === 0 && total > 0 ? 0 : 1
