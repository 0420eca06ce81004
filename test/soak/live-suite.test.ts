import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { root } from '../support/compile.js'
import { startCdirNode } from '../support/processes.js'

test('the live suite passes on a node with timed blocks, pruning and no roles', async () => {
  const { url } = await startCdirNode('--rules', 'joystream', '--seal', '200', '--prune', '--no-roles')
  const env = { ...process.env, CDIR_TEST_URL: url, NO_COLOR: '1' }
  const args = ['node_modules/vitest/vitest.mjs', 'run', '--project', 'live']
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root, env })
  expect(stdout).toMatch(/Tests +\d\d passed \(/)
})
