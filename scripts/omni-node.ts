import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { accessSync, constants, mkdtempSync, rmSync } from 'node:fs'
import { createServer, type AddressInfo } from 'node:net'
import { homedir, tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'

const NAME = 'polkadot-omni-node'

export const WHERE_TO_GET_IT = `${NAME} was not found. Put it on the PATH, or name it in OMNI_NODE.
Parity publishes it with each release: https://github.com/paritytech/polkadot-sdk/releases (stable2609 or later).
Where that cannot be downloaded, 'npm run build:node' builds it from its crates.`

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return true
  } catch {
    return false
  }
}

/** Parity's node: from `OMNI_NODE`, the PATH, or where `npm run build:node` puts it. */
export function findNode(): string | undefined {
  const { OMNI_NODE, PATH = '', CDIR_BUILD_DIR, XDG_CACHE_HOME = join(homedir(), '.cache') } = process.env
  if (OMNI_NODE && !isProgram(OMNI_NODE))
    throw new Error(`OMNI_NODE names ${OMNI_NODE}, which is not a program`)
  const built = join(CDIR_BUILD_DIR ?? join(XDG_CACHE_HOME, 'content-directory-sdk'), 'bin')
  return OMNI_NODE || [...PATH.split(delimiter), built].map((folder) => join(folder, NAME)).find(isProgram)
}

/** A development node that listens on loopback only, and connects to nothing. */
const nodeArguments = (spec: string, port: number): string[] => [
  ...['--dev', '--chain', spec, '--offchain-worker', 'never'],
  ...['--no-telemetry', '--no-prometheus', '--no-mdns', '--no-hardware-benchmarks', '--reserved-only'],
  ...[
    '--listen-addr',
    '/ip4/127.0.0.1/tcp/0',
    '--experimental-rpc-endpoint',
    `listen-addr=127.0.0.1:${port}`,
  ],
]

export interface OmniNodeOptions {
  /** Any free one unless given. */
  readonly port?: number
  /** For `cdir chain-spec`. */
  readonly specFlags?: readonly string[]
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

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}

/** Resolves once the node answers. The SDK must be built. */
export async function startOmniNode(options: OmniNodeOptions = {}): Promise<OmniNode> {
  const { specFlags = ['--dev', '--raw'], nodeFlags = [], showsLog } = options
  const program = findNode()
  if (!program) throw new Error(WHERE_TO_GET_IT)
  const port = options.port ?? (await freePort())
  const folder = mkdtempSync(join(tmpdir(), 'cdir-chain-'))
  const spec = join(folder, 'chain.json')
  const cdir = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))
  execFileSync(process.execPath, [cdir, 'chain-spec', ...specFlags, '--out', spec], { stdio: 'pipe' })
  const data = nodeFlags.some((flag) => flag.startsWith('--base-path')) ? [] : ['--base-path', folder]

  async function rpc(method: string, ...params: unknown[]): Promise<unknown> {
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params })
    const reply = await fetch(`http://127.0.0.1:${port}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
    })
    const { result, error } = (await reply.json()) as { result?: unknown; error?: object }
    if (error) throw new Error(JSON.stringify(error))
    return result
  }

  async function launch(path: string): Promise<() => Promise<unknown>> {
    const node = spawn(path, [...nodeArguments(spec, port), ...data, ...nodeFlags], {
      stdio: ['ignore', 'inherit', 'pipe'],
    })
    const closed = once(node, 'close')
    let log = ''
    node.stderr.on('data', (text: Buffer) =>
      showsLog ? process.stderr.write(text) : (log = (log + String(text)).slice(-2000)),
    )
    while (!(await rpc('chain_getBlockHash', 0).catch(() => false))) {
      if (node.exitCode !== null) throw new Error(`${NAME} ended with code ${node.exitCode}\n${log}`)
      await sleep(200)
    }
    return () => (node.kill('SIGKILL'), closed)
  }

  let kill = await launch(program)
  return {
    url: `ws://127.0.0.1:${port}`,
    rpc,
    restart: async () => void (await kill(), (kill = await launch(program))),
    stop: async () => (await kill(), rmSync(folder, { recursive: true, force: true })),
  }
}
