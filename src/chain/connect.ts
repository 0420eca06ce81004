import type { RegisteredTypes, RegistryTypes } from '@polkadot/types/types'
import type { Backend } from '../backend/backend.js'
import { READ_TIMEOUT, withDeadline, type WaitOptions } from '../backend/deadline.js'
import { sign } from '../backend/sign.js'
import { ENVELOPE_BYTES } from '../codec/extrinsic.js'
import { ConnectionError, invalid } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { Blocks } from './blocks.js'
import type { Chain } from './chain.js'
import { Heads } from './heads.js'
import { Rpc, type Provider } from './rpc.js'
import { Sender } from './sender.js'
import { subscribe } from './subscription.js'
import { openView } from './view.js'

export interface ConnectOptions extends WaitOptions {
  /** Types for a chain whose metadata is older than V14. They add to, or replace, those of the Joystream chain. */
  types?: RegistryTypes | undefined
}

/** An `ApiPromise`, described by shape so that one from another copy of @polkadot/api fits. */
export interface Api {
  readonly isConnected: boolean
  readonly registry: { readonly knownTypes: object }
}

const CONNECT_TIMEOUT = 10_000
const BLANK_SIGNATURE = new Uint8Array(65).fill(1)

/** The URL without its path and credentials, where providers put API keys. */
function hostOf(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined
  if (parsed && /^wss?:\/\//.test(url)) return `${parsed.protocol}//${parsed.host}`
  throw invalid('InvalidUrl', 'connect', 'expected a URL that begins with ws:// or wss://')
}

function endpointOf(target: string | Api | Provider): string | Provider {
  if (typeof target === 'string') return target
  const given: unknown = target
  // An ApiPromise has no public way to its provider, and its own RPC methods cannot tell a lost reply from a refusal.
  const provider = isRecord(given) && isRecord(given._rpcCore) ? given._rpcCore.provider : given
  if (isRecord(provider) && typeof provider.subscribe === 'function' && typeof provider.send === 'function')
    return provider as unknown as Provider
  throw invalid('InvalidValue', 'connect', 'expected a URL, an ApiPromise or a provider')
}

async function open(
  rpc: Rpc,
  types: RegisteredTypes | undefined,
): Promise<{ chain: Chain; maxExtrinsicBytes: number }> {
  const blocks = new Blocks(rpc, types && { ...types, chainName: await rpc.call<string>('system_chain') })
  const [genesisHash, runtime] = await Promise.all([
    blocks.hashAt(0),
    blocks.hashAt().then((best) => blocks.runtimes.get(best)),
  ])
  return {
    chain: { rpc, blocks, genesisHash, heads: new Heads(rpc, blocks) },
    maxExtrinsicBytes: runtime.types.maxExtrinsicBytes,
  }
}

/**
 * A backend for a Substrate node: by URL, or through your own `ApiPromise` or provider, which `close` leaves open.
 *
 * @example
 * const backend = await connect('ws://127.0.0.1:9944')
 * const client = createClient({ backend, model, signer, persona })
 * await backend.close()
 */
export async function connect(
  target: string | Api | Provider,
  options: ConnectOptions = {},
): Promise<Backend> {
  const name = typeof target === 'string' ? hostOf(target) : 'the node'
  const rpc = new Rpc(endpointOf(target))
  const theirs =
    typeof target === 'object' && 'registry' in target
      ? (target.registry.knownTypes as RegisteredTypes)
      : undefined
  const types = (theirs ?? options.types) && { ...theirs, types: { ...theirs?.types, ...options.types } }
  const { chain, maxExtrinsicBytes } = await withDeadline('connecting', options, CONNECT_TIMEOUT, (race) =>
    race(open(rpc, types)),
  ).catch(async (cause: unknown) => {
    await rpc.close()
    if (!(cause instanceof ConnectionError) || cause.code !== 'Timeout') throw cause
    throw new ConnectionError(
      'Unreachable',
      `no answer from ${name} within ${options.timeout ?? CONNECT_TIMEOUT} ms`,
      { cause },
    )
  })
  const sender = new Sender(chain)
  return {
    genesisHash: chain.genesisHash,
    maxCallBytes: maxExtrinsicBytes - ENVELOPE_BYTES,
    view: (read = {}) => openView(chain, read),
    prepare: (call, address, wait = {}) =>
      withDeadline('preparing', wait, READ_TIMEOUT, (race) => race(sender.prepare(call, address, wait))),
    estimateFee: (call, address, wait = {}) =>
      withDeadline('the fee estimate', wait, READ_TIMEOUT, async (race) => {
        const { extrinsic } = await sign(await race(sender.prepare(call, address, wait)), {
          address,
          sign: () => BLANK_SIGNATURE,
        })
        return BigInt(
          (await race(rpc.call<{ partialFee: string | number }>('payment_queryInfo', extrinsic))).partialFee,
        )
      }),
    submit: (call, signer, submit = {}) => sender.submit(call, signer, submit),
    send: (transaction, send = {}) => sender.deliver(transaction, 'received', send),
    settle: (transaction, send = {}) => sender.deliver(transaction, 'resent', send),
    subscribe: (listener, follow = {}) => subscribe(chain, listener, follow),
    close: () => rpc.close(),
  }
}
