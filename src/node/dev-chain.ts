import { KeyedMutex } from '../backend/keyed-mutex.js'
import { fromHex, type Hex } from '../codec/bytes.js'
import { MAX_EXTRINSIC_BYTES } from '../codec/extrinsic.js'
import { hashHex } from '../codec/hashing.js'
import { type Rules, rulesNamed } from '../codec/rules.js'
import { storageKey } from '../codec/storage-keys.js'
import { applyRoles, type Roles } from '../executor/roles.js'
import { signatureCheck } from '../local/runtime.js'
import { BlockBuilder } from './block-builder.js'
import type { BlockStore, Header } from './block-store.js'
import { DerivedStorage } from './derived-storage.js'
import type { NodeLimits } from './limits.js'
import { type Pending, Pool, type PoolStatus } from './pool.js'
import { INVALID_TRANSACTION, invalidParams, RpcError, unknownBlock } from './rpc/rpc-error.js'
import { type System, systemOf } from './runtime/system.js'
import { validate } from './validate.js'

/** When blocks are made: as soon as a transaction is ready, only when asked, or every so many milliseconds. */
export type Sealing = 'instant' | 'manual' | number

/** The timestamp's extrinsic takes some of a block. */
const ROOM = MAX_EXTRINSIC_BYTES - 11

/** A chain with one author, whose blocks are final at once. Its methods must run inside `exclusively`. */
export class DevChain {
  readonly rules: Rules
  /** Whether it answers as Substrate 2.0 does. */
  readonly isOld: boolean
  readonly system: System
  readonly genesisHash: Hex
  readonly pool: Pool
  /** Told of each new best block, after it is stored. */
  readonly listeners = new Set<(head: Header) => void>()
  private readonly mutex = new KeyedMutex<null>()
  private readonly snapshots = new Map<number, Header>()
  private readonly eventsKey: Hex
  readonly derived: DerivedStorage
  private lastSnapshot = 0
  sealing: Sealing = 'manual'
  private timer: ReturnType<typeof setInterval> | undefined
  private isSealDue = false

  constructor(
    readonly blocks: BlockStore,
    readonly limits: NodeLimits,
    readonly onError: (error: unknown) => void,
    /** With it, nothing but the header and the body is served of a block further back than this. */
    private readonly prune?: number,
  ) {
    this.rules = rulesNamed(blocks.rules)
    this.isOld = this.rules.runtime === 'substrate-2'
    this.system = systemOf(this.rules)
    this.eventsKey = storageKey(this.system.events, [])
    this.derived = new DerivedStorage(blocks)
    this.genesisHash = (blocks.header(0) as Header).hash
    this.pool = new Pool(limits, (account) => this.nonceOf(account))
  }

  /** One task at a time, so that no request sees a block half stored. */
  exclusively<T>(task: () => T | Promise<T>): Promise<T> {
    return this.mutex.run(null, async () => task())
  }

  nonceOf(account: Hex, at?: number): number {
    const stored = this.blocks.get(storageKey(this.system.account, [account]), at)
    return stored ? this.system.account.value.decode(stored).nonce : 0
  }

  /** The block with a hash, or the best one. */
  at(hash: Hex | null | undefined): Header {
    const header = hash ? this.blocks.header(hash) : this.blocks.head
    if (!header) throw unknownBlock(this.isOld, `Header was not found in the database: ${hash}`)
    return header
  }

  hasState({ number }: Header): boolean {
    return this.blocks.hasState(number) && this.blocks.head.number - number <= (this.prune ?? Infinity)
  }

  stateAt(header: Header): number {
    if (this.hasState(header)) return header.number
    throw this.discarded(header)
  }

  /** For what a real node reads from a block's state: its events, runtime version and metadata. */
  unpruned(header: Header): Header {
    if (this.blocks.head.number - header.number > (this.prune ?? Infinity)) throw this.discarded(header)
    return header
  }

  storage(key: Hex, header: Header): Hex | null {
    if (key === this.eventsKey) return this.blocks.events(this.unpruned(header).number)
    const at = this.stateAt(header)
    const derived = this.derived.get(key, header)
    return derived === undefined ? this.blocks.get(key, at) : derived
  }

  async keys(prefix: Hex, limit: number, after: Hex | undefined, header: Header): Promise<Hex[]> {
    const stored = await this.blocks.keys(prefix, limit, after, this.stateAt(header))
    const derived = this.derived.keys(prefix, header).filter((key) => after === undefined || key > after)
    return derived.length > 0 ? [...stored, ...derived].sort().slice(0, limit) : stored
  }

  async submit(hex: Hex, report: (status: PoolStatus) => void = () => {}): Promise<Hex> {
    const bytes = fromHex(hex)
    const hash = hashHex(bytes)
    const isSigned = await signatureCheck()
    this.pool.refuseKnown(hash)
    try {
      const checked = validate(bytes, this.rules, this.blocks, this.genesisHash, isSigned)
      this.pool.add({ ...checked, hash, hex, size: bytes.length, report })
    } catch (error) {
      if (error instanceof RpcError && error.code === INVALID_TRANSACTION) this.pool.ban(hash)
      throw error
    }
    this.sealIfInstant()
    return hash
  }

  setSealing(sealing: Sealing): void {
    clearInterval(this.timer)
    this.sealing = sealing
    if (typeof sealing === 'number') this.timer = setInterval(() => this.sealSoon(), sealing)
    this.sealIfInstant()
  }

  /** Makes a block of the ready transactions that fit. */
  seal(): Promise<Header> {
    const builder = this.builder()
    const included = this.pool.fitting(ROOM)
    for (const transaction of included) builder.apply(transaction)
    return this.append(builder, included)
  }

  async setRoles(roles: Roles): Promise<Header> {
    const builder = this.builder()
    builder.loadHolders('Curators')
    applyRoles(builder.state, roles)
    return this.append(builder, [])
  }

  /** Raises the runtime's version, which voids every signature made for the old one. */
  upgradeRuntime(): Promise<Header> {
    return this.append(this.builder(), [], this.blocks.head.specVersion + 1)
  }

  snapshot(): number {
    this.snapshots.set(++this.lastSnapshot, this.blocks.head)
    return this.lastSnapshot
  }

  /** Drops the pool, and the blocks and snapshots since a snapshot. That one stays usable. */
  async revert(id: number): Promise<Header> {
    const header = this.snapshots.get(id)
    if (!header) throw invalidParams(`there is no snapshot ${id}`)
    await this.blocks.truncate(header)
    for (const later of this.snapshots.keys()) if (later > id) this.snapshots.delete(later)
    this.pool.clear()
    return this.announce(header)
  }

  close(): Promise<void> {
    this.setSealing('manual')
    return this.blocks.store.close()
  }

  builder(parent = this.blocks.head): BlockBuilder {
    const stored = (key: Hex): Hex | null => this.blocks.get(key, parent.number)
    return new BlockBuilder(this.rules, this.system, stored, parent, (table) =>
      this.derived.holderIds(table, parent),
    )
  }

  private async append(
    builder: BlockBuilder,
    included: readonly Pending[],
    specVersion?: number,
  ): Promise<Header> {
    const block = builder.finish(specVersion)
    const { header } = block
    const [oldest] = this.snapshots.values()
    await this.blocks.append(block, oldest?.number)
    this.derived.note(block.changes)
    this.announce(header)
    this.pool.prune(
      included,
      header.hash,
      (transaction) => transaction.until > header.number && transaction.specVersion === header.specVersion,
    )
    this.sealIfInstant()
    return header
  }

  private announce(head: Header): Header {
    for (const listener of [...this.listeners]) listener(head)
    return head
  }

  private discarded({ hash }: Header): RpcError {
    return unknownBlock(
      this.isOld,
      `State already discarded for ${this.isOld ? `BlockId::Hash(${hash})` : hash}`,
    )
  }

  private hasInstantWork(): boolean {
    return this.sealing === 'instant' && this.pool.fitting(ROOM).length > 0
  }

  private sealIfInstant(): void {
    if (!this.isSealDue && this.hasInstantWork()) this.sealSoon()
  }

  private sealSoon(): void {
    if (this.isSealDue) return
    this.isSealDue = true
    this.exclusively(async () => {
      this.isSealDue = false
      if (typeof this.sealing === 'number' || this.hasInstantWork()) await this.seal()
    }).catch((error: unknown) => {
      // The block could not be stored, so its senders are told that the pool let go of them.
      this.pool.clear()
      this.onError(error)
    })
  }
}
