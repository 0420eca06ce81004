import { stringify } from 'lossless-json'
import { toHex, type Hex } from '../codec/bytes.js'
import { rawStorage } from '../executor/state/raw.js'
import type { Content } from './content.js'
import { buildGenesis, CODE_KEY, genesisPatch, type Genesis } from './genesis.js'
import { decompressed, runtimeCode, TOKEN } from './runtime-code.js'
import { WasmHost } from './wasm-host.js'

export interface Spec {
  readonly name: string
  readonly isDev: boolean
  readonly relayChain: string
  readonly genesis: Genesis
  /** The genesis as storage. Content can be written in no other way. */
  readonly isRaw: boolean
  readonly content?: Content | undefined
}

function storageOf({ genesis, content }: Spec, code: Uint8Array): Map<Hex, Hex> {
  const host = new WasmHost(decompressed(code))
  buildGenesis(host, genesis)
  return new Map([
    ...[...host.storage].map(([key, value]) => [key, toHex(value)] as const),
    ...(content ? rawStorage(content.state, content.rules.wire) : []),
    [CODE_KEY, toHex(code)],
  ])
}

/** A chain spec as JSON, in pieces, since content can be more than one string holds. */
export function* specText(spec: Spec): Generator<string> {
  const { name, isDev, genesis } = spec
  const code = runtimeCode()
  const storage = spec.isRaw || spec.content ? storageOf(spec, code) : undefined
  const heading = {
    name,
    // The node names a folder after it.
    id:
      name
        .toLowerCase()
        .match(/[a-z0-9]+/g)
        ?.join('_') ?? 'content_directory',
    chainType: isDev ? 'Development' : 'Live',
    bootNodes: [],
    properties: { ...TOKEN, ss58Format: 42 },
    relay_chain: spec.relayChain,
    para_id: genesis.paraId,
  }
  if (!storage) {
    const runtimeGenesis = { patch: genesisPatch(genesis), code: toHex(code) }
    yield `${stringify({ ...heading, genesis: { runtimeGenesis } }, null, 2)}\n`
    return
  }
  yield `${JSON.stringify(heading, null, 2).slice(0, -2)},\n  "genesis": { "raw": { "childrenDefault": {}, "top": {`
  for (const [index, key] of [...storage.keys()].sort().entries())
    yield `${index > 0 ? ',' : ''}\n    "${key}": "${storage.get(key)}"`
  yield '\n  } } }\n}\n'
}
