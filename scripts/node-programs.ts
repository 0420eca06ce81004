import { execFileSync, spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { accessSync, constants } from 'node:fs'
import { createServer, type AddressInfo } from 'node:net'
import { homedir } from 'node:os'
import { delimiter, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'

// Finds and runs Parity's programs.

const { PATH = '', CDIR_BUILD_DIR, XDG_CACHE_HOME = join(homedir(), '.cache') } = process.env

/** Where `npm run build:node` and `npm run build:relay` put what they build. */
export const BUILT = join(CDIR_BUILD_DIR ?? join(XDG_CACHE_HOME, 'content-directory-sdk'), 'bin')

/** With these, a node connects to nothing but the peers that it is given. */
export const ALONE = ['--no-telemetry', '--no-prometheus', '--no-mdns', '--reserved-only']

export const rpcFlags = (port: number): string[] => [
  '--experimental-rpc-endpoint',
  `listen-addr=127.0.0.1:${port}`,
]

export function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return true
  } catch {
    return false
  }
}

export const findProgram = (name: string): string | undefined =>
  [...PATH.split(delimiter), BUILT].map((folder) => join(folder, name)).find(isProgram)

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}

/** The SDK must be built. */
export function writeChainSpec(flags: readonly string[], path: string): void {
  const cdir = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))
  execFileSync(process.execPath, [cdir, 'chain-spec', ...flags, '--out', path], { stdio: 'pipe' })
}

/** A node's process, which can be started again on the same data and port. */
export class NodeProcess {
  /** All that it has logged. */
  log = ''
  private child: ChildProcess | undefined

  constructor(
    private readonly program: string,
    private readonly args: readonly string[],
    private readonly port: number,
    private readonly showsLog = false,
  ) {}

  get url(): string {
    return `ws://127.0.0.1:${this.port}`
  }

  /** One request over HTTP. */
  readonly rpc = async (method: string, ...params: unknown[]): Promise<unknown> => {
    const reply = await fetch(`http://127.0.0.1:${this.port}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
    })
    const { result, error } = (await reply.json()) as { result?: unknown; error?: object }
    if (error) throw new Error(JSON.stringify(error))
    return result
  }

  /** Resolves once the node answers. */
  async start(): Promise<void> {
    const child = (this.child = spawn(this.program, this.args, { stdio: ['ignore', 'inherit', 'pipe'] }))
    child.stderr.on('data', (text: Buffer) =>
      this.showsLog ? process.stderr.write(text) : (this.log += String(text)),
    )
    while (!(await this.rpc('chain_getBlockHash', 0).catch(() => false))) {
      if ((child.exitCode ?? child.signalCode) !== null)
        throw new Error(
          `${this.program} ended with ${child.exitCode ?? child.signalCode}\n${this.log.slice(-2000)}`,
        )
      await sleep(200)
    }
  }

  /** `SIGSTOP` freezes it, and `SIGCONT` lets it go on. */
  signal(name: NodeJS.Signals): void {
    this.child?.kill(name)
  }

  async kill(): Promise<void> {
    const { child } = this
    if (child?.kill('SIGKILL')) await once(child, 'exit')
  }
}
