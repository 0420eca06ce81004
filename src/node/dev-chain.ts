import { KeyedMutex } from '../backend/keyed-mutex.js'
import { fromHex, type Hex } from '../codec/bytes.js'
import { MAX_EXTRINSIC_BYTES } from '../codec/extrinsic.js'
import { hashHex } from '../codec/hashing.js'
import { ROLE_STORAGE } from '../codec/host/role-storage.js'
import { rulesNamed, type Rules } from '../codec/rules.js'
import { parseStorageKey, storageKey } from '../codec/storage-keys.js'
import { applyRoles, type Roles } from '../executor/roles.js'
import { signatureCheck } from '../local/runtime.js'
import { BlockBuilder } from './block-builder.js'
import type { BlockStore, Header } from './block-store.js'
import type { NodeLimits } from './limits.js'
import { Pool, type Pending, type PoolStatus } from './pool.js'
import { invalidParams, unknownBlock } from './rpc/rpc-error.js'
import { systemOf, type System } from './runtime/system.js'
import { validate } from './validate.js'

/** When blocks are made: as soon as a transaction is ready, only when asked, or every so many milliseconds. */
export type Sealing = 'instant' | 'manual' | number

/** A chain with one author, whose blocks are final at once. Its methods must run inside `exclusively`. */
export class DevChain {
  readonly rules: Rules
  readonly system: System
  readonly genesisHash: Hex
  readonly pool: Pool
  /** Told of each new best block, after it is stored. */
  readonly listeners = new Set<(head: Header) => void>()
  private readonly mutex = new KeyedMutex<null>()
  private readonly snapshots = new Map<number, Header>()
  private readonly eventsKey: Hex
  private lastSnapshot = 0
  private sealing: Sealing = 'manual'
  private timer: ReturnType<typeof setInterval> | undefined
  private isSealDue = false

  constructor(
    readonly blocks: BlockStore,
    readonly limits: NodeLimits,
    private readonly onError: (error: unknown) => void,
  ) {
    this.rules = rulesNamed(blocks.rules)
    this.system = systemOf(this.rules)
    this.eventsKey = storageKey(this.system.events, [])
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
    if (!header) throw unknownBlock(`Header was not found in the database: ${hash}`)
    return header
  }

  stateAt(header: Header): number {
    if (!this.blocks.hasState(header.number)) throw unknownBlock(`State already discarded for ${header.hash}`)
    return header.number
  }

  storage(key: Hex, header: Header): Hex | null {
    return key === this.eventsKey
      ? this.blocks.events(header.number)
      : this.blocks.get(key, this.stateAt(header))
  }

  async submit(hex: Hex, report: (status: PoolStatus) => void = () => {}): Promise<Hex> {
    const bytes = fromHex(hex)
    const hash = hashHex(bytes)
    this.pool.refuseKnown(hash)
    const checked = validate(bytes, this.rules, this.blocks, this.genesisHash, await signatureCheck())
    this.pool.add({ ...checked, hash, hex, size: bytes.length, report })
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
    const included: Pending[] = []
    let room = MAX_EXTRINSIC_BYTES
    for (const transaction of this.pool.runnable) {
      if ((room -= transaction.size) < 0) break
      builder.apply(transaction)
      included.push(transaction)
    }
    return this.append(builder, included)
  }

  async setRoles(roles: Roles): Promise<Header> {
    const builder = this.builder()
    // Naming a lead looks through all curators.
    for (const key of await this.blocks.keys(storageKey(ROLE_STORAGE.Curators, []), Infinity, undefined))
      builder.state.get('Curators', [parseStorageKey(ROLE_STORAGE.Curators, key)[0]])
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

  private builder(): BlockBuilder {
    return new BlockBuilder(this.rules, this.system, (key) => this.blocks.get(key), this.blocks.head)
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

  private sealIfInstant(): void {
    if (this.sealing === 'instant' && this.pool.runnable.length > 0) this.sealSoon()
  }

  private sealSoon(): void {
    if (this.isSealDue) return
    this.isSealDue = true
    this.exclusively(async () => {
      this.isSealDue = false
      if (typeof this.sealing === 'number' || (this.sealing === 'instant' && this.pool.runnable.length > 0))
        await this.seal()
    }).catch((error: unknown) => {
      // The block could not be stored, so its senders are told that the pool let go of them.
      this.pool.clear()
      this.onError(error)
    })
  }
}
