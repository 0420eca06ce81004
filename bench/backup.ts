import assert from 'node:assert/strict'
import { mkdtempSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { writeLargeBackup } from './large-backup.js'
import { reportFigure } from './measure.js'
import { costOf, withNode } from './node-process.js'

const ENTITIES = Number(process.env.ENTITIES ?? 1_000_000)
const GOAL = 300

const folder = mkdtempSync(join(tmpdir(), 'cdir-bench-'))

function report(name: string, ...args: string[]): void {
  const { milliseconds, mebibytes } = costOf(args, folder)
  const verdict = mebibytes < GOAL ? 'met' : 'MISSED'
  reportFigure(
    name,
    `${Math.round(milliseconds / 1000)} s, peak ${mebibytes} MiB (goal < ${GOAL} MiB: ${verdict})`,
  )
}

try {
  await writeLargeBackup(join(folder, 'first.backup'), ENTITIES)
  report(`Restore ${ENTITIES} entities`, 'restore', 'first.backup')
  await withNode(['--data', join(folder, '.cdir')], async (url) => {
    report('Back them up from a node', 'backup', '--url', url, '--out', 'second.backup')
    report('Verify them there', 'verify', '--url', url)
  })
  const [first, second] = ['first', 'second'].map((name) => statSync(join(folder, `${name}.backup`)).size)
  // The entries come in another order, and all else that differs has the same length.
  assert.equal(first, second)
  reportFigure("The backup's size", `${Math.round(Number(second) / 2 ** 20)} MiB`)
  report(
    'Write a chain spec of it',
    'chain-spec',
    '--dev',
    '--backup',
    'second.backup',
    '--out',
    'chain.json',
  )
} finally {
  rmSync(folder, { recursive: true })
}
