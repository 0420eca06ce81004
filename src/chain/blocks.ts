import type { BlockRef } from '../backend/block.js'
import { toHex, utf8Encoder, type Hex } from '../codec/bytes.js'
import type { DirectoryEvent } from '../codec/pallet/events.js'
import { AccountId } from '../codec/pallet/records.js'
import { u32, u64 } from '../codec/scale/index.js'
import { storageKey } from '../codec/storage-keys.js'
import { ConnectionError, hasCode } from '../errors/errors.js'
import { isList } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import { type BlockLog, readBlockLog, TOO_NEW } from './block-events.js'
import type { RuntimeVersion } from './chain-types.js'
import { Recent } from './recent.js'
import { NoDirectory } from './recognise.js'
import type { Rpc } from './rpc/rpc.js'
import type { Runtime, RuntimeSource } from './runtime.js'

const EVENTS = { prefix: 'System', name: 'Events', keys: [] } as const
const PENDING_CODE = toHex(utf8Encoder.encode(':pending_code'))
const TIME = { prefix: 'Timestamp', name: 'Now', keys: [] } as const
export const ACCOUNT = { prefix: 'System', name: 'Account', keys: [['Blake2_128Concat', AccountId]] } as const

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

  /** When it was first asked, which all the transactions of a block do at once. */
  readonly wasOnBestChain = new Recent<Hex, boolean>(16, async (hash) => {
    const { number } = await this.headers.get(hash)
    return (await this.rpc.call<Hex | null>('chain_getBlockHash', number)) === hash
  })

  private readonly versions = new Recent<Hex, RuntimeVersion>(256, (hash) =>
    this.rpc.call('state_getRuntimeVersion', hash),
  )

  /** The runtime that a block leaves behind. */
  readonly runtimes = new Recent<Hex, Runtime>(256, async (hash) => {
    const version = await this.versions.get(hash)
    let runtime = this.runtimesByVersion.get(version.specVersion)
    if (!runtime) {
      runtime = this.source(this.rpc, version, hash)
      this.runtimesByVersion.set(version.specVersion, runtime)
      runtime.catch(
        (error) => error instanceof NoDirectory || this.runtimesByVersion.delete(version.specVersion),
      )
    }
    return runtime
  })

  readonly extrinsics = new Recent<Hex, readonly Hex[]>(16, async (hash) => {
    return known(await this.rpc.call<{ block: { extrinsics: Hex[] } } | null>('chain_getBlock', hash), hash)
      .block.extrinsics
  })

  readonly logs = new Recent<Hex, BlockLog>(16, async (hash) => {
    const [stored, runtime] = await Promise.all([
      this.rpc.call<Hex | null>('state_getStorage', storageKey(EVENTS, []), hash),
      this.runtimeThatRan(hash),
    ])
    return readBlockLog(runtime.types, runtime, stored)
  })

  constructor(
    private readonly rpc: Rpc,
    private readonly source: RuntimeSource,
  ) {}

  /** A block that upgrades the runtime is itself run by the old one, unless the new code was pending before it. */
  async runtimeThatRan(hash: Hex): Promise<Runtime> {
    const { number, parentHash } = await this.headers.get(hash)
    if (number === 0) return this.runtimes.get(hash)
    const { systemVersion = 0 } = await this.versions.get(parentHash)
    const mayDiffer =
      systemVersion >= 3 &&
      (await this.versions.get(hash)).specVersion !== (await this.versions.get(parentHash)).specVersion
    const wasPending = mayDiffer && (await this.rpc.call('state_getStorageHash', PENDING_CODE, parentHash))
    return this.runtimes.get(wasPending ? hash : parentHash)
  }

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
    const log = await this.logs
      .get(hash)
      .catch((error: unknown) => (error instanceof NoDirectory ? undefined : Promise.reject(error)))
    if (!log) return []
    const fault = log.fault ?? (log.tooNew.size > 0 ? TOO_NEW : undefined)
    if (!fault) return log.events.map(([, event]) => event)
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
