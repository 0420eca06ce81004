import type { Hex } from '../codec/bytes.js'
import type { Decoded } from '../codec/pallet/records.js'
import type { Roles } from '../executor/roles.js'
import type { Header, NewBlock } from './block-store.js'
import type { Pending } from './pool.js'
import type { Version } from './runtime/version.js'
import type { Valid } from './validate.js'

export interface Built {
  readonly block: NewBlock
  readonly included: readonly Pending[]
  /** Those that no block will take. The rest wait for a later one. */
  readonly invalid: readonly Pending[]
}

/** What runs a development chain's calls: the executor, or a runtime's Wasm. Each `time` is a new block's. */
export interface Engine {
  /** What `system_properties` tells. */
  readonly properties: object
  /** The most bytes of transactions that a block is offered. */
  readonly blockBytes: number
  version(header: Header): Decoded<typeof Version>
  metadata(header: Header): Promise<Hex>
  /** Calls a runtime API. */
  call(name: string, input: Hex, header: Header): Promise<Hex>
  /** What `payment_queryInfo` tells. */
  feeInfo(extrinsic: Hex, header: Header): object
  /** What the extrinsic would do in the block after this one, as Substrate's `ApplyExtrinsicResult`. */
  dryRun(extrinsic: Hex, header: Header): Promise<Hex>
  /** For the block after the best one. It throws a node's error. */
  validate(extrinsic: Uint8Array): Promise<Valid>
  /** The block after the best one. The candidates are what `validate` gave. */
  build(candidates: readonly Pending[], time: number): Built
  setRoles(roles: Roles, time: number): NewBlock
  raiseVersion(time: number): NewBlock
  /** Told of each block once it is stored. */
  note(block: NewBlock): void
  /** Storage that is worked out when it is asked for. `get` gives `undefined` for any other key. */
  readonly derived?: {
    get(key: Hex, header: Header): Hex | null | undefined
    keys(prefix: Hex, header: Header): Hex[]
  }
}
