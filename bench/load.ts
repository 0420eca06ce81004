import { execFileSync } from 'node:child_process'
import { gzipSync } from 'node:zlib'
import { build, type Rollup } from 'vite'
import { median, reportAtMost, reportFigure } from './measure.js'
import { root } from './node-process.js'

function loadTime(code: string): number {
  const script = `const start = performance.now(); ${code}; console.log(String(performance.now() - start))`
  return Number(execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: root }))
}

const turns = Array.from({ length: 7 }, () => ({
  ours: loadTime(
    `await import('content-directory-sdk'); (await import('content-directory-sdk/local')).localBackend()`,
  ),
  theirs: loadTime(`await import('@polkadot/api')`),
}))
reportAtMost(
  'Load . and /local, make a backend',
  median(turns.map(({ ours }) => ours)),
  'loading @polkadot/api',
  median(turns.map(({ theirs }) => theirs)),
  0.5,
)

for (const [name, entry] of [
  ['.', 'index'],
  ['/local', 'local/index'],
  ['/chain', 'chain/index'],
]) {
  const options = {
    write: false,
    minify: true,
    rollupOptions: { input: `${root}dist/${entry}.js`, preserveEntrySignatures: 'strict' },
  } as const
  const { output } = (await build({
    configFile: false,
    logLevel: 'silent',
    build: options,
  })) as Rollup.RollupOutput
  const chunks = output.filter((chunk) => chunk.type === 'chunk')
  const eager = new Set(chunks.filter(({ isEntry }) => isEntry))
  for (const { imports } of eager)
    for (const chunk of chunks) if (imports.includes(chunk.fileName)) eager.add(chunk)
  const size = (isLazy: boolean): number =>
    Math.round(
      chunks
        .filter((chunk) => eager.has(chunk) !== isLazy)
        .reduce((sum, { code }) => sum + gzipSync(code).length, 0) / 1024,
    )
  reportFigure(
    `Size of ${name}`,
    `${size(false)} KiB minified and gzipped${size(true) > 0 ? `, and ${size(true)} KiB loaded on the first signature` : ''}`,
  )
}
