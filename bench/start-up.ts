import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { median, reportAtMost } from './measure.js'
import { CDIR, root } from './node-process.js'

const REPORT_CPU = `data:text/javascript,process.on('exit',()=>{const{user,system}=process.cpuUsage();console.log(String((user+system)/1000))})`

/** The milliseconds of CPU of a whole process. */
function cpuOf(...args: string[]): number {
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--import', REPORT_CPU, ...args], {
    cwd: root,
    encoding: 'utf8',
  })
  assert.equal(status, 0, stderr)
  return Number(stdout.trim().split('\n').at(-1))
}

const data = mkdtempSync(join(tmpdir(), 'cdir-bench-'))
try {
  cpuOf(CDIR, 'deploy', 'examples/catalogue/model.ts', '--data', data)
  const turns = Array.from({ length: 9 }, (_, turn) => ({
    api: cpuOf('--input-type=module', '-e', `await import('@polkadot/api')`),
    read: cpuOf(CDIR, 'classes', '--data', data),
    write: cpuOf(CDIR, 'lead', 'set-budget', 'Video', 'member:1', String(100 + turn), '--data', data),
  }))
  const typical = (name: keyof (typeof turns)[number]): number => median(turns.map((turn) => turn[name]))
  reportAtMost('CPU of cdir classes', typical('read'), 'loading @polkadot/api', typical('api'), 0.6)
  reportAtMost('CPU of a first write', typical('write'), 'loading @polkadot/api', typical('api'), 1)
} finally {
  rmSync(data, { recursive: true })
}
