import { execFileSync } from 'node:child_process'
import { cpus } from 'node:os'
import { root } from './node-process.js'

const ALL = [
  'batch',
  'scale',
  'queries',
  'mirror',
  'blog',
  'studio',
  'files',
  'people',
  'chain',
  'validation',
  'backup',
  'load',
  'page',
  'start-up',
  'type-check',
  'import-cpu',
  'import',
]
const chosen = process.argv.slice(2)

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}\n`)
// Each in a process of its own, and against the build: that configuration has no alias to the sources.
for (const name of chosen.length > 0 ? chosen : ALL) {
  const env = { ...process.env, TSX_TSCONFIG_PATH: `${root}tsconfig.build.json` }
  execFileSync(
    process.execPath,
    ['--expose-gc', '--max-old-space-size=8192', '--import', 'tsx', `${root}bench/${name}.ts`],
    { stdio: 'inherit', env },
  )
}
