import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { root } from '../support/compile.js'
import { tempFolder } from '../support/nodes.js'

test.each([
  ['start', /Start here +\[finding-polaris, creme-brulee\]/],
  ['demo', /schemas \[1, 2\].*bestFriend Ann[^]*(2 Person, 1 Place)[^]*already taken[^]*\1/],
  ['example:node', /finalized\n"First light" is on field-notes/],
])('npm run %s shows its result', async (script, expected) => {
  const { stdout } = await promisify(execFile)('npm', ['run', '--silent', script], {
    cwd: root,
    env: { ...process.env, CATALOGUE_DATA: tempFolder() },
  })
  expect(stdout).toMatch(expected)
})
