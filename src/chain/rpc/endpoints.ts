import WebSocket from 'isomorphic-ws'
import { invalid } from '../../errors/errors.js'
import { isRecord } from '../../errors/guards.js'
import { basicCredentials } from '../../errors/secrets.js'
import { parseUrl } from '../../errors/urls.js'
import { discreetly } from './discreet-link.js'
import { httpLink } from './http-link.js'
import { type Endpoint, errorOf } from './link.js'
import { providerLink, type Provider } from './provider-link.js'
import { SocketLink } from './socket-link.js'
import { Throttle } from './throttle.js'

/** An `ApiPromise`, described by shape so that one from another copy of @polkadot/api fits. */
export interface Api {
  readonly isConnected: boolean
  readonly registry: { readonly knownTypes: object }
}

export type Target = string | Api | Provider

function urlEndpoint(url: string): Endpoint {
  if (!/^(ws|http)s?:\/\//.test(url) || !parseUrl(url))
    throw invalid(
      'InvalidUrl',
      'connect',
      'expected a URL that begins with ws://, wss://, http:// or https://',
    )
  // A fragment is never sent, and a WebSocket refuses one.
  const address = new URL(url.replace(/#.*/s, ''))
  const { protocol, host, href } = address
  const basic = basicCredentials(address)
  const headers: Record<string, string> = basic ? { authorization: `Basic ${basic}` } : {}
  const throttle = new Throttle()
  const open: Endpoint['open'] = (onEnd) => {
    const { refusal } = throttle
    if (refusal) return { send: () => Promise.reject(errorOf(refusal)), close() {} }
    // A browser ignores the headers, and takes the credentials from the URL.
    return protocol.startsWith('ws')
      ? new SocketLink(new WebSocket(href, [], { headers }), throttle, onEnd)
      : httpLink(address, headers, throttle, onEnd)
  }
  return { name: `${protocol}//${host}`, open: discreetly(open, address) }
}

export function endpointOf(target: Target): Endpoint {
  if (typeof target === 'string') return urlEndpoint(target)
  const given: unknown = target
  // An ApiPromise has no public way to its provider, and its own RPC methods cannot tell a lost reply from a refusal.
  const provider = isRecord(given) && isRecord(given._rpcCore) ? given._rpcCore.provider : given
  if (isRecord(provider) && typeof provider.subscribe === 'function' && typeof provider.send === 'function') {
    const address = parseUrl(String(provider.endpoint))
    return {
      name: 'the node',
      open: discreetly((onEnd) => providerLink(provider as unknown as Provider, onEnd), address),
    }
  }
  throw invalid('InvalidValue', 'connect', 'expected a URL, an ApiPromise, a provider, or a list of them')
}
