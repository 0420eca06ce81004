import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import { root } from '../support/compile.js'
import { folderWith } from '../support/importing.js'
import { testNode } from '../support/nodes.js'
import { faultProxy } from '../support/proxy.js'

const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, timeout: 300_000 })

test.each([20, 22, 24])(
  'on Node %i, cdir writes by socket and HTTP, gets past bad endpoints, and exits unaided',
  { timeout: 600_000 },
  async (major) => {
    const folder = folderWith({ 'package.json': '{ "private": true }' })
    await run(folder, 'npm', 'install', `node@${major}`)
    const node = join(folder, 'node_modules/node/bin/node')
    expect((await run(folder, node, '--version')).stdout).toMatch(new RegExp(`^v${major}\\.`))
    const cdir = (...args) => run(folder, node, `${root}dist/cli/main.js`, ...args)

    const [{ url }, gone] = [await testNode(), await testNode()]
    await gone.close()
    await expect(cdir('classes', '--url', gone.url)).rejects.toMatchObject({
      code: 3,
      stderr: expect.stringContaining('cannot reach'),
    })
    const mute = createServer((socket) => socket.resume()).listen(0, '127.0.0.1')
    await once(mute, 'listening')
    onTestFinished(() => void mute.close())
    const silent = await faultProxy(url)
    silent.onReply = (reply, { method }, socket) => (
      method === 'state_queryStorageAt' && socket.pause(),
      socket.isPaused ? null : reply
    )
    const fallbacks = [`ws://127.0.0.1:${mute.address().port}`, silent.url, url].flatMap((each) => [
      '--fallback-url',
      each,
    ])
    expect(
      (await cdir('deploy', `${root}examples/catalogue/model.ts`, '--url', gone.url, ...fallbacks)).stdout,
    ).toContain('8 steps done')
    expect(
      (await cdir('import', `${root}examples/catalogue`, '--url', url.replace('ws', 'http'))).stdout,
    ).toContain('1 batch written')
    expect((await cdir('deploy', `${root}examples/catalogue/model.ts`)).stdout).toContain('8 steps done')
  },
)
