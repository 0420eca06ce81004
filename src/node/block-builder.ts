import { concatBytes, fromHex, toHex, type Hex } from '../codec/bytes.js'
import { UNSIGNED_V4, withLength } from '../codec/extrinsic.js'
import { hashHex } from '../codec/hashing.js'
import { Membership, ROLE_STORAGE, Worker } from '../codec/host/role-storage.js'
import type { Call } from '../codec/pallet/calls.js'
import type { ErrorName } from '../codec/pallet/error-names.js'
import { toWireEvent } from '../codec/pallet/events.js'
import { Hash } from '../codec/pallet/records.js'
import type { StorageItem } from '../codec/pallet/storage.js'
import type { Rules } from '../codec/rules.js'
import { compactU32, struct, u8, type Codec } from '../codec/scale/index.js'
import { storageKey } from '../codec/storage-keys.js'
import { present } from '../errors/guards.js'
import { execute } from '../executor/execute.js'
import { palletItem } from '../executor/state/raw.js'
import type { KeysOf, RecordName, ValueOf } from '../executor/state/records.js'
import { State } from '../executor/state/state.js'
import { NUMBER, TIMESTAMP, TIMESTAMP_INDEX, TimestampCall, zeroOf, type System } from './runtime/system.js'
import type { Header, NewBlock, StorageChange } from './block-store.js'

// `logs` is the length of an empty digest.
const HeaderBytes = struct({
  parentHash: Hash,
  number: compactU32,
  stateRoot: Hash,
  extrinsicsRoot: Hash,
  logs: u8,
})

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

/** Runs calls over the stored state, and makes a block of what they change. */
export class BlockBuilder {
  readonly state = new State((name, keys) => this.read(name, keys))
  private readonly touched: {
    name: RecordName
    keys: KeysOf<RecordName>
    key: Hex
    stored: Hex | null
    value: unknown
  }[] = []
  private readonly host: ReturnType<typeof projections>
  private readonly included: { hex: Hex; hash: Hex }[] = []
  private readonly records: unknown[] = []
  private readonly now: bigint

  constructor(
    private readonly rules: Rules,
    private readonly system: System,
    private readonly stored: (key: Hex) => Hex | null,
    /** For the genesis block, a made-up header before it. */
    private readonly parent: Pick<Header, 'hash' | 'number' | 'stateRoot' | 'specVersion'>,
  ) {
    this.host = projections(system)
    const before = TIMESTAMP.value.decode(stored(storageKey(TIMESTAMP, [])) ?? new Uint8Array(8))
    this.now = BigInt(Math.max(Date.now(), Number(before) + 1))
    if (parent.number < 0) return
    const inherent = withLength(
      Uint8Array.of(UNSIGNED_V4, TIMESTAMP_INDEX),
      TimestampCall.encode({ type: 'set', value: { now: this.now } }),
    )
    this.included.push({ hex: toHex(inherent), hash: hashHex(inherent) })
    this.records.push(...system.records(0, [], undefined, true))
  }

  apply(transaction: { hex: Hex; hash: Hex; account: Hex; nonce: number; call: Call }): void {
    const { state, rules } = this
    const { error, events } = execute(state, rules, transaction.account, transaction.call)
    state.set('AccountNonces', [transaction.account], transaction.nonce + 1)
    state.commit()
    const errorIndex = error ? rules.wire.errors.indexOf(error.name as ErrorName) : undefined
    for (const record of this.system.records(this.included.length, events.map(toWireEvent), errorIndex))
      this.records.push(record)
    this.included.push(transaction)
  }

  finish(specVersion = this.parent.specVersion): NewBlock {
    const { parent } = this
    const number = parent.number + 1
    const changes: StorageChange[] = []
    for (const { name, keys, key, stored, value } of this.touched) {
      const after = this.state.get(name, keys)
      if (after !== value)
        changes.push([key, stored, after === undefined ? null : this.encode(name, keys, after)])
    }
    const set = <T>(item: StorageItem<[], T>, value: T): void =>
      void changes.push([
        storageKey(item, []),
        this.stored(storageKey(item, [])),
        toHex(item.value.encode(value)),
      ])
    set(NUMBER, number)
    set(TIMESTAMP, this.now)
    // There is no trie: the roots only make each block's hash depend on its contents and its past.
    const extrinsicsRoot = hashHex(fromHex(`0x${this.included.map(({ hash }) => hash.slice(2)).join('')}`))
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
    const header = { ...sealed, hash: hashHex(HeaderBytes.encode({ ...sealed, logs: 0 })), specVersion }
    return {
      header,
      changes,
      extrinsics: this.included.map(({ hex }) => hex),
      events: toHex(this.system.events.value.encode(this.records)),
    }
  }

  private projection(name: RecordName): Projection {
    return this.host[name] ?? { item: present(palletItem(this.rules.wire, name), `storage for ${name}`) }
  }

  private read<N extends RecordName>(name: N, keys: KeysOf<N>): ValueOf<N> | undefined {
    const { item, field } = this.projection(name)
    const key = storageKey(item, keys)
    const stored = this.stored(key)
    const record = stored === null ? undefined : item.value.decode(stored)
    const value = field && record ? (record as Record<string, unknown>)[field] : record
    this.touched.push({ name, keys, key, stored, value })
    return value as ValueOf<N> | undefined
  }

  private encode(name: RecordName, keys: readonly unknown[], value: unknown): Hex {
    const { item, field, rest } = this.projection(name)
    return toHex(
      (item.value as Codec<unknown>).encode(field ? { ...rest?.(keys, value), [field]: value } : value),
    )
  }
}
