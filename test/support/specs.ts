import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { buildGenesis, genesisPatch } from '../../src/wasm/genesis.js'
import { planGenesis } from '../../src/wasm/plan-genesis.js'
import { toAddress } from '../../src/codec/address.js'
import { toHex } from '../../src/codec/bytes.js'
import { u32 } from '../../src/codec/scale/index.js'
import { DEV_ACCOUNTS } from '../../src/executor/roles.js'
import { CODE_KEY, COMPRESSED, decompressed, versionOf } from '../../src/wasm/runtime-code.js'
import { WasmHost } from '../../src/wasm/wasm-host.js'
import { DEV_WISHES } from '../runtime/wasm-chain.js'
import { cdir } from './cli.js'
import { fixture } from './recordings.js'

/** The runtime of release e05a98e. */
export const FIRST_RUNTIME = fixture('formats/pallet-1/runtime-26122400.wasm')

export async function specOf(...flags) {
  const { code, stdout, stderr } = await cdir(['chain-spec', ...flags])
  expect([code, code && stderr]).toEqual([0, 0])
  return JSON.parse(stdout)
}

/** A development genesis as that release wrote it, with Aura's keys in place of sessions. */
export function firstRuntimePatch(collators = ['//Alice']) {
  const patch = genesisPatch(planGenesis(DEV_WISHES).genesis)
  delete patch.session
  delete patch.collatorSelection
  return { ...patch, aura: { authorities: collators.map((uri) => toAddress(DEV_ACCOUNTS[uri])) } }
}

export async function firstRuntimeSpec(collators) {
  const code = readFileSync(FIRST_RUNTIME)
  const host = new WasmHost(decompressed(code))
  buildGenesis(host, firstRuntimePatch(collators))
  const top = Object.fromEntries(
    [...host.storage, [CODE_KEY, code]].map(([key, value]) => [key, toHex(value)]),
  )
  return { ...(await specOf('--dev')), genesis: { raw: { childrenDefault: {}, top } } }
}

/** The same runtime, under the next version. */
export function withNextVersion(wasm) {
  const version = versionOf(wasm).specVersion
  // The version is in the Wasm's data as four bytes, and in its code at the start of a LEB128 number.
  const leb128 = (value) => [0, 7, 14].map((shift) => ((value >> shift) & 127) | 128)
  const spellings = (value) =>
    [u32.encode(value), leb128(value)].map((bytes) => Buffer.from(bytes).toString('latin1'))
  const next = spellings(version).reduce(
    (code, old, index) => code.replaceAll(old, () => spellings(version + 1)[index]),
    Buffer.from(wasm).toString('latin1'),
  )
  const input = Buffer.from(next, 'latin1')
  return Buffer.concat([COMPRESSED, execFileSync('zstd', ['--stdout'], { input, maxBuffer: Infinity })])
}
