import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { createWriteStream, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { connect } from 'content-directory-sdk/chain'
import { reportAtMost, reportFigure } from './measure.js'
import { CDIR, withNode } from './node-process.js'
import { deployedOn, video } from './work.js'

const REPORT_PEAK = `data:text/javascript,process.on('exit',()=>console.log(String(process.resourceUsage().maxRSS)))`

function* table(rows: number): Generator<string> {
  yield `${Object.keys(video(0)).join()}\n`
  for (let n = 0; n < rows; n++) yield `${Object.values(video(n)).join()}\n`
}

async function importRows(rows: number): Promise<{ milliseconds: number; mebibytes: number }> {
  const folder = mkdtempSync(join(tmpdir(), 'cdir-bench-'))
  try {
    await pipeline(table(rows), createWriteStream(join(folder, 'videos.csv')))
    return await withNode(['--data', join(folder, 'node')], async (url) => {
      const client = await deployedOn(await connect(url))
      const start = performance.now()
      const { status, stdout, stderr } = spawnSync(
        process.execPath,
        ['--import', REPORT_PEAK, CDIR, 'import', 'videos.csv', '--url', url],
        { cwd: folder, encoding: 'utf8' },
      )
      const milliseconds = performance.now() - start
      assert.equal(status, 0, stderr)
      assert.equal((await client.classes())[0]?.entityCount, BigInt(rows))
      await client.backend.close()
      return { milliseconds, mebibytes: Math.round(Number(stdout.trim().split('\n').at(-1)) / 1024) }
    })
  } finally {
    rmSync(folder, { recursive: true })
  }
}

const small = await importRows(100_000)
reportFigure(
  'Import 100,000 rows',
  `${Math.round(small.milliseconds / 100) / 10} s, importer's peak ${small.mebibytes} MiB (goal < 400 MiB: ${small.mebibytes < 400 ? 'met' : 'MISSED'})`,
)
const large = await importRows(1_000_000)
reportAtMost('Import 1,000,000 rows', large.milliseconds, '100,000 rows', small.milliseconds, 12)
reportFigure('', `importer's peak ${large.mebibytes} MiB`)
