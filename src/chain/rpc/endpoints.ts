import WebSocket from 'isomorphic-ws'
import { invalid } from '../../errors/errors.js'
import { isRecord } from '../../errors/guards.js'
import { httpLink } from './http-link.js'
import type { Endpoint } from './link.js'
import { providerLink, type Provider } from './provider-link.js'
import { SocketLink } from './socket-link.js'

/** An `ApiPromise`, described by shape so that one from another copy of @polkadot/api fits. */
export interface Api {
  readonly isConnected: boolean
  readonly registry: { readonly knownTypes: object }
}

export type Target = string | Api | Provider

function urlEndpoint(url: string): Endpoint {
  if (!/^(ws|http)s?:\/\//.test(url) || !URL.canParse(url))
    throw invalid(
      'InvalidUrl',
      'connect',
      'expected a URL that begins with ws://, wss://, http:// or https://',
    )
  const { protocol, host } = new URL(url)
  // A fragment is never sent, and a WebSocket refuses one.
  const address = url.replace(/#.*/s, '')
  return {
    name: `${protocol}//${host}`,
    open: (onEnd) =>
      protocol.startsWith('ws') ? new SocketLink(new WebSocket(address), onEnd) : httpLink(address, onEnd),
  }
}

export function endpointOf(target: Target): Endpoint {
  if (typeof target === 'string') return urlEndpoint(target)
  const given: unknown = target
  // An ApiPromise has no public way to its provider, and its own RPC methods cannot tell a lost reply from a refusal.
  const provider = isRecord(given) && isRecord(given._rpcCore) ? given._rpcCore.provider : given
  if (isRecord(provider) && typeof provider.subscribe === 'function' && typeof provider.send === 'function')
    return { name: 'the node', open: (onEnd) => providerLink(provider as unknown as Provider, onEnd) }
  throw invalid('InvalidValue', 'connect', 'expected a URL, an ApiPromise, a provider, or a list of them')
}
