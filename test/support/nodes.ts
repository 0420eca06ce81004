import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { connect } from 'content-directory-sdk/chain'
import { localBackend } from 'content-directory-sdk/local'
import { runtimeBackend, startNode } from 'content-directory-sdk/node'
import { onTestFinished } from 'vitest'

// Each of these is cleaned up when the test ends.

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'cdir-test-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

export async function testNode(options = {}) {
  const node = await startNode({ port: 0, ...options })
  onTestFinished(() => node.close())
  return node
}

export async function testBackend(target, options) {
  const backend = await connect(target, options)
  onTestFinished(() => backend.close())
  return backend
}

export async function testRuntime(options) {
  const backend = await runtimeBackend(options)
  onTestFinished(() => backend.close())
  return backend
}

/** A way to open each kind of backend under each rule set, for `describe.each`. */
export const BACKENDS = ['standard', 'joystream'].flatMap((rules) => [
  { name: `the local backend under ${rules} rules`, rules, open: async () => localBackend({ rules }) },
  {
    name: `a node under ${rules} rules`,
    rules,
    open: async () => testBackend((await testNode({ rules })).url),
  },
])
