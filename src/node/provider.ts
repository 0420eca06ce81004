import { EventEmitter } from 'node:events'
import { setImmediate } from 'node:timers/promises'
import type { DevChain } from './dev-chain.js'
import { RpcError } from './rpc/rpc-error.js'
import { RpcConnection, type Answer } from './rpc/connection.js'

type Callback = (error: Error | null, result: unknown) => void

/** The node as a polkadot.js provider, with no socket between. */
export class NodeProvider {
  readonly hasSubscriptions = true
  readonly isClonable = false
  private connection: RpcConnection | undefined
  private readonly events = new EventEmitter().setMaxListeners(0)
  private readonly callbacks = new Map<string, Callback>()

  constructor(private readonly chain: DevChain) {
    void this.connect()
  }

  get isConnected(): boolean {
    return this.connection !== undefined
  }

  clone(): never {
    throw new Error('Use node.provider() for another provider')
  }

  async connect(): Promise<void> {
    if (this.connection) return
    // Later, so that a listener's failure or its own requests cannot run inside the sealing of a block.
    this.connection = new RpcConnection(this.chain, (_, id, result) =>
      queueMicrotask(() => this.callbacks.get(id)?.(null, result)),
    )
    this.events.emit('connected')
  }

  async disconnect(): Promise<void> {
    if (!this.connection) return
    this.connection.close()
    this.connection = undefined
    this.callbacks.clear()
    this.events.emit('disconnected')
  }

  on(type: 'connected' | 'disconnected' | 'error', listener: () => void): () => void {
    this.events.on(type, listener)
    return () => void this.events.off(type, listener)
  }

  async send<T = unknown>(method: string, params: unknown[]): Promise<T> {
    const { result, release } = await this.call(method, params)
    release()
    if (method !== 'rpc_methods') return result as T
    // polkadot.js warns of each listed method that it does not know.
    const { methods } = result as { methods: string[] }
    return { ...(result as object), methods: methods.filter((name) => !name.includes('_v1_')) } as T
  }

  async subscribe(_type: string, method: string, params: unknown[], callback: Callback): Promise<string> {
    const { result, release } = await this.call(method, params)
    this.callbacks.set(result as string, callback)
    release()
    return result as string
  }

  async unsubscribe(_type: string, method: string, id: number | string): Promise<boolean> {
    this.callbacks.delete(String(id))
    return this.isConnected && this.send<boolean>(method, [id])
  }

  private async call(method: string, params: unknown[]): Promise<Answer> {
    // As a socket would, this lets timers and signals in between requests.
    await setImmediate()
    if (!this.connection) throw new Error('The provider is disconnected')
    return this.connection.call(method, params).catch(({ code, message, data }: RpcError) => {
      // Worded as polkadot.js words an error from a socket.
      throw new RpcError(code, `${code}: ${message}${data === undefined ? '' : `: ${data}`}`, data)
    })
  }
}
