import { KeyedMutex } from '../backend/keyed-mutex.js'
import { fromHex, type Hex } from '../codec/bytes.js'
import { hashHex } from '../codec/hashing.js'
import { type Rules, rulesNamed } from '../codec/rules.js'
import { storageKey } from '../codec/storage-keys.js'
import type { Roles } from '../executor/roles.js'
import type { BlockStore, Header } from './block-store.js'
import type { Built, Engine } from './engine.js'
import type { NodeLimits } from './limits.js'
import { Pool, type PoolStatus } from './pool.js'
import { INVALID_TRANSACTION, invalidParams, RpcError, unknownBlock } from './rpc/rpc-error.js'
import { type System, systemOf } from './runtime/system.js'

/** When blocks are made: as soon as a transaction is ready, only when asked, or every so many milliseconds. */
export type Sealing = 'instant' | 'manual' | number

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
  private readonly snapshots = new Map<number, { header: Header; clockOffset: number }>()
  private readonly eventsKey: Hex
  /** Set by `open`, since an engine is made for its chain. */
  engine!: Engine
  /** Milliseconds by which new blocks are ahead of the machine's clock. */
  private clockOffset = 0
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
    this.genesisHash = (blocks.header(0) as Header).hash
    this.pool = new Pool(limits, (account) => this.nonceOf(account))
  }

  async open(engineFor: (chain: DevChain) => Promise<Engine>): Promise<this> {
    this.engine = await engineFor(this)
    return this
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
    const derived = this.engine.derived?.get(key, header)
    return derived === undefined ? this.blocks.get(key, at) : derived
  }

  async keys(prefix: Hex, limit: number, after: Hex | undefined, header: Header): Promise<Hex[]> {
    const stored = await this.blocks.keys(prefix, limit, after, this.stateAt(header))
    const derived = (this.engine.derived?.keys(prefix, header) ?? []).filter(
      (key) => after === undefined || key > after,
    )
    return derived.length > 0 ? [...stored, ...derived].sort().slice(0, limit) : stored
  }

  async submit(hex: Hex, report: (status: PoolStatus) => void = () => {}): Promise<Hex> {
    const bytes = fromHex(hex)
    const hash = hashHex(bytes)
    this.pool.refuseKnown(hash)
    try {
      const valid = await this.engine.validate(bytes)
      this.pool.add({ ...valid, hash, hex, size: bytes.length, report })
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
  async seal(): Promise<Header> {
    const { specVersion } = this.blocks.head
    const header = await this.append(this.engine.build(this.pool.fitting(this.engine.blockBytes), this.now()))
    // New code migrates the storage in its first block, and nothing should read it before that.
    return header.specVersion === specVersion ? header : this.seal()
  }

  async setRoles(roles: Roles): Promise<Header> {
    return this.append({ block: this.engine.setRoles(roles, this.now()), included: [], invalid: [] })
  }

  /** Raises the runtime's version, which voids every signature made for the old one. */
  async upgradeRuntime(): Promise<Header> {
    return this.append({ block: this.engine.raiseVersion(this.now()), included: [], invalid: [] })
  }

  /** Moves the clock on, and makes a block at the new time. */
  advanceTime(milliseconds: number): Promise<Header> {
    this.clockOffset += milliseconds
    return this.seal()
  }

  snapshot(): number {
    this.snapshots.set(++this.lastSnapshot, { header: this.blocks.head, clockOffset: this.clockOffset })
    return this.lastSnapshot
  }

  /** Drops the pool, and the blocks and snapshots since a snapshot. That one stays usable. */
  async revert(id: number): Promise<Header> {
    const snapshot = this.snapshots.get(id)
    if (!snapshot) throw invalidParams(`there is no snapshot ${id}`)
    const { header, clockOffset } = snapshot
    await this.blocks.truncate(header)
    this.clockOffset = clockOffset
    for (const later of this.snapshots.keys()) if (later > id) this.snapshots.delete(later)
    this.pool.clear()
    return this.announce(header)
  }

  close(): Promise<void> {
    this.setSealing('manual')
    return this.blocks.store.close()
  }

  private now(): number {
    return Date.now() + this.clockOffset
  }

  private async append({ block, included, invalid }: Built): Promise<Header> {
    const { header } = block
    const [oldest] = this.snapshots.values()
    await this.blocks.append(block, oldest?.header.number)
    this.engine.note(block)
    this.announce(header)
    this.pool.prune(
      included,
      header.hash,
      (transaction) =>
        !invalid.includes(transaction) &&
        transaction.until > header.number &&
        transaction.specVersion === header.specVersion,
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
    return this.sealing === 'instant' && this.pool.fitting(this.engine.blockBytes).length > 0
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
