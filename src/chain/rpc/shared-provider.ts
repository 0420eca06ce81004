import { ConnectionError } from '../../errors/errors.js'
import type { Rpc } from './rpc.js'

type Callback = (error: Error | null, result: unknown) => void

interface Subscription {
  readonly start: () => Promise<() => void>
  stop: () => void
}

/** polkadot.js expects a node's refusal as the node worded it. */
const asNodeSaid = (error: unknown): Promise<never> =>
  Promise.reject(error instanceof ConnectionError && error.cause instanceof Error ? error.cause : error)

/** The backend's connection as a polkadot.js provider. Disconnecting it leaves the backend open. */
export class SharedProvider {
  readonly isClonable = false
  readonly hasSubscriptions: boolean
  isConnected = true
  private readonly listeners = new Set<{ type: string; listener: () => void }>()
  private readonly subscriptions = new Map<number | string, Subscription>()
  private lastId = 0
  private readonly stopFollowing: () => void

  constructor(
    private readonly rpc: Rpc,
    private readonly onDisconnect: () => void,
  ) {
    this.hasSubscriptions = rpc.current().canSubscribe
    this.stopFollowing = rpc.onChange((isConnected) => this.change(isConnected))
  }

  clone(): never {
    throw new Error('Connect another backend for another connection')
  }

  /** The backend connects by itself. */
  async connect(): Promise<void> {}

  async disconnect(): Promise<void> {
    this.stopFollowing()
    for (const { stop } of this.subscriptions.values()) stop()
    this.subscriptions.clear()
    this.change(false)
    this.onDisconnect()
  }

  on(type: string, listener: () => void): () => void {
    const entry = { type, listener }
    this.listeners.add(entry)
    return () => void this.listeners.delete(entry)
  }

  send<T>(method: string, params: unknown[]): Promise<T> {
    return this.rpc.call<T>(method, ...params).catch(asNodeSaid)
  }

  async subscribe(type: string, method: string, params: unknown[], callback: Callback): Promise<number> {
    const topic = [type, method, unsubscriberOf(method)] as const
    const start = async (): Promise<() => void> =>
      this.rpc.current().subscribe(topic, params, (result) => callback(null, result))
    const stop = await start().catch(asNodeSaid)
    // Watching a transaction again would send it again.
    const restart = method.startsWith('author_') ? async () => () => {} : start
    this.subscriptions.set(++this.lastId, { start: restart, stop })
    return this.lastId
  }

  async unsubscribe(_type: string, _method: string, id: number | string): Promise<boolean> {
    this.subscriptions.get(id)?.stop()
    return this.subscriptions.delete(id)
  }

  private change(isConnected: boolean): void {
    if (isConnected === this.isConnected) return
    this.isConnected = isConnected
    if (isConnected) for (const id of this.subscriptions.keys()) void this.resume(id)
    for (const { type, listener } of [...this.listeners])
      if (type === (isConnected ? 'connected' : 'disconnected')) listener()
  }

  private async resume(id: number | string): Promise<void> {
    // If this connection is lost too, the next one tries again.
    const stop = await this.subscriptions
      .get(id)
      ?.start()
      .catch(() => undefined)
    const subscription = this.subscriptions.get(id)
    if (subscription && stop) subscription.stop = stop
    else stop?.()
  }
}

/** Substrate names the method that ends a subscription after the one that starts it. */
function unsubscriberOf(method: string): string {
  return method === 'author_submitAndWatchExtrinsic'
    ? 'author_unwatchExtrinsic'
    : method.replace('_subscribe', '_unsubscribe')
}
