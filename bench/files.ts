import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { startS3 } from '../test/support/s3.js'
import { reportFigure, timeOf } from './measure.js'
import { costOf } from './node-process.js'

const MEBIBYTES = 1024
const MOST_MEMORY = 150
const MODEL = `import { defineModel, t } from '${import.meta.resolve('content-directory-sdk')}'
export const model = defineModel({ Film: { properties: { video: t.file() } } })`

const folder = mkdtempSync(join(tmpdir(), 'cdir-bench-'))
const { options, stop } = await startS3()
process.env.AWS_ENDPOINT_URL = options.endpoint
process.env.AWS_ACCESS_KEY_ID = options.accessKeyId
process.env.AWS_SECRET_ACCESS_KEY = options.secretAccessKey
try {
  for (let n = 0; n < MEBIBYTES; n++) appendFileSync(join(folder, 'in.mp4'), randomBytes(2 ** 20))
  writeFileSync(join(folder, 'model.mjs'), MODEL)
  costOf(['deploy', 'model.mjs'], folder)
  const hashOf = (name: string): string =>
    String(execFileSync('sha256sum', [join(folder, name)])).slice(0, 64)
  const hashing = await timeOf(() => hashOf('in.mp4'))
  for (const [id, store] of ['uploads', `s3://${options.bucket}`].entries()) {
    const costs = {
      in: costOf(['create', 'Film', 'video=in.mp4', '--store', store], folder),
      out: costOf(['files', 'get', String(id), 'video', '--out', 'out.mp4', '--store', store], folder),
    }
    assert.equal(hashOf('out.mp4'), hashOf('in.mp4'))
    rmSync(join(folder, 'out.mp4'))
    for (const [way, { mebibytes, milliseconds }] of Object.entries(costs))
      reportFigure(
        `1 GiB ${way}, ${store}`,
        `${mebibytes} MiB (goal < ${MOST_MEMORY}: ${mebibytes < MOST_MEMORY ? 'met' : 'MISSED'}), ${(milliseconds / hashing).toFixed(1)}× as long as sha256sum`,
      )
  }
} finally {
  await stop()
  rmSync(folder, { recursive: true })
}
