import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

// Tells whether `dist` was built from today's files, so that the tests need not build it again.

const STAMP = join('dist', '.stamp')
const FOLDERS = ['src', 'types']
const FILES = ['scripts/build.ts', 'package.json', 'package-lock.json', 'tsconfig.build.json']

export function inputsDigest(): string {
  const paths = FOLDERS.flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((path) => join(folder, path)),
  )
  const hash = createHash('sha256')
  for (const path of [...paths, ...FILES].sort())
    if (statSync(path, { throwIfNoEntry: false })?.isFile())
      hash.update(`${path}\0`).update(readFileSync(path))
  return hash.digest('hex')
}

export const stamp = (digest: string): void => writeFileSync(STAMP, digest)

export const isBuilt = (): boolean => existsSync(STAMP) && readFileSync(STAMP, 'utf8') === inputsDigest()
