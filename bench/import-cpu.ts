import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { median, reportAtMost } from './measure.js'
import { CDIR, withNode } from './node-process.js'

const ROWS = 50_000
const ROUNDS = 5
const REPORT_CPU = `data:text/javascript,process.on('exit',()=>{const{user,system}=process.cpuUsage();console.log(String((user+system)/1000))})`

const MODEL = {
  slug: { type: 'text', maxBytes: 40, unique: true },
  title: { type: 'text', maxBytes: 60 },
  description: { type: 'text', maxBytes: 300 },
  isPublic: { type: 'bool' },
  duration: { type: 'uint32' },
  views: { type: 'uint64' },
  score: { type: 'int32' },
}

/** The least that any import must do: parse the rows, and put them on the disk in synced batches. */
const BASELINE = `
import { createReadStream } from 'node:fs'
import { ClassicLevel } from 'classic-level'
import { parse } from 'csv-parse'
const [file, folder] = process.argv.slice(1)
const level = new ClassicLevel(folder)
const batch = []
for await (const row of createReadStream(file).pipe(parse({ columns: true })))
  if (batch.push({ type: 'put', key: row.slug, value: JSON.stringify(row) }) === 250) await level.batch(batch.splice(0), { sync: true })
await level.close()
`

/** The CPU time of a whole process, in milliseconds. */
function cpuOf(...args: string[]): number {
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--import', REPORT_CPU, ...args], {
    encoding: 'utf8',
  })
  assert.equal(status, 0, stderr)
  return Number(stdout.trim().split('\n').at(-1))
}

const folder = mkdtempSync(join(tmpdir(), 'cdir-bench-'))
try {
  const [model, file] = [join(folder, 'model.json'), join(folder, 'videos.csv')]
  const line = (n: number): string =>
    `video-${n},Title of video ${n},${`About video ${n}. `.padEnd(185, 'lorem ipsum ')}.,${n % 2 === 0},${n % 7200},${n * 37},${(n % 201) - 100}\n`
  writeFileSync(
    file,
    `${Object.keys(MODEL).join()}\n${Array.from({ length: ROWS }, (_, n) => line(n)).join('')}`,
  )
  writeFileSync(model, JSON.stringify({ classes: { Video: { properties: MODEL } } }))
  const times: Record<'baseline' | 'whole' | 'alone', number[]> = { baseline: [], whole: [], alone: [] }
  for (let round = 0; round < ROUNDS; round++) {
    const own = (name: string): string => join(folder, `${name}-${round}`)
    times.baseline.push(cpuOf('--input-type=module', '--eval', BASELINE, file, own('level')))
    cpuOf(CDIR, 'deploy', model, '--data', own('data'))
    times.whole.push(cpuOf(CDIR, 'import', file, '--data', own('data')))
    await withNode(['--data', own('node')], async (url) => {
      cpuOf(CDIR, 'deploy', model, '--url', url)
      times.alone.push(cpuOf(CDIR, 'import', file, '--url', url, '--journal', own('journal')))
    })
  }
  const baseline = median(times.baseline)
  reportAtMost('CPU to import 50,000 rows', median(times.whole), 'csv-parse and LevelDB', baseline, 6)
  reportAtMost('The same, without the chain', median(times.alone), 'csv-parse and LevelDB', baseline, 6)
} finally {
  rmSync(folder, { recursive: true })
}
