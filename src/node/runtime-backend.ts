import type { Token } from '../backend/backend.js'
import type { BlockRef } from '../backend/block.js'
import type { ChainBackend } from '../chain/chain-backend.js'
import { invalid } from '../errors/errors.js'
import { isRecord, present } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import type { Snapshot } from '../local/local-backend.js'
import { checkKeys } from '../model/model.js'
import { openNode, type NodeOptions } from './node.js'
import type { GenesisOptions } from './runtime-chain.js'
import type { ListenOptions } from './server.js'

export interface RuntimeOptions extends GenesisOptions, Pick<NodeOptions, 'seal'> {}

/** The bundled runtime in this process. Make one with `runtimeBackend`. */
export interface RuntimeBackend extends ChainBackend {
  readonly token: Token
  /** Also serves this chain on a socket, as for a browser, until it is closed. Gives the URL for `connect`. */
  listen(options?: ListenOptions): Promise<string>
  /** A point that `revert` can return to, any number of times. */
  snapshot(): Promise<Snapshot>
  /** Returns to a snapshot: content, roles, balances and the clock. Later snapshots are gone. */
  revert(snapshot: Snapshot): Promise<void>
  /** Moves the chain's clock on, and makes a block at the new time. */
  advanceTime(milliseconds: number): Promise<BlockRef>
}

/**
 * The Wasm that a real chain runs, in this process and in memory. It has fees, balances and allowances.
 *
 * @remarks
 * Blocks are final at once, and fees do not rise when they are full. The chain's clock moves only when it makes a
 * block.
 *
 * @example
 * const backend = await runtimeBackend({ fund: { [server.address]: '100' } })
 * await backend.advanceTime(24 * 60 * 60 * 1000) // allowances renew
 */
export async function runtimeBackend(options: RuntimeOptions = {}): Promise<RuntimeBackend> {
  checkKeys('runtimeBackend', options, ['lead', 'council', 'sudo', 'fund', 'seal'])
  const { seal, ...genesis } = options
  if (genesis.fund !== undefined && !isRecord(genesis.fund))
    throw invalid('InvalidValue', 'fund', "expected amounts by address, such as { [address]: '100' }")
  const [{ bundledGenesis, onRuntime }, { connect }] = await Promise.all([
    import('./runtime-chain.js'),
    import('../chain/connect.js'),
  ])
  const { node, listen } = await openNode({ seal }, undefined, onRuntime(await bundledGenesis(genesis)))
  const backend = await connect(node.provider())
  const snapshots = new Map<Snapshot, number>()
  const catchUp = async (): Promise<BlockRef> => (await backend.finalHead({ isFresh: true })).block
  return {
    ...backend,
    token: present(backend.token, "the runtime's token"),
    async listen(address = {}) {
      checkKeys('listen', address, ['host', 'port', 'allowOrigins'])
      return (await listen(address)).url
    },
    async snapshot() {
      const id = await node.snapshot()
      const snapshot = { blockNumber: (await catchUp()).number }
      snapshots.set(snapshot, id)
      return snapshot
    },
    async revert(snapshot) {
      const id = snapshots.get(snapshot)
      if (id === undefined)
        throw invalid(
          'UnknownSnapshot',
          'revert',
          "expected what this backend's snapshot() gave, and that no earlier one has undone",
        )
      await node.revert(id)
      for (const [later, laterId] of snapshots) if (laterId > id) snapshots.delete(later)
      await catchUp()
    },
    async advanceTime(milliseconds) {
      if (!Number.isSafeInteger(milliseconds) || milliseconds < 0)
        throw invalid(
          'InvalidValue',
          'advanceTime',
          `expected a whole number of milliseconds from 0, got ${show(milliseconds)}`,
        )
      await node.advanceTime(milliseconds)
      return catchUp()
    },
    async close() {
      await backend.close()
      await node.close()
    },
  }
}
