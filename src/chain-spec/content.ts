import type { Snapshot, Summary } from '../backup/snapshot.js'
import { RecordCodecs } from '../backup/records.js'
import type { Hex } from '../codec/bytes.js'
import { PEOPLE_STORAGE, type PeopleRecords } from '../codec/host/people.js'
import { sizeOf } from '../codec/pallet/entity-content.js'
import { rulesNamed } from '../codec/rules.js'
import { storageKey } from '../codec/storage-keys.js'
import { invalid } from '../errors/errors.js'
import { count } from '../errors/wording.js'
import type { KeysOf, ValueOf } from '../executor/state/records.js'
import { State } from '../executor/state/state.js'
import type { Content } from '../wasm/plan-genesis.js'

/** A directory to start a chain with. Its records pass through, and it keeps what the rest of a genesis needs. */
export class SnapshotContent implements Content {
  readonly summary: Summary
  /** The roles, and the records that name their ids. They are whole once `storage` has been read. */
  readonly roles = new State()
  readonly balances = new Map<Hex, bigint>()
  readonly droppedInviters = new Set<Hex>()
  private readonly entityBytes: number

  constructor(
    private readonly snapshot: Snapshot,
    private readonly flag: '--with-content' | '--backup',
    /** Accounts whose secret everyone knows, and that must get no power. */
    private readonly publicKeys: ReadonlySet<Hex>,
  ) {
    const { rules, lead, council } = (this.summary = snapshot.summary)
    const { entityBytes } = rulesNamed(rules)
    if (entityBytes === null)
      throw invalid(
        'WrongRules',
        flag,
        `the directory has ${rules} rules, and the runtime has the standard ones; export its content and import it instead`,
      )
    this.entityBytes = entityBytes
    if (lead !== null) this.roles.put('CurrentLead', [], BigInt(lead))
    if (council !== null) this.roles.put('Council', [], council)
  }

  get isWholeChain(): boolean {
    return this.flag === '--backup'
  }

  /** Pages of the storage of the directory and of its people. */
  async *storage(): AsyncGenerator<(readonly [Hex, Hex])[]> {
    const codecs = new RecordCodecs(rulesNamed('standard').wire)
    for await (const page of this.snapshot.pages) {
      const entries: [Hex, Hex][] = []
      for (const [name, key, value] of page) {
        if (name === 'Balances') this.balances.set(key, BigInt(value))
        else if (name === 'Members' || name === 'Curators') this.roles.put(name, [BigInt(key)], value)
        else if (name in PEOPLE_STORAGE)
          entries.push(...this.peopleEntry(codecs, name as keyof PeopleRecords, key as Hex, value))
        else {
          const keys = (): readonly unknown[] => codecs.decodeKeys(name, key as Hex)
          if (name === 'EntityById') this.checkSize(keys, value)
          if (name === 'CuratorGroupById' || name === 'EntityCreationVouchers')
            this.roles.put(
              name,
              keys() as KeysOf<typeof name>,
              codecs.item(name).value.decode(value) as ValueOf<typeof name>,
            )
          entries.push([codecs.storageKey(name, key as Hex), value])
        }
      }
      yield entries
    }
  }

  private peopleEntry(codecs: RecordCodecs, name: keyof PeopleRecords, keys: Hex, value: Hex): [Hex, Hex][] {
    // An inviter's account, and either side of an offer, is all of a key or of a value.
    const publicKey = [keys, value].find((bytes) => this.publicKeys.has(bytes))
    if (publicKey && name === 'InviterById') this.droppedInviters.add(publicKey)
    if (publicKey) return []
    // The runtime keeps each item under the name of its pallet.
    const item = { ...codecs.item(name), prefix: PEOPLE_STORAGE[name].pallet }
    return [[storageKey(item, codecs.decodeKeys(name, keys)), value]]
  }

  private checkSize(keys: () => readonly unknown[], stored: Hex): void {
    const { entityBytes } = this
    if (stored.length / 2 <= entityBytes) return
    const size = sizeOf(rulesNamed('standard').wire.storage.EntityById.value.decode(stored).values)
    if (size > entityBytes)
      throw invalid(
        'EntityTooLarge',
        this.flag,
        `the values of entity ${String(keys()[0])} take ${count(size, 'byte')}, and the runtime allows ${count(entityBytes, 'byte')}`,
      )
  }
}
