import { concatBytes, fromHex, toHex, type Hex } from '../codec/bytes.js'
import { UNSIGNED_V4, withLength } from '../codec/extrinsic.js'
import { hashHex } from '../codec/hashing.js'
import { HIRING_STORAGE, type RoleCall } from '../codec/host/role-calls.js'
import { Membership, ROLE_STORAGE, Worker } from '../codec/host/role-storage.js'
import type { Call } from '../codec/pallet/calls.js'
import type { ErrorName } from '../codec/pallet/error-names.js'
import { toWireEvent } from '../codec/pallet/events.js'
import { Hash } from '../codec/pallet/records.js'
import { PALLET_NAME, type StorageItem } from '../codec/pallet/storage.js'
import type { Rules } from '../codec/rules.js'
import { compactU32, struct, U64_MAX, u8, withWriter } from '../codec/scale/index.js'
import { storageKey } from '../codec/storage-keys.js'
import { present } from '../errors/guards.js'
import { execute } from '../executor/execute.js'
import { executeRoleCall, ROLE_ERRORS, SUDO_KEY, type RoleError } from '../executor/role-calls.js'
import type { RoleTable } from '../executor/roles.js'
import { palletItem } from '../executor/state/raw.js'
import type { KeysOf, RecordName, ValueOf } from '../executor/state/records.js'
import { State } from '../executor/state/state.js'
import { DEV_PALLET_INDEXES } from '../local/role-pallets.js'
import type { Header, NewBlock, StorageChange } from './block-store.js'
import { Hiring, type HiringState, type RuntimeEvent } from './runtime/hiring.js'
import { NUMBER, TIMESTAMP, TIMESTAMP_INDEX, TimestampCall, zeroOf, type System } from './runtime/system.js'
import type { Checked } from './validate.js'

// `logs` is the length of an empty digest.
const HeaderBytes = struct({
  parentHash: Hash,
  number: compactU32,
  stateRoot: Hash,
  extrinsicsRoot: Hash,
  logs: u8,
})

export const encodeHeader = (header: Omit<Header, 'hash' | 'specVersion'>): Uint8Array =>
  HeaderBytes.encode({ ...header, logs: 0 })

/** There is no trie: the roots only make each block's hash depend on its contents and its past. */
export const extrinsicsRootOf = (hashes: readonly Hex[]): Hex =>
  hashHex(fromHex(`0x${hashes.map((hash) => hash.slice(2)).join('')}`))

/** A record that the executor sees as one field of what is stored. */
interface Projection {
  readonly item: StorageItem
  readonly field?: string
  readonly rest?: (keys: readonly unknown[], value: unknown) => object
}

function projections(system: System): Partial<Record<RecordName, Projection>> {
  const { Members, Curators, CurrentLead, Council } = ROLE_STORAGE as unknown as Record<
    keyof typeof ROLE_STORAGE,
    StorageItem
  >
  return {
    Members: {
      item: Members,
      field: 'controller_account',
      rest: ([id], account) => ({
        ...Membership.decode(new Uint8Array(Membership.minSize + 8)),
        handle: `member${String(id)}`,
        entry: { type: 'Genesis' },
        root_account: account,
      }),
    },
    Curators: { item: Curators, field: 'role_account_id', rest: () => zeroOf(Worker) },
    CurrentLead: { item: CurrentLead },
    Council: { item: Council },
    AccountNonces: {
      item: system.account as unknown as StorageItem,
      field: 'nonce',
      rest: () => zeroOf(system.account.value),
    },
  }
}

const ID_COUNTERS = { Members: HIRING_STORAGE.NextMemberId, Curators: HIRING_STORAGE.NextWorkerId }

/** Runs calls over the stored state, and makes a block of what they change. */
export class BlockBuilder implements HiringState {
  readonly state = new State((name, keys) => this.read(name, keys))
  private readonly touched: {
    name: RecordName
    keys: KeysOf<RecordName>
    key: Hex
    stored: Hex | null
    value: unknown
  }[] = []
  /** Writes to storage that the executor does not see. */
  private readonly written = new Map<Hex, Hex>()
  /** Fields of new members' and curators' records, by storage key. */
  private readonly details = new Map<Hex, object>()
  private readonly host: ReturnType<typeof projections>
  private readonly included: { hex: Hex; hash: Hex }[] = []
  private readonly records: unknown[] = []
  private readonly now: bigint
  private firstNewId: bigint | undefined

  constructor(
    private readonly rules: Rules,
    private readonly system: System,
    private readonly stored: (key: Hex) => Hex | null,
    /** For the genesis block, a made-up header before it. */
    private readonly parent: Pick<Header, 'hash' | 'number' | 'stateRoot' | 'specVersion'>,
    /** At least the ids that members or curators have in the parent block. */
    private readonly holderIds: (table: RoleTable) => Iterable<bigint> = () => [],
  ) {
    this.host = projections(system)
    const before = TIMESTAMP.value.decode(stored(storageKey(TIMESTAMP, [])) ?? new Uint8Array(8))
    this.now = BigInt(Math.max(Date.now(), Number(before) + 1))
    if (parent.number < 0 && rules.runtime === 'substrate-2') this.set(HIRING_STORAGE.SudoKey, [], SUDO_KEY)
    if (parent.number < 0) return
    const inherent = withLength(
      Uint8Array.of(UNSIGNED_V4, TIMESTAMP_INDEX),
      TimestampCall.encode({ type: 'set', value: { now: this.now } }),
    )
    this.included.push({ hex: toHex(inherent), hash: hashHex(inherent) })
    this.records.push(...system.records(0, [], undefined, true))
  }

  /** Gives the transaction's `DispatchError`, if it failed. */
  apply(transaction: { hex: Hex; hash: Hex } & Pick<Checked, 'account' | 'nonce' | 'call'>): unknown {
    const { account, nonce, call } = transaction
    const { events, error } = 'role' in call ? this.hire(account, call.role) : this.execute(account, call)
    this.state.set('AccountNonces', [account], nonce + 1)
    this.state.commit()
    for (const record of this.system.records(this.included.length, events, error)) this.records.push(record)
    this.included.push(transaction)
    return error
  }

  get<Keys extends readonly unknown[], T>(item: StorageItem<Keys, T>, keys: Keys): T | undefined {
    const key = storageKey<Keys>(item, keys)
    const stored = this.written.get(key) ?? this.stored(key)
    return stored === null ? undefined : item.value.decode(stored)
  }

  set<Keys extends readonly unknown[], T>(item: StorageItem<Keys, T>, keys: Keys, value: T): void {
    this.written.set(storageKey<Keys>(item, keys), toHex(item.value.encode(value)))
  }

  /** The state reads a record only when it is asked for, and giving out a role looks through all of its holders. */
  loadHolders(table: RoleTable): void {
    for (const id of this.holderIds(table)) this.state.get(table, [id])
  }

  enrol(table: RoleTable, account: Hex, details: object): bigint {
    let id = this.get(ID_COUNTERS[table], []) ?? 0n
    while (this.state.get(table, [id])) id++
    this.state.set(table, [id], account)
    this.details.set(storageKey(this.projection(table).item, [id]), details)
    return id
  }

  finish(specVersion = this.parent.specVersion): NewBlock {
    const { parent } = this
    const number = parent.number + 1
    const changes: StorageChange[] = []
    for (const { name, keys, key, stored, value } of this.touched) {
      const after = this.state.get(name, keys)
      if (after === value) continue
      changes.push([key, stored, after === undefined ? null : this.encode(name, keys, key, after)])
      if (name === 'Members' || name === 'Curators') this.countId(name, keys[0] as bigint)
    }
    this.set(NUMBER, [], number)
    this.set(TIMESTAMP, [], this.now)
    for (const [key, value] of this.written) changes.push([key, this.stored(key), value])
    const extrinsicsRoot = extrinsicsRootOf(this.included.map(({ hash }) => hash))
    const sealed = {
      parentHash: parent.hash,
      number,
      extrinsicsRoot,
      stateRoot: hashHex(
        concatBytes(
          fromHex(parent.stateRoot),
          fromHex(extrinsicsRoot),
          crypto.getRandomValues(new Uint8Array(8)),
        ),
      ),
    }
    const header = { ...sealed, hash: hashHex(encodeHeader(sealed)), specVersion }
    return {
      header,
      changes,
      extrinsics: this.included.map(({ hex }) => hex),
      events: toHex(this.system.events.value.encode(this.records)),
    }
  }

  private execute(account: Hex, call: Call): { events: RuntimeEvent[]; error: unknown } {
    const { error, events } = execute(this.state, this.rules, account, call)
    return {
      events: events.map((event) => ({ type: PALLET_NAME, value: toWireEvent(event) })),
      error: error && this.system.moduleError(this.rules.wire.errors.indexOf(error.name as ErrorName)),
    }
  }

  private hire(account: Hex, call: RoleCall): { events: RuntimeEvent[]; error: unknown } {
    if (this.rules.runtime === 'substrate-2') {
      const hiring = new Hiring(this)
      return { error: hiring.dispatch(account, call), events: hiring.events }
    }
    this.loadHolders('Members')
    this.loadHolders('Curators')
    const error = executeRoleCall(this.state, account, call)
    return { error: error && this.roleError(error), events: [] }
  }

  private roleError(name: RoleError): unknown {
    for (const pallet of Object.keys(ROLE_ERRORS) as (keyof typeof ROLE_ERRORS)[]) {
      const index = (ROLE_ERRORS[pallet] as readonly string[]).indexOf(name)
      if (index >= 0) return this.system.moduleError(index, DEV_PALLET_INDEXES[pallet])
    }
    return { type: name }
  }

  /** An id is never given out again, however it was taken. */
  private countId(table: RoleTable, id: bigint): void {
    const isNew = id >= (this.get(ID_COUNTERS[table], []) ?? 0n) && id < U64_MAX
    if (isNew && this.rules.runtime === 'substrate-2') this.set(ID_COUNTERS[table], [], id + 1n)
  }

  private projection(name: RecordName): Projection {
    return (this.host[name] ??= { item: present(palletItem(this.rules.wire, name), `storage for ${name}`) })
  }

  private read<N extends RecordName>(name: N, keys: KeysOf<N>): ValueOf<N> | undefined {
    const { item, field } = this.projection(name)
    const key = storageKey(item, keys)
    const stored = this.isUnborn(name, keys) ? null : this.stored(key)
    const record = stored === null ? undefined : item.value.decode(stored)
    const value = field && record ? (record as Record<string, unknown>)[field] : record
    this.touched.push({ name, keys, key, stored, value })
    return value as ValueOf<N> | undefined
  }

  /** Spares an import most of its reads. The shipped pallet, which has no index, can store an entity at any id. */
  private isUnborn(name: RecordName, keys: readonly unknown[]): boolean {
    if (!this.rules.indexesEntities || (name !== 'EntityById' && name !== 'EntitiesByClass')) return false
    this.firstNewId ??= this.get(this.rules.wire.storage.NextEntityId, []) ?? 0n
    return (keys.at(-1) as bigint) >= this.firstNewId
  }

  private encode(name: RecordName, keys: readonly unknown[], key: Hex, value: unknown): Hex {
    const { item, field, rest } = this.projection(name)
    const whole = field ? { ...rest?.(keys, value), ...this.details.get(key), [field]: value } : value
    return withWriter((writer) => item.value.write(writer, whole), toHex)
  }
}
