import { toHex, type Hex } from '../codec/bytes.js'
import { UNSIGNED_V4, withLength } from '../codec/extrinsic.js'
import { hashHex } from '../codec/hashing.js'
import { HIRING_STORAGE, type RoleCall } from '../codec/host/role-calls.js'
import { ROLE_EVENTS, ROLE_PALLETS } from '../codec/host/role-events.js'
import { Membership, ROLE_STORAGE, Worker } from '../codec/host/role-storage.js'
import type { Call } from '../codec/pallet/calls.js'
import type { ErrorName } from '../codec/pallet/error-names.js'
import { toWireEvent, type DirectoryEvent } from '../codec/pallet/events.js'
import { PALLET_NAME, type StorageItem } from '../codec/pallet/storage.js'
import type { Rules } from '../codec/rules.js'
import { withWriter } from '../codec/scale/index.js'
import { storageKey } from '../codec/storage-keys.js'
import { execute } from '../executor/execute.js'
import { executeRoleCall, SUDO_KEY } from '../executor/role-calls.js'
import { ROLE_ERRORS } from '../executor/role-context.js'
import { addHolder, type RoleTable } from '../executor/roles.js'
import { storedItem } from '../executor/state/raw.js'
import type { KeysOf, RecordName, ValueOf } from '../executor/state/records.js'
import { State } from '../executor/state/state.js'
import { DEV_PALLET_INDEXES } from '../local/role-pallets.js'
import type { Header, NewBlock, StorageChange } from './block-store.js'
import { headerAfter } from './header.js'
import { Hiring, type HiringState, type RuntimeEvent } from './runtime/hiring.js'
import { NUMBER, TIMESTAMP, TIMESTAMP_INDEX, TimestampCall, zeroOf, type System } from './runtime/system.js'
import type { Checked } from './validate.js'

/** A record that the executor sees as one field of what is stored. */
interface Projection {
  readonly item: StorageItem
  readonly field?: string
  readonly rest?: (keys: readonly unknown[], value: unknown) => object
}

function projections(system: System): Partial<Record<RecordName, Projection>> {
  const { Members, Curators, ...plain } = ROLE_STORAGE as unknown as Record<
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
    ...Object.fromEntries(Object.entries(plain).map(([name, item]) => [name, { item }])),
    AccountNonces: {
      item: system.account as unknown as StorageItem,
      field: 'nonce',
      rest: () => zeroOf(system.account.value),
    },
  }
}

/** What a block's state cannot be asked by key. */
export interface Holders {
  /** At least the ids that members or curators have in the parent block. */
  ids(table: RoleTable): Iterable<bigint>
  memberIds(account: Hex): readonly bigint[]
}

const NO_HOLDERS: Holders = { ids: () => [], memberIds: () => [] }

function runtimeEventOf(event: DirectoryEvent): RuntimeEvent {
  const pallet = ROLE_PALLETS.find((name) => event.name in ROLE_EVENTS[name])
  return { type: pallet ?? PALLET_NAME, value: toWireEvent(event) }
}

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
    private readonly holders = NO_HOLDERS,
    time = Date.now(),
  ) {
    this.host = projections(system)
    const before = TIMESTAMP.value.decode(stored(storageKey(TIMESTAMP, [])) ?? new Uint8Array(8))
    this.now = BigInt(Math.max(time, Number(before) + 1))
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
    const { events, error } = this.dispatch(account, call)
    this.state.set('AccountNonces', [account], nonce + 1)
    this.state.commit()
    for (const record of this.system.records(this.included.length, events, error)) this.records.push(record)
    this.included.push(transaction)
    return error
  }

  /** Runs a call with no transaction around it. */
  dispatch(account: Hex, call: Checked['call']): { events: RuntimeEvent[]; error: unknown } {
    return 'role' in call ? this.hire(account, call.role) : this.execute(account, call)
  }

  get<Keys extends readonly unknown[], T>(item: StorageItem<Keys, T>, keys: Keys): T | undefined {
    const key = storageKey<Keys>(item, keys)
    const stored = this.written.get(key) ?? this.stored(key)
    return stored === null ? undefined : item.value.decode(stored)
  }

  set<Keys extends readonly unknown[], T>(item: StorageItem<Keys, T>, keys: Keys, value: T): void {
    this.written.set(storageKey<Keys>(item, keys), toHex(item.value.encode(value)))
  }

  /** Role calls look through all curators, and through all members of a folder that has no counter for them yet. */
  loadHolders(): void {
    const hasCounter = this.state.get('NextMemberId', []) !== undefined
    for (const table of hasCounter ? (['Curators'] as const) : (['Curators', 'Members'] as const))
      for (const id of this.holders.ids(table)) this.state.get(table, [id])
  }

  enrol(table: RoleTable, account: Hex, details: object): bigint {
    const id = addHolder(this.state, table, account)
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
    }
    this.set(NUMBER, [], number)
    this.set(TIMESTAMP, [], this.now)
    for (const [key, value] of this.written) changes.push([key, this.stored(key), value])
    return {
      header: headerAfter(
        parent,
        this.included.map(({ hash }) => hash),
        specVersion,
      ),
      changes,
      extrinsics: this.included.map(({ hex }) => hex),
      events: toHex(this.system.events.value.encode(this.records)),
    }
  }

  private execute(account: Hex, call: Call): { events: RuntimeEvent[]; error: unknown } {
    const { error, events } = execute(this.state, this.rules, account, call)
    return {
      events: events.map(runtimeEventOf),
      error: error && this.system.moduleError(this.rules.wire.errors.indexOf(error.name as ErrorName)),
    }
  }

  private hire(account: Hex, call: RoleCall): { events: RuntimeEvent[]; error: unknown } {
    this.loadHolders()
    if (this.rules.runtime === 'substrate-2') {
      const hiring = new Hiring(this)
      return { error: hiring.dispatch(account, call), events: hiring.events }
    }
    const { error, events } = executeRoleCall(this.state, account, call)
    return { error: error && this.roleError(error.name), events: events.map(runtimeEventOf) }
  }

  private roleError(name: string): unknown {
    for (const pallet of Object.keys(ROLE_ERRORS) as (keyof typeof ROLE_ERRORS)[]) {
      const index = (ROLE_ERRORS[pallet] as readonly string[]).indexOf(name)
      if (index >= 0) return this.system.moduleError(index, DEV_PALLET_INDEXES[pallet])
    }
    return { type: name }
  }

  private projection(name: RecordName): Projection {
    return (this.host[name] ??= { item: storedItem(this.rules.wire, name) })
  }

  private read<N extends RecordName>(name: N, keys: KeysOf<N>): ValueOf<N> | undefined {
    // This index is worked out and never stored.
    if (name === 'MemberIds') return this.holders.memberIds(keys[0] as Hex) as ValueOf<N>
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
