import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { connect } from 'content-directory-sdk/chain'
import { startNode } from 'content-directory-sdk/node'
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
