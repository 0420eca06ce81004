import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join, sep } from 'node:path'

/** Every file below a folder, by its path from there, with `/` on every system. */
export const filesIn = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => statSync(join(folder, path), { throwIfNoEntry: false })?.isFile())
    .map((path) => path.replaceAll(sep, '/'))

/** A hash of text files and their paths, whatever their line ends. */
export function filesDigest(folder: string, paths: readonly string[]): string {
  const hash = createHash('sha256')
  for (const path of paths.toSorted())
    hash.update(JSON.stringify([path, readFileSync(join(folder, path), 'utf8').replaceAll('\r\n', '\n')]))
  return hash.digest('hex')
}
