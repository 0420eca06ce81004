import type { BlockRef } from '../backend/block.js'
import type { Hex } from '../codec/bytes.js'
import type { DirectoryEvent } from '../codec/pallet/events.js'
import { AccountId } from '../codec/pallet/records.js'
import { u32, u64 } from '../codec/scale/index.js'
import { storageKey } from '../codec/storage-keys.js'
import { ConnectionError, hasCode } from '../errors/errors.js'
import { isList } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import { type BlockLog, readBlockLog } from './block-events.js'
import type { RuntimeVersion } from './chain-types.js'
import { Recent } from './recent.js'
import type { Rpc } from './rpc/rpc.js'
import type { Runtime, RuntimeSource } from './runtime.js'

const EVENTS = { prefix: 'System', name: 'Events', keys: [] } as const
const TIME = { prefix: 'Timestamp', name: 'Now', keys: [] } as const
const ACCOUNT = { prefix: 'System', name: 'Account', keys: [['Blake2_128Concat', AccountId]] } as const

/** Ancestors at most this far back are found by following parents, which the cache mostly has. */
const NEAR = 16
export const HASHES_PER_REQUEST = 256

function known<T>(answer: T | null | undefined, block: Hex | number): T {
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

  private readonly lineages = new Recent<string, readonly Hex[]>(64)
  private readonly accounts = new Recent<string, Hex | null>(64)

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
      runtime = this.source(this.rpc, version, hash)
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
    private readonly source: RuntimeSource,
  ) {}

  async ref(hash: Hex): Promise<BlockRef> {
    return { number: (await this.headers.get(hash)).number, hash }
  }

  async best(): Promise<BlockRef> {
    return this.ref(known(await this.rpc.call<Hex | null>('chain_getBlockHash'), 0))
  }

  /** Not remembered: the block at a height can change. */
  async hashAt(number: number): Promise<Hex> {
    return known(await this.rpc.call<Hex | null>('chain_getBlockHash', number), number)
  }

  /** The hashes from one height to another on the chain that ends in `tip`, whichever fork the node prefers. */
  ancestors(tip: BlockRef, from: number, to: number): Promise<readonly Hex[]> {
    const last = Math.min(to, tip.number)
    return this.lineages.get(`${tip.hash}/${from}/${last}`, async () => {
      if (from > last) return []
      return (
        (tip.number - from > NEAR && (await this.byNumber(tip, from, last))) || this.byParent(tip, from, last)
      )
    })
  }

  async directoryEvents({ number, hash }: BlockRef): Promise<DirectoryEvent[]> {
    const { fault, events } = await this.logs.get(hash)
    if (!fault) return events.map(([, event]) => event)
    throw new ConnectionError(
      'UnreadableEvents',
      `the events of block ${number} (${hash}) cannot be read: ${fault}`,
    )
  }

  async timeOf({ hash }: BlockRef): Promise<Date | undefined> {
    const stored = await this.rpc.call<Hex | null>('state_getStorage', storageKey(TIME, []), hash)
    const time = stored?.length === 18 ? Number(u64.decode(stored)) : 0
    return time > 0 ? new Date(time) : undefined
  }

  accountAt(account: Hex, block: Hex): Promise<Hex | null> {
    return this.accounts.get(account + block, () =>
      this.rpc.call('state_getStorage', storageKey<[Hex]>(ACCOUNT, [account]), block),
    )
  }

  async nonceAt(account: Hex, block: Hex): Promise<number> {
    const info = await this.accountAt(account, block)
    // Every layout of `AccountInfo` begins with the nonce.
    return info ? u32.decode(info.slice(0, 10)) : 0
  }

  private async byParent(tip: BlockRef, from: number, to: number): Promise<Hex[]> {
    const hashes: Hex[] = []
    for (let { number, hash } = tip; ; number--) {
      if (number <= to) hashes.push(hash)
      if (number === from) return hashes.reverse()
      hash = (await this.headers.get(hash)).parentHash
    }
  }

  /** One request is answered by one node, so the tip's hash in it shows that the others are of the tip's chain. */
  private async byNumber(tip: BlockRef, from: number, to: number): Promise<Hex[] | undefined> {
    const hashes: Hex[] = []
    for (let start = from; start <= to; start += HASHES_PER_REQUEST) {
      const numbers = Array.from(
        { length: Math.min(to - start + 1, HASHES_PER_REQUEST) },
        (_, index) => start + index,
      )
      const answer = await this.rpc
        .call<unknown>('chain_getBlockHash', [tip.number, ...numbers])
        .catch((error: unknown) => (hasCode(error, 'RpcError') ? undefined : Promise.reject(error)))
      // A light client takes no list.
      if (!isList(answer)) return undefined
      known(answer[0] === tip.hash || null, tip.hash)
      hashes.push(...numbers.map((number, index) => known(answer[index + 1] as Hex | null, number)))
    }
    return hashes
  }
}
