import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { median, reportAtMost } from './measure.js'
import { CDIR, root, withNode } from './node-process.js'

const REPORT_CPU = `data:text/javascript,process.on('exit',()=>{const{user,system}=process.cpuUsage();console.log(String((user+system)/1000))})`

/** The milliseconds of CPU of a whole process. */
function cpuOf(args: string[], variables = {}): number {
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--import', REPORT_CPU, ...args], {
    cwd: root,
    env: { ...process.env, ...variables },
    encoding: 'utf8',
  })
  assert.equal(status, 0, stderr)
  return Number(stdout.trim().split('\n').at(-1))
}

/** The seed of //Alice, who leads a development chain. As a seed, it takes the path of any real key. */
const REAL_KEY = { CDIR_SURI: '0xe5be9a5092b81bca64be81d212e7f2f9eba183bb7a90954f7b76361f6edb5c0a' }
const PEER = 'loading @polkadot/api'

const data = mkdtempSync(join(tmpdir(), 'cdir-bench-'))
try {
  await withNode([], async (url) => {
    const [folder, node] = [
      ['--data', data],
      ['--url', url],
    ]
    for (const place of [folder, node]) cpuOf([CDIR, 'deploy', 'examples/catalogue/model.ts', ...place])
    let budget = 100
    const write = (place: string[], variables?: object): number =>
      cpuOf([CDIR, 'lead', 'set-budget', 'Video', 'member:1', String(budget++), ...place], variables)
    const turns = Array.from({ length: 9 }, () => ({
      api: cpuOf(['--input-type=module', '-e', `await import('@polkadot/api')`]),
      read: cpuOf([CDIR, 'classes', ...folder]),
      write: write(folder),
      seed: write(folder, REAL_KEY),
      url: write(node, REAL_KEY),
    }))
    const typical = (name: keyof (typeof turns)[number]): number => median(turns.map((turn) => turn[name]))
    reportAtMost('CPU of cdir classes', typical('read'), PEER, typical('api'), 0.6)
    reportAtMost('CPU of a first write', typical('write'), PEER, typical('api'), 1)
    reportAtMost('The same, with a seed', typical('seed'), PEER, typical('api'), 1)
    reportAtMost('The same, and by --url', typical('url'), PEER, typical('api'), 1)
  })
} finally {
  rmSync(data, { recursive: true })
}
