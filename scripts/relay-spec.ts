import { execFileSync } from 'node:child_process'
import { createReadStream, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { parse, stringify } from 'lossless-json'
import { textIn } from '../src/wasm/genesis.js'
import { concatBytes, toHex, utf8Encoder } from '../src/codec/bytes.js'
import { withLength } from '../src/codec/extrinsic.js'
import { CODE_KEY } from '../src/wasm/runtime-code.js'
import { WasmHost } from '../src/wasm/wasm-host.js'
import { BUILT } from './node-programs.js'

export const RELAY_WASM = join(BUILT, 'rococo_runtime.wasm')

const PARA_ID = 2000
/** 512 MiB. The default of 128 MiB is too little to validate a block with a proof of several megabytes. */
const MEMORY_PAGES = 8192

interface Preset {
  readonly configuration: { readonly config: Record<string, unknown> }
}

/** The node's own `export-genesis-wasm` takes minutes over a large spec. */
async function codeIn(rawSpec: string): Promise<string> {
  const entry = new RegExp(`"${CODE_KEY}": ?"(0x\\w+)"`)
  for await (const line of createInterface({ input: createReadStream(rawSpec) })) {
    const [, code] = entry.exec(line) ?? []
    if (code) return code
  }
  throw new Error(`${rawSpec} is not a raw spec`)
}

/** Writes the raw spec of a relay chain that has Alice and Bob as validators, and one parachain. Gives its path. */
export async function writeRelaySpec(
  omniNode: string,
  parachainSpec: string,
  folder: string,
): Promise<string> {
  const run = (...args: string[]): string =>
    execFileSync(omniNode, args, { cwd: folder, encoding: 'utf8', maxBuffer: Infinity, stdio: 'pipe' }).trim()
  const scratch = ['--chain', parachainSpec, '--base-path', join(folder, 'export')]
  const parachain = {
    genesis_head: run('export-genesis-head', ...scratch),
    validation_code: await codeIn(parachainSpec),
    parachain: true,
  }
  const code = readFileSync(RELAY_WASM)
  const presetName = concatBytes(Uint8Array.of(1), withLength(utf8Encoder.encode('local_testnet')))
  const preset = parse(textIn(new WasmHost(code).call('GenesisBuilder_get_preset', presetName))) as Preset
  preset.configuration.config.executor_params = [{ MaxMemoryPages: MEMORY_PAGES }]
  // A parachain in the genesis gets a core of its own.
  const patch = { ...preset, paras: { paras: [[PARA_ID, parachain]] } }
  const heading = {
    name: 'Local relay',
    id: 'rococo_local_testnet',
    protocolId: 'relay',
    chainType: 'Local',
    bootNodes: [],
  }
  const [plain, raw] = [join(folder, 'relay-plain.json'), join(folder, 'relay.json')]
  writeFileSync(
    plain,
    stringify({ ...heading, genesis: { runtimeGenesis: { patch, code: toHex(code) } } }) ?? '',
  )
  run('chain-spec-builder', '--chain-spec-path', raw, 'convert-to-raw', plain)
  return raw
}
