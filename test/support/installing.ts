import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { root } from './compile.js'
import { tempFolder } from './nodes.js'

export const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, maxBuffer: 1 << 26 })

/** A tarball of the package as it is built. */
export async function packed() {
  const folder = tempFolder()
  const { stdout } = await run(
    root,
    'npm',
    'pack',
    '--ignore-scripts',
    '--silent',
    '--pack-destination',
    folder,
  )
  return join(folder, stdout.trim().split('\n').at(-1))
}

/** A folder with the newest npm and pnpm, and a Node that they run on. */
export async function newestTools() {
  const folder = tempFolder()
  await run(folder, 'npm', 'install', '--prefix', folder, 'node@24', 'npm@latest', 'pnpm@latest')
  return join(folder, 'node_modules/.bin')
}
