import { isRecord } from '../../errors/guards.js'

/** A subscription's notification, subscribe and unsubscribe methods. */
export type Topic = readonly [notification: string, subscribe: string, unsubscribe: string]

/** One way of carrying JSON-RPC, from its opening to its end. What is sent before it opens waits for that. */
export interface Link {
  /** If the node answered with an error, the rejection has its numeric `code`. */
  send(method: string, params: readonly unknown[]): Promise<unknown>
  /** Resolves to the function that unsubscribes. Absent where there are no subscriptions. */
  subscribe?(
    topic: Topic,
    params: readonly unknown[],
    listener: (result: unknown) => void,
  ): Promise<() => void>
  /** Lets go at once, without waiting for the other end. */
  close(): void
}

export interface Endpoint {
  /** Safe to print: without the path and the credentials, where providers put API keys. */
  readonly name: string
  /** `onEnd` is told why the link failed. */
  open(onEnd: (why: string) => void): Link
}

export interface Reply {
  readonly result?: unknown
  readonly error?: { readonly code?: unknown; readonly message?: unknown; readonly data?: unknown }
}

export const requestText = (id: number, method: string, params: readonly unknown[]): string =>
  JSON.stringify({ jsonrpc: '2.0', id, method, params })

/** A reply's error, worded as polkadot.js words it. */
export function errorOf({ code, message, data }: NonNullable<Reply['error']>): Error {
  const detail = data === undefined ? '' : `: ${typeof data === 'string' ? data : JSON.stringify(data)}`
  return Object.assign(new Error(`${String(code)}: ${String(message)}${detail}`), { code, data })
}

export function parseMessage(text: string): Record<string, unknown> | undefined {
  try {
    const message: unknown = JSON.parse(text)
    return isRecord(message) ? message : undefined
  } catch {
    return undefined
  }
}
