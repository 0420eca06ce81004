import { execFileSync } from 'node:child_process'
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, posix, sep } from 'node:path'
import ts from 'typescript'
import { build as buildPage } from 'vite'
import { inputsDigest, stamp } from './build-stamp.js'

// `dist` has the ES modules, and `dist/cjs` the same in CommonJS. Each loads the matching build of polkadot.js.
// The declarations exist once, in `dist/cjs`, so that both builds have the very same types.

const ENTRY_POINTS = ['.', 'codec', 'local', 'chain', 'node', 'import', 'mirror', 'files']
const COMMAND_ONLY = ['cli', 'studio', 'chain-spec']

/** polkadot.js declares its classes twice, and they do not mix. An ES module must get the one that it imports itself. */
const API_FOR_MODULES = `import type { ApiPromise } from '@polkadot/api'
declare module '../cjs/chain/chain-backend.js' {
  interface ChainBackend {
    api(): Promise<ApiPromise>
  }
}
`

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}

function toCommonJs(from: string, to: string): void {
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2023 }
  // CommonJS has no `import.meta`, and that build lies one folder deeper.
  const source = readFileSync(from, 'utf8').replace(
    /new URL\('([^']+)', import\.meta\.url\)/g,
    "new URL('../$1', require('node:url').pathToFileURL(__filename))",
  )
  write(to, ts.transpile(source, compilerOptions))
}

const digest = inputsDigest()
rmSync('dist', { recursive: true, force: true })
execFileSync(
  process.execPath,
  [createRequire(import.meta.url).resolve('typescript/bin/tsc'), '-p', 'tsconfig.build.json'],
  { stdio: 'inherit' },
)

for (const file of readdirSync('dist', { recursive: true, encoding: 'utf8' }))
  if (file.endsWith('.js') && !COMMAND_ONLY.some((folder) => file.startsWith(folder + sep)))
    toCommonJs(join('dist', file), join('dist', 'cjs', file))
for (const folder of COMMAND_ONLY) rmSync(join('dist', 'cjs', folder), { recursive: true })
cpSync('types', join('dist', 'cjs', 'types'), { recursive: true })
toCommonJs(join('types', 'index.js'), join('dist', 'cjs', 'types', 'index.js'))
write(join('dist', 'cjs', 'package.json'), '{ "type": "commonjs", "sideEffects": false }\n')
for (const entry of ENTRY_POINTS) {
  const shared = `export * from './${posix.relative(entry, posix.join('cjs', entry, 'index.js'))}'\n`
  write(
    join('dist', entry, 'index.d.ts'),
    ['chain', 'node'].includes(entry) ? shared + API_FOR_MODULES : shared,
  )
}

await buildPage({ root: join('src', 'studio', 'page') })
stamp(digest)
