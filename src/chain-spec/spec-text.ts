import { stringify } from 'lossless-json'
import { toHex, type Hex } from '../codec/bytes.js'
import { buildGenesis, genesisPatch, type Genesis } from '../wasm/genesis.js'
import { CODE_KEY, decompressed, runtimeCode, TOKEN } from '../wasm/runtime-code.js'
import { WasmHost } from '../wasm/wasm-host.js'
import type { SnapshotContent } from './content.js'

/** The key of a storage item that is no map. */
const PLAIN_KEY_DIGITS = 66

export interface Spec {
  readonly name: string
  readonly isDev: boolean
  readonly relayChain: string
  readonly paraId: number
  /** The genesis as storage. Content can be written in no other way. */
  readonly isRaw: boolean
  readonly content?: SnapshotContent | undefined
  /** Called once the content has been read, since the roles come from it. */
  genesis(): Genesis
}

function headingOf({ name, isDev, relayChain, paraId }: Spec): object {
  // The node names a folder after it.
  const id =
    name
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.join('_') ?? 'content_directory'
  return {
    name,
    id,
    protocolId: id,
    chainType: isDev ? 'Development' : 'Live',
    bootNodes: [],
    properties: { ...TOKEN, ss58Format: 42 },
    relay_chain: relayChain,
    para_id: paraId,
  }
}

const lineOf = ([key, value]: readonly [Hex, Hex]): string => `\n    "${key}": "${value}"`

/** A chain spec as JSON, in pieces, since content can be more than memory holds. */
export async function* specText(spec: Spec): AsyncGenerator<string> {
  const code = runtimeCode()
  const heading = headingOf(spec)
  if (!spec.isRaw && !spec.content) {
    const runtimeGenesis = { patch: genesisPatch(spec.genesis()), code: toHex(code) }
    yield `${stringify({ ...heading, genesis: { runtimeGenesis } }, null, 2)}\n`
    return
  }
  yield `${JSON.stringify(heading, null, 2).slice(0, -2)},\n  "genesis": { "raw": { "childrenDefault": {}, "top": {`
  // The content's counters and limits take the place of an empty directory's.
  const taken = new Set<Hex>()
  for await (const page of spec.content?.storage() ?? []) {
    for (const [key] of page) if (key.length === PLAIN_KEY_DIGITS) taken.add(key)
    yield page.map((entry) => `${lineOf(entry)},`).join('')
  }
  const host = new WasmHost(decompressed(code))
  buildGenesis(host, genesisPatch(spec.genesis()))
  host.storage.set(CODE_KEY, code)
  const rest = [...host.storage].filter(([key]) => !taken.has(key)).sort(([a], [b]) => (a < b ? -1 : 1))
  for (const [index, [key, value]] of rest.entries())
    yield (index > 0 ? ',' : '') + lineOf([key, toHex(value)])
  yield '\n  } } }\n}\n'
}
