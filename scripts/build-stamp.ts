import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { filesDigest, filesIn } from './files-digest.js'

// Tells whether `dist` was built from today's files, so that the tests need not build it again.

const STAMP = join('dist', '.stamp')
const FOLDERS = ['src', 'types']
const FILES = ['scripts/build.ts', 'package.json', 'package-lock.json', 'tsconfig.build.json']

export const inputsDigest = (): string =>
  filesDigest('.', [
    ...FOLDERS.flatMap((folder) => filesIn(folder).map((path) => `${folder}/${path}`)),
    ...FILES,
  ])

export const stamp = (digest: string): void => writeFileSync(STAMP, digest)

export const isBuilt = (): boolean => existsSync(STAMP) && readFileSync(STAMP, 'utf8') === inputsDigest()
