import type { BlockRef } from '../backend/block.js'
import type { Hex } from '../codec/bytes.js'
import type { RulesName } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { show } from '../errors/wording.js'
import type { Roles } from '../executor/roles.js'
import { checkKeys } from '../model/model.js'
import { STATES_KEPT, type BlockStore } from './block-store.js'
import { DevChain, type Sealing } from './dev-chain.js'
import type { Engine } from './engine.js'
import { executorEngine } from './executor-engine.js'
import { DEFAULT_LIMITS, type NodeLimits } from './limits.js'
import { type ChainOptions, openBlocks } from './open-blocks.js'
import { NodeProvider } from './provider.js'
import { sealingSchema } from './rpc/other-methods.js'
import type { Listener, ListenOptions } from './server.js'

export interface NodeOptions extends ChainOptions {
  /** `instant` unless given. */
  seal?: Sealing | undefined
  /** Serves only headers and bodies of blocks further back than this, as a real node does. `true` is 256, the most. */
  prune?: boolean | number | undefined
  limits?: Partial<NodeLimits> | undefined
  /** Told when a block cannot be made or stored, or a record is damaged. `console.error` unless given. */
  onError?: ((error: unknown) => void) | undefined
}

/** A development node. Its methods are the `dev_` RPC methods. */
export interface DevNode {
  readonly rules: RulesName
  readonly genesisHash: Hex
  /** A new in-process provider, for `connect` or for `ApiPromise.create`. */
  provider(): NodeProvider
  newBlock(options?: { count?: number }): Promise<BlockRef>
  setSealing(sealing: Sealing): Promise<void>
  /** Moves the clock on, and makes a block at the new time. */
  advanceTime(milliseconds: number): Promise<BlockRef>
  snapshot(): Promise<number>
  revert(snapshot: number): Promise<BlockRef>
  setRoles(roles: Roles): Promise<BlockRef>
  upgradeRuntime(): Promise<BlockRef>
  close(): Promise<void>
}

const NODE_KEYS = ['rules', 'roles', 'data', 'fork', 'forkAt', 'seal', 'prune', 'limits', 'onError']

/** Where a node's blocks come from, and what runs them. */
export interface ChainSource {
  blocks(options: ChainOptions): Promise<BlockStore>
  engine(chain: DevChain): Promise<Engine>
}

const ON_EXECUTOR: ChainSource = { blocks: openBlocks, engine: executorEngine }

export async function openNode(
  options: NodeOptions,
  address?: ListenOptions,
  source = ON_EXECUTOR,
): Promise<{ node: DevNode; listener: Listener | undefined; listen(at: ListenOptions): Promise<Listener> }> {
  checkKeys('node', options, NODE_KEYS)
  checkKeys('node limits', options.limits ?? {}, Object.keys(DEFAULT_LIMITS))
  const { data: sealing, error } = sealingSchema.safeParse(options.seal ?? 'instant')
  if (error) throw invalid('InvalidValue', 'seal', error.issues[0]?.message ?? error.message)
  const prune = options.prune === true ? STATES_KEPT : options.prune === false ? undefined : options.prune
  if (prune !== undefined && !(Number.isInteger(prune) && prune >= 1 && prune <= STATES_KEPT))
    throw invalid('InvalidValue', 'prune', `expected true, or 1 to ${STATES_KEPT} blocks, got ${show(prune)}`)
  const chain = new DevChain(
    await source.blocks(options),
    { ...DEFAULT_LIMITS, ...options.limits },
    options.onError ?? console.error,
    prune,
  )
  await chain.open(source.engine)
  const listeners: Listener[] = []
  async function listen(at: ListenOptions): Promise<Listener> {
    const listener = await (await import('./server.js')).listen(chain, at)
    listeners.push(listener)
    return listener
  }
  const listener =
    address &&
    (await listen(address).catch(async (failure: unknown) => {
      await chain.close()
      throw failure
    }))
  chain.setSealing(sealing)
  const own = new NodeProvider(chain)
  const providers = [own]
  let closing: Promise<void> | undefined
  const close = async (): Promise<void> => {
    await Promise.all([
      ...listeners.map((each) => each.close()),
      ...providers.map((provider) => provider.disconnect()),
    ])
    await chain.exclusively(() => chain.close())
  }
  const node: DevNode = {
    rules: chain.rules.name,
    genesisHash: chain.genesisHash,
    provider: () => providers[providers.push(new NodeProvider(chain)) - 1] as NodeProvider,
    newBlock: (count) => own.send('dev_newBlock', [count]),
    setSealing: (mode) => own.send('dev_setSealing', [mode]),
    advanceTime: (milliseconds) => own.send('dev_advanceTime', [milliseconds]),
    snapshot: () => own.send('dev_snapshot', []),
    revert: (snapshot) => own.send('dev_revert', [snapshot]),
    setRoles: (roles) => own.send('dev_setRoles', [roles]),
    upgradeRuntime: () => own.send('dev_upgradeRuntime', []),
    close: () => (closing ??= close()),
  }
  return { node, listener, listen }
}

/**
 * A development node in this process, with no socket.
 *
 * @remarks
 * It takes version 4 extrinsics, and serves V14 and V15 metadata. It makes blocks, headers, timestamps,
 * `System.Events`, `System.Account` and role storage. There is one author, and the council is one account, in
 * `Council.Account`.
 *
 * Its pool holds future nonces, and replaces a transaction for a higher tip. When it is full, it evicts its oldest
 * transaction and those that depend on it. Whatever it has refused as invalid, evicted or included is banned for 30
 * minutes, or until a revert.
 *
 * A `chainHead_v1_follow` subscription gets `stop` after a revert, and when the state of a block that it has pinned is
 * pruned. A Merkle value is only a hash of everything below its key. Under instant sealing, the first subscription on
 * a new chain seals one empty block, because dedot sends nothing until it has seen two.
 *
 * @example
 * const node = await createNode({ data: '.cdir' })
 * const backend = await connect(node.provider())
 */
export async function createNode(options: NodeOptions = {}): Promise<DevNode> {
  return (await openNode(options)).node
}

/**
 * A development node that listens for WebSocket connections and HTTP requests.
 *
 * @remarks
 * Over a socket, polkadot.js warns that it does not know the `_v1_` methods, as it does with any current node. Its
 * option `noInitWarn` stops that. `rpc_methods` leaves out the `dev_` methods for the same reason.
 *
 * @example
 * const node = await startNode({ port: 0 })
 * const backend = await connect(node.url)
 */
export async function startNode({
  host,
  port,
  allowOrigins,
  ...options
}: NodeOptions & ListenOptions = {}): Promise<DevNode & { readonly url: string }> {
  const { node, listener } = await openNode(options, { host, port, allowOrigins })
  return { ...node, url: (listener as Listener).url }
}
