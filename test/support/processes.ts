import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { promisify } from 'node:util'
import { expect, onTestFinished } from 'vitest'
import { root } from './compile.js'

/** Starts the built `cdir`. `done` gives its exit code and output. */
export function startCdir(args, { cwd = root, env, input } = {}) {
  const child = spawn(process.execPath, [`${root}dist/cli/main.js`, ...args], {
    cwd,
    env: { ...process.env, ...env },
  })
  const output = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text))
  child.stdin.on('error', () => {}).end(input)
  onTestFinished(() => void child.kill('SIGKILL'))
  return { child, output, done: once(child, 'close').then(([code]) => ({ code, ...output })) }
}

/** Resolves with the first match of `pattern` in a stream of a started `cdir`. */
export function whenPrinted({ child, output, done }, stream, pattern) {
  return new Promise((resolve, reject) => {
    child[stream].on('data', () => pattern.test(output[stream]) && resolve(pattern.exec(output[stream])[0]))
    done.then(({ stderr }) => reject(new Error(`cdir ended first: ${stderr}`)))
  })
}

export async function startCdirNode(...args) {
  const started = startCdir(['node', '--port', '0', ...args])
  return { ...started, url: await whenPrinted(started, 'stdout', /ws:\S+/) }
}

export async function expectLiveSuiteToPass(url) {
  const env = { ...process.env, CDIR_TEST_URL: url, NO_COLOR: '1' }
  const args = ['node_modules/vitest/vitest.mjs', 'run', '--project', 'live']
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root, env })
  expect(stdout).toMatch(/Tests +\d\d passed( \| 1 skipped)? \(/)
}

/** Numbers from 0 to 1 that depend only on the seed. */
export function seededRandom(seed) {
  return () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647
}
