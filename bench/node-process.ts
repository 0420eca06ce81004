import assert from 'node:assert/strict'
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('..', import.meta.url))
export const CDIR = `${root}dist/cli/main.js`

/** Runs `use` against a development node in a process of its own. */
export async function withNode<T>(flags: readonly string[], use: (url: string) => Promise<T>): Promise<T> {
  const node = spawn(process.execPath, [CDIR, 'node', '--port', '0', ...flags], {
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  try {
    return await use(String(await once(node.stdout, 'data')).trim())
  } finally {
    node.kill()
    await once(node, 'close')
  }
}

const REPORT_PEAK = `data:text/javascript,process.on('exit',()=>console.log(String(process.resourceUsage().maxRSS)))`

export interface Cost {
  readonly milliseconds: number
  readonly mebibytes: number
}

/** The time and the peak memory of one `cdir` command. */
export function costOf(args: readonly string[], cwd: string): Cost {
  const start = performance.now()
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--import', REPORT_PEAK, CDIR, ...args], {
    cwd,
    encoding: 'utf8',
  })
  const milliseconds = performance.now() - start
  assert.equal(status, 0, stderr)
  return { milliseconds, mebibytes: Math.round(Number(stdout.trim().split('\n').at(-1)) / 1024) }
}
