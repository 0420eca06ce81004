import type { RegisteredTypes, RegistryTypes } from '@polkadot/types/types'
import type { WaitOptions } from '../backend/deadline.js'
import { WAIT_OPTIONS } from '../backend/options.js'
import { invalid } from '../errors/errors.js'
import { warnOfUnknownOptions } from '../errors/unknown-options.js'
import { openBackend, type ChainBackend } from './chain-backend.js'
import type { SignedExtensions } from './metadata/named-types.js'
import { byMetadata } from './metadata/read-metadata.js'
import { endpointOf, type Target } from './rpc/endpoints.js'

export interface ConnectOptions extends WaitOptions {
  /** Types for a chain whose metadata is older than V14. They add to, or replace, those of the Joystream chain. */
  types?: RegistryTypes | undefined
  /** Signed extensions that polkadot.js does not know, in its own form. Their fields are sent as defaults. */
  signedExtensions?: SignedExtensions | undefined
}

/**
 * A backend for a Substrate node: by URL, or through your own `ApiPromise` or provider, which `close` leaves open.
 * Given a list of endpoints of one chain, it uses the first that works, and moves on when that fails.
 * If every endpoint refuses the first connection, it rejects at once.
 *
 * @remarks
 * The backend finds the pallet, its indexes and its rules in the metadata, and follows runtime upgrades.
 * Calls that others wrap in `utility` or `sudo` reach subscriptions, watches and the mirror like any other.
 *
 * After HTTP 429 no request leaves before `Retry-After` has passed, though a browser cannot see that at a
 * WebSocket's handshake. A connection that stays silent for five seconds is replaced, and the next one is given
 * longer. A read that is too large for the node is split. The latest state is never read from a node that lacks
 * a block which the backend has seen final.
 *
 * At most 8 MiB of its writes wait in the node's pool at a time, and less after an eviction. If a node refuses a small
 * write that was sent without waiting, those after it wait until the next write takes its nonce.
 *
 * It refuses a pallet whose types differ from its own, and names the difference. If another runtime has a signed
 * extension that the SDK cannot fill, describe it in `signedExtensions`.
 *
 * @example
 * const backend = await connect('ws://127.0.0.1:9944')
 * const client = createClient({ backend, model, signer, persona })
 * await backend.close()
 */
export async function connect(
  target: Target | readonly Target[],
  options: ConnectOptions = {},
): Promise<ChainBackend> {
  warnOfUnknownOptions('connect', options, [...WAIT_OPTIONS, 'types', 'signedExtensions'])
  const targets = [target].flat()
  if (targets.length === 0) throw invalid('InvalidValue', 'connect', 'the list of endpoints is empty')
  const endpoints = targets.map(endpointOf)
  const api = targets.find((each) => typeof each === 'object' && 'registry' in each)
  const theirs = api?.registry.knownTypes as RegisteredTypes | undefined
  const { types, signedExtensions } = options
  const known = (theirs ?? types ?? signedExtensions) && {
    ...theirs,
    types: { ...theirs?.types, ...types },
    signedExtensions,
  }
  return openBackend(endpoints, byMetadata(known), options, known)
}
