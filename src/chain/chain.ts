import type { Hex } from '../codec/bytes.js'
import type { Blocks } from './blocks.js'
import type { Heads } from './heads.js'
import type { Rpc } from './rpc.js'

/** What the parts of the chain backend share. */
export interface Chain {
  readonly rpc: Rpc
  readonly blocks: Blocks
  readonly heads: Heads
  readonly genesisHash: Hex
}
