import assert from 'node:assert/strict'
import { createWriteStream, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { createClient, defineModel, t, type Model } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { reportAtMost, reportFigure } from './measure.js'
import { costOf, withNode, type Cost } from './node-process.js'
import { alice, model, PROPERTIES, video } from './work.js'

const KEYLESS: Model = defineModel({ Video: { properties: { ...PROPERTIES, slug: t.text(40) } } })

function* table(rows: number): Generator<string> {
  yield `${Object.keys(video(0)).join()}\n`
  for (let n = 0; n < rows; n++) yield `${Object.values(video(n)).join()}\n`
}

async function importRows(rows: number, hasKey = true): Promise<Cost> {
  const folder = mkdtempSync(join(tmpdir(), 'cdir-bench-'))
  try {
    await pipeline(table(rows), createWriteStream(join(folder, 'videos.csv')))
    const imported = await withNode(['--data', join(folder, 'node')], async (url) => {
      const client = createClient({
        backend: await connect(url),
        model: hasKey ? model : KEYLESS,
        signer: alice,
      })
      await client.deploy()
      const cost = costOf(['import', 'videos.csv', '--url', url], folder)
      assert.equal((await client.classes())[0]?.entityCount, BigInt(rows))
      await client.backend.close()
      return cost
    })
    const opening = (): number => costOf(['classes', '--data', 'node'], folder).milliseconds
    // The first also turns the node's log into a table.
    opening()
    reportFigure(`Open a folder of ${rows.toLocaleString('en-US')}`, `${Math.round(opening())} ms`)
    return imported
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
const keyless = await importRows(1_000_000, false)
reportFigure(
  'The same, with no unique value',
  `${Math.round(keyless.milliseconds / 1000)} s, importer's peak ${keyless.mebibytes} MiB`,
)
