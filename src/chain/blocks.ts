import type { BlockRef } from '../backend/block.js'
import { fromHex, type Hex } from '../codec/bytes.js'
import { AccountId } from '../codec/pallet/records.js'
import { u32 } from '../codec/scale/index.js'
import { storageKey } from '../codec/storage-keys.js'
import { ConnectionError } from '../errors/errors.js'
import { show } from '../errors/wording.js'
import { readBlockLog, type BlockLog } from './block-events.js'
import { ChainTypes, type KnownTypes, type RuntimeVersion } from './chain-types.js'
import { Recent } from './recent.js'
import type { Rpc } from './rpc.js'
import { Runtime } from './runtime.js'

const EVENTS = { prefix: 'System', name: 'Events', keys: [] } as const
const ACCOUNT = { prefix: 'System', name: 'Account', keys: [['Blake2_128Concat', AccountId]] } as const

export function known<T>(answer: T | null | undefined, block: Hex | number): T {
  if (answer === null || answer === undefined)
    throw new ConnectionError(
      'UnknownBlock',
      `the node has no block ${typeof block === 'number' ? block : show(block)}`,
    )
  return answer
}

/** What a block's hash settles for good, fetched once for all who ask. */
export class Blocks {
  private readonly runtimesByVersion = new Map<number, Promise<Runtime>>()

  readonly headers = new Recent<Hex, BlockRef & { parentHash: Hex }>(256, async (hash) => {
    const { number, parentHash } = known(
      await this.rpc.call<{ number: Hex; parentHash: Hex } | null>('chain_getHeader', hash),
      hash,
    )
    return { number: Number(number), hash, parentHash }
  })

  /** The runtime that a block leaves behind. */
  readonly runtimes = new Recent<Hex, Runtime>(256, async (hash) => {
    const version = await this.rpc.call<RuntimeVersion>('state_getRuntimeVersion', hash)
    let runtime = this.runtimesByVersion.get(version.specVersion)
    if (!runtime) {
      runtime = this.rpc
        .call<Hex>('state_getMetadata', hash)
        .then((metadata) => Runtime.of(new ChainTypes(metadata, version, this.knownTypes)))
      this.runtimesByVersion.set(version.specVersion, runtime)
      runtime.catch(() => this.runtimesByVersion.delete(version.specVersion))
    }
    return runtime
  })

  readonly extrinsics = new Recent<Hex, readonly Hex[]>(16, async (hash) => {
    return known(await this.rpc.call<{ block: { extrinsics: Hex[] } } | null>('chain_getBlock', hash), hash)
      .block.extrinsics
  })

  readonly logs = new Recent<Hex, BlockLog>(16, async (hash) => {
    const [stored, { number, parentHash }] = await Promise.all([
      this.rpc.call<Hex | null>('state_getStorage', storageKey(EVENTS, []), hash),
      this.headers.get(hash),
    ])
    // A block that upgrades the runtime is itself run by the old one.
    const runtime = await this.runtimes.get(number === 0 ? hash : parentHash)
    return readBlockLog(runtime.types, runtime, stored)
  })

  constructor(
    private readonly rpc: Rpc,
    private readonly knownTypes: KnownTypes | undefined,
  ) {}

  async ref(hash: Hex): Promise<BlockRef> {
    return { number: (await this.headers.get(hash)).number, hash }
  }

  /** Not remembered: the block at a height can change. Without a number, the best block. */
  async hashAt(...number: [number?]): Promise<Hex> {
    return known(await this.rpc.call<Hex | null>('chain_getBlockHash', ...number), number[0] ?? 0)
  }

  async nonceAt(account: Hex, block: Hex): Promise<number> {
    const info = await this.rpc.call<Hex | null>(
      'state_getStorage',
      storageKey<[Hex]>(ACCOUNT, [account]),
      block,
    )
    // Every layout of `AccountInfo` begins with the nonce.
    return info ? u32.decode(fromHex(info).subarray(0, 4)) : 0
  }
}
