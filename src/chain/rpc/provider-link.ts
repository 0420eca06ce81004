import type { Link } from './link.js'

/** The part of a polkadot.js provider that the backend uses. */
export interface Provider {
  readonly isConnected: boolean
  readonly hasSubscriptions?: boolean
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

/** Borrows a provider. It reconnects by itself, and is never closed. */
export function providerLink(provider: Provider, onEnd: (why: string) => void): Link {
  if (provider.hasSubscriptions === false)
    return { send: (method, params) => provider.send(method, [...params]), close() {} }

  const cleanups = new Set([provider.on('disconnected', () => onEnd('the provider was disconnected'))])
  const connected = new Promise<void>((resolve) =>
    provider.isConnected ? resolve() : cleanups.add(provider.on('connected', resolve)),
  )
  return {
    send: (method, params) => connected.then(() => provider.send(method, [...params])),
    async subscribe([notification, subscribe, unsubscribe], params, listener) {
      await connected
      const id = await provider.subscribe(notification, subscribe, [...params], (error, result) => {
        if (!error) listener(result)
      })
      const stop = (): void => {
        if (cleanups.delete(stop)) provider.unsubscribe(notification, unsubscribe, id).catch(() => {})
      }
      cleanups.add(stop)
      return stop
    },
    close: () => cleanups.forEach((cleanup) => cleanup()),
  }
}
