import { isRecord } from '../../errors/guards.js'
import { REQUEST_TOO_BIG } from './failures.js'
import { errorOf, parseMessage, requestText, type Link, type Reply, type Topic } from './link.js'
import type { Throttle } from './throttle.js'

interface Handshake {
  readonly statusCode?: number | undefined
  readonly headers: { readonly 'retry-after'?: string | undefined }
}

/** What browsers' WebSocket and the `ws` package have in common. Only `ws` can `terminate`, or tell why a handshake failed. */
export interface Socket {
  addEventListener(type: 'open', listener: () => void): void
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void
  addEventListener(type: 'error', listener: (event: { message?: string }) => void): void
  addEventListener(type: 'close', listener: (event: { code: number }) => void): void
  send(text: string): void
  close(): void
  terminate?(): void
  on?(type: 'unexpected-response', listener: (request: unknown, response: Handshake) => void): void
}

/** Notifications that may wait for the reply which names their subscription. */
const EARLY_NOTIFICATIONS = 64
/** WebSocket's close code for a message that is too long. */
const MESSAGE_TOO_BIG = 1009

/** JSON-RPC over one WebSocket. polkadot.js's provider cannot let go of a socket whose other end is silent. */
export class SocketLink implements Link {
  private unsent: string[] | undefined = []
  private lastId = 0
  private readonly awaited = new Map<unknown, { length: number; answer(reply: Reply): void }>()
  private readonly listeners = new Map<unknown, (result: unknown) => void>()
  private early: Record<string, unknown>[] = []

  constructor(
    private readonly socket: Socket,
    throttle: Throttle,
    onEnd: (why: string) => void,
  ) {
    socket.on?.('unexpected-response', (_, { statusCode, headers }) => {
      const error = throttle.note(statusCode, headers['retry-after'])
      if (!error) return onEnd(`it answered the handshake with HTTP ${statusCode}`)
      for (const { answer } of this.awaited.values()) answer({ error })
    })
    socket.addEventListener('open', () => {
      for (const text of this.unsent ?? []) socket.send(text)
      this.unsent = undefined
    })
    socket.addEventListener('message', ({ data }) => this.receive(parseMessage(String(data))))
    // Some implementations report a failed attempt by this event alone.
    socket.addEventListener('error', ({ message }) => onEnd(message || 'the connection failed'))
    socket.addEventListener('close', ({ code }) => {
      if (code === MESSAGE_TOO_BIG)
        this.answer(this.longestAwaited(), {
          error: { code: REQUEST_TOO_BIG, message: 'Request is too big' },
        })
      onEnd(`the connection was closed (${code})`)
    })
  }

  send(method: string, params: readonly unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.lastId += 1
      const text = requestText(this.lastId, method, params)
      const answer = ({ result, error }: Reply): void => (error ? reject(errorOf(error)) : resolve(result))
      this.awaited.set(this.lastId, { length: text.length, answer })
      if (this.unsent) this.unsent.push(text)
      else this.socket.send(text)
    })
  }

  async subscribe(
    [, subscribe, unsubscribe]: Topic,
    params: readonly unknown[],
    listener: (result: unknown) => void,
  ): Promise<() => void> {
    const id = await this.send(subscribe, params)
    this.listeners.set(id, listener)
    for (const { subscription, result } of this.early) if (subscription === id) listener(result)
    this.early = this.early.filter(({ subscription }) => subscription !== id)
    return () => {
      if (this.listeners.delete(id)) this.send(unsubscribe, [id]).catch(() => {})
    }
  }

  close(): void {
    this.listeners.clear()
    if (this.socket.terminate) this.socket.terminate()
    else this.socket.close()
  }

  private answer(id: unknown, reply: Reply): void {
    this.awaited.get(id)?.answer(reply)
    this.awaited.delete(id)
  }

  /** A node does not read the id of a request that is too big. If any that awaits a reply is, the longest one is. */
  private longestAwaited(): unknown {
    let longest: { id: unknown; length: number } | undefined
    for (const [id, { length }] of this.awaited)
      if (!longest || length > longest.length) longest = { id, length }
    return longest?.id
  }

  private receive(message: Record<string, unknown> | undefined): void {
    if (!message) return
    const { id, params, error } = message
    if (!isRecord(params)) {
      const isUnread = id === null && isRecord(error) && error.code === REQUEST_TOO_BIG
      return this.answer(isUnread ? this.longestAwaited() : id, message)
    }
    const listener = this.listeners.get(params.subscription)
    if (listener) listener(params.result)
    else if (this.early.push(params) > EARLY_NOTIFICATIONS + this.awaited.size) this.early.shift()
  }
}
