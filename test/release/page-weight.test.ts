import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { root } from '../support/compile.js'

test('a page that reads, and writes with a wallet, loads nothing of polkadot.js at its start', async () => {
  const { metafile } = await build({
    entryPoints: [`${root}bench/pages/ours.js`],
    absWorkingDir: root,
    outdir: 'page',
    bundle: true,
    splitting: true,
    format: 'esm',
    write: false,
    metafile: true,
  })
  const atStart = new Set(['page/ours.js'])
  for (const name of atStart)
    for (const { kind, path } of metafile.outputs[name].imports)
      if (kind === 'import-statement') atStart.add(path)
  const isPolkadot = (path) => path.includes('@polkadot/')
  expect(Object.keys(metafile.inputs).some(isPolkadot)).toBe(true)
  expect(
    [...atStart].flatMap((name) => Object.keys(metafile.outputs[name].inputs)).filter(isPolkadot),
  ).toEqual([])
})
