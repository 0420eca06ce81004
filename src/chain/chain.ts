import type { Token } from '../backend/backend.js'
import type { Hex } from '../codec/bytes.js'
import type { Blocks } from './blocks.js'
import type { Heads } from './heads.js'
import type { Rpc } from './rpc/rpc.js'
import type { StorageReader } from './storage-reader.js'

/** What the parts of the chain backend share. */
export interface Chain {
  readonly rpc: Rpc
  readonly blocks: Blocks
  readonly heads: Heads
  readonly storage: StorageReader
  readonly genesisHash: Hex
  /** Only where there are fees. */
  readonly token: Token | undefined
}

export const isDevelopment = async ({ rpc }: Pick<Chain, 'rpc'>): Promise<boolean> =>
  (await rpc.call('system_chainType')) === 'Development'
