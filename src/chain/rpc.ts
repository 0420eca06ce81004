// The class that @polkadot/api exports, without the second that the rest of that package takes to load.
import { WsProvider } from '@polkadot/rpc-provider/ws'
import { ConnectionError } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { messageOf, printable } from '../errors/wording.js'

/** The part of a polkadot.js provider that the backend uses. */
export interface Provider {
  readonly isConnected: boolean
  on(type: 'connected' | 'disconnected', listener: () => void): () => void
  send(method: string, params: unknown[]): Promise<unknown>
  subscribe(
    type: string,
    method: string,
    params: unknown[],
    callback: (error: Error | null, result: unknown) => void,
  ): Promise<number | string>
  unsubscribe(type: string, method: string, id: number | string): Promise<boolean>
}

/** A subscription's notification, subscribe and unsubscribe methods. */
export type Topic = readonly [notification: string, subscribe: string, unsubscribe: string]

const FIRST_RETRY = 50
const LONGEST_RETRY = 2000

/** The code of an error that the node answered with. A lost request has none. */
export function rpcCode(error: unknown): number | undefined {
  return isRecord(error) && typeof error.code === 'number' ? error.code : undefined
}

export function nodeRefusal(method: string, cause: unknown): ConnectionError {
  const isGone = /discarded|unknown ?block|pruned/i.test(messageOf(cause))
  return new ConnectionError(
    isGone ? 'UnknownBlock' : 'RpcError',
    printable(`the node answered ${messageOf(cause).slice(0, 300)}`),
    { place: method, cause },
  )
}

/** Requests that outlast a lost connection. Nothing here times out: each caller has its own deadline. */
export class Rpc {
  isClosed = false
  private provider: Provider
  private socket: WsProvider | undefined
  private detach: (() => void)[] = []
  private waiting: (() => void)[] = []
  private readonly listeners = new Set<(isConnected: boolean) => void>()
  private retry: ReturnType<typeof setTimeout> | undefined
  private delay = FIRST_RETRY

  /** A URL gets a socket of its own. A provider is borrowed: it reconnects by itself and is never closed. */
  constructor(private readonly endpoint: string | Provider) {
    this.provider = this.attach()
  }

  /** Tells of each connection and disconnection, and of `close`. */
  onChange(listener: (isConnected: boolean) => void): () => void {
    this.listeners.add(listener)
    return () => void this.listeners.delete(listener)
  }

  async connected(): Promise<Provider> {
    while (!this.isClosed && !this.provider.isConnected)
      await new Promise<void>((resolve) => this.waiting.push(resolve))
    if (this.isClosed) throw new ConnectionError('Closed', 'the backend has been closed')
    return this.provider
  }

  /** For reads only: a request that is lost is sent again. */
  async call<T>(method: string, ...params: unknown[]): Promise<T> {
    for (;;) {
      const provider = await this.connected()
      try {
        return (await provider.send(method, params)) as T
      } catch (error) {
        if (rpcCode(error) !== undefined) throw nodeRefusal(method, error)
        // No answer on a socket that still looks open: the other end is gone.
        if (provider === this.socket && provider.isConnected) this.onDisconnected()
        await new Promise((resolve) => setTimeout(resolve, FIRST_RETRY))
      }
    }
  }

  /** Keeps a subscription across connections, until `close`. A node may refuse it, so it serves only as a hint. */
  follow([notification, subscribe, unsubscribe]: Topic, listener: () => void): void {
    let current: { provider: Provider; id: Promise<number | string | undefined> } | undefined
    const update = (isConnected: boolean): void => {
      const { provider } = this
      if (this.isClosed)
        void current?.id
          .then((id) => id !== undefined && provider.unsubscribe(notification, unsubscribe, id))
          .catch(() => {})
      // A borrowed provider renews its subscriptions by itself.
      if (!isConnected || current?.provider === provider) return
      current = {
        provider,
        id: provider.subscribe(notification, subscribe, [], listener).catch(() => (current = undefined)),
      }
    }
    this.onChange(update)
    update(this.provider.isConnected)
  }

  async close(): Promise<void> {
    if (this.isClosed) return
    this.isClosed = true
    clearTimeout(this.retry)
    this.announce(false)
    await this.release()
  }

  private attach(): Provider {
    // WsProvider's own reconnection writes to the console, and cannot give up on a socket that has gone silent.
    const provider =
      typeof this.endpoint === 'string'
        ? (this.socket = new WsProvider(this.endpoint, false, {}, undefined, 0))
        : this.endpoint
    this.detach = [
      provider.on('connected', () => {
        this.delay = FIRST_RETRY
        this.announce(true)
      }),
      provider.on('disconnected', () => this.onDisconnected()),
    ]
    this.socket?.connect().catch(() => this.onDisconnected())
    return provider
  }

  private onDisconnected(): void {
    this.announce(false)
    if (!this.socket || this.isClosed) return
    void this.release()
    this.provider = new WsProvider(this.endpoint as string, false)
    this.retry = setTimeout(() => (this.provider = this.attach()), this.delay)
    this.delay = Math.min(this.delay * 2, LONGEST_RETRY)
  }

  private async release(): Promise<void> {
    const { socket } = this
    this.socket = undefined
    for (const detach of this.detach.splice(0)) detach()
    await socket?.disconnect().catch(() => {})
  }

  private announce(isConnected: boolean): void {
    for (const resolve of this.waiting.splice(0)) resolve()
    for (const listener of [...this.listeners]) listener(isConnected)
  }
}
