import { execFileSync } from 'node:child_process'
import { median, reportAtMost } from './measure.js'
import { root } from './node-process.js'

function loadTime(code: string): number {
  const script = `const start = performance.now(); ${code}; console.log(String(performance.now() - start))`
  return Number(execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: root }))
}

const turns = Array.from({ length: 7 }, () => ({
  ours: loadTime(
    `await import('content-directory-sdk'); (await import('content-directory-sdk/local')).localBackend()`,
  ),
  theirs: loadTime(`await import('@polkadot/api')`),
}))
reportAtMost(
  'Load . and /local, make a backend',
  median(turns.map(({ ours }) => ours)),
  'loading @polkadot/api',
  median(turns.map(({ theirs }) => theirs)),
  0.5,
)
