import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { createClient } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { valuesOf } from '../support/clients.js'
import { root } from '../support/compile.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'

const run = promisify(execFile)

test(
  "Python's substrate-interface writes a class and a batch, and reads its block and receipts",
  { timeout: 600_000 },
  async () => {
    const folder = tempFolder()
    await run('python3', ['-m', 'venv', folder])
    const python = join(folder, 'bin', 'python')
    await run(python, ['-m', 'pip', 'install', '--quiet', 'substrate-interface==1.8.1'])
    const { url } = await testNode()
    const { stdout } = await run(python, [`${root}test/support/python-client.py`, url], { timeout: 120_000 })
    expect(JSON.parse(stdout)).toEqual({
      isSuccess: true,
      events: ['EntityCreated', 'EntitySchemaSupportAdded', 'TransactionCompleted', 'ExtrinsicSuccess'],
      calls: ['set', 'transaction'],
      className: 'Note',
      error: 'EntityNotFound',
    })
    expect(await valuesOf(createClient({ backend: await testBackend(url) }), 'Note', 'body')).toEqual([
      'hello',
    ])
  },
)
