import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import {
  ALONE,
  findProgram,
  freePort,
  isProgram,
  NodeProcess,
  rpcFlags,
  writeChainSpec,
} from './node-programs.js'

const NAME = 'polkadot-omni-node'

export const WHERE_TO_GET_IT = `${NAME} was not found. Put it on the PATH, or name it in OMNI_NODE.
Parity publishes it with each release: https://github.com/paritytech/polkadot-sdk/releases (stable2609 or later).
Where that cannot be downloaded, 'npm run build:node' builds it from its crates.`

/** Parity's node: from `OMNI_NODE`, the PATH, or where `npm run build:node` puts it. */
export function findNode(): string | undefined {
  const { OMNI_NODE } = process.env
  if (OMNI_NODE && !isProgram(OMNI_NODE))
    throw new Error(`OMNI_NODE names ${OMNI_NODE}, which is not a program`)
  return OMNI_NODE || findProgram(NAME)
}

/** A development node that listens on loopback only, and connects to nothing. */
const nodeArguments = (spec: string, port: number): string[] => [
  ...['--dev', '--chain', spec, '--offchain-worker', 'never', '--no-hardware-benchmarks'],
  ...['--listen-addr', '/ip4/127.0.0.1/tcp/0', ...ALONE, ...rpcFlags(port)],
]

export interface OmniNodeOptions {
  /** Any free one unless given. */
  readonly port?: number
  /** For `cdir chain-spec`. */
  readonly specFlags?: readonly string[]
  /** A spec's file, in place of a new one. */
  readonly spec?: string
  readonly nodeFlags?: readonly string[]
  readonly showsLog?: boolean
}

export interface OmniNode {
  readonly url: string
  /** One request over HTTP. */
  rpc(method: string, ...params: unknown[]): Promise<unknown>
  /** Kills the node, and starts it again on the same data and port. */
  restart(): Promise<void>
  /** Also removes its data. */
  stop(): Promise<void>
}

/** Resolves once the node answers. The SDK must be built. */
export async function startOmniNode(options: OmniNodeOptions = {}): Promise<OmniNode> {
  const { specFlags = ['--dev', '--raw'], nodeFlags = [], showsLog } = options
  const program = findNode()
  if (!program) throw new Error(WHERE_TO_GET_IT)
  const port = options.port ?? (await freePort())
  const folder = mkdtempSync(join(tmpdir(), 'cdir-chain-'))
  const spec = options.spec ?? join(folder, 'chain.json')
  if (!options.spec) writeChainSpec(specFlags, spec)
  const data = nodeFlags.some((flag) => flag.startsWith('--base-path')) ? [] : ['--base-path', folder]
  const node = new NodeProcess(program, [...nodeArguments(spec, port), ...data, ...nodeFlags], port, showsLog)
  await node.start()
  return {
    url: node.url,
    rpc: node.rpc,
    async restart() {
      await node.kill()
      await node.start()
    },
    async stop() {
      await node.kill()
      rmSync(folder, { recursive: true, force: true })
    },
  }
}
