import { expect, test } from 'vitest'
import { digestIn, metadataHash, sourcesDigest } from '../../scripts/runtime-build.js'
import { DEV_ACCOUNTS } from '../../src/executor/roles.js'
import { root } from '../support/compile.js'
import { runtime, wasm, WasmChain } from './wasm-chain.js'

test('the Wasm was built from these sources; `npm run build:runtime` builds it again', () => {
  expect(digestIn(wasm)).toBe(sourcesDigest(`${root}runtime`))
})

test("the Wasm names no folder of its builder's machine", () => {
  const text = Buffer.from(wasm).toString('latin1')
  // Panic messages name source files. Each path must be relative, or begin at one of the made-up roots.
  const paths = text.match(/[\w./-]+\.rs\b/g)
  expect(paths.some((path) => path.includes('/crates/frame-support-'))).toBe(true)
  expect(
    text.match(
      /\/(home|root|Users|tmp|var|opt|usr|mnt)\/|\.cargo|\.rustup|\.cache|registry\/(src|cache)|[\w.]+-[0-9a-f]{16}\//g,
    ),
  ).toBeNull()
})

test('a signature that asks for it covers the hash of the metadata that the Wasm serves', () => {
  const chain = new WasmChain()
  const call = runtime.rules.wire.Call.encode({ type: 'add_curator_group', value: {} })
  chain.apply(DEV_ACCOUNTS['//Alice'], call, { metadataHashMode: 1 })
  expect(chain.signed[0].slice(-66)).toBe(`01${metadataHash(wasm).slice(2)}`)
})

test('a relay chain can validate its blocks', () => {
  expect(WebAssembly.Module.exports(new WebAssembly.Module(wasm)).map(({ name }) => name)).toContain(
    'validate_block',
  )
})
