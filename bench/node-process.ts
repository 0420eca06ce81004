import { spawn } from 'node:child_process'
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
