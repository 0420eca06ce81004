import type { Snapshot, Summary } from '../backup/snapshot.js'
import { RecordCodecs } from '../backup/records.js'
import type { Hex } from '../codec/bytes.js'
import { sizeOf } from '../codec/pallet/entity-content.js'
import type { EntityController } from '../codec/pallet/records.js'
import { rulesNamed } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { count } from '../errors/wording.js'
import type { RoleTable } from '../executor/roles.js'
import type { KeysOf, ValueOf } from '../executor/state/records.js'
import { State } from '../executor/state/state.js'
import type { Holders } from './genesis.js'

/** An interrupted transfer parks entities with ids from here on, which nobody is to get. */
const FIRST_PARKING_ID = 2n ** 63n

/** A directory to start a chain with. Its records pass through, and it keeps what the rest of a genesis needs. */
export class Content {
  readonly summary: Summary
  /** The roles, and the records that name their ids. They are whole once `storage` has been read. */
  readonly roles = new State()
  readonly balances = new Map<Hex, bigint>()
  private readonly entityBytes: number

  constructor(
    private readonly snapshot: Snapshot,
    private readonly flag: '--with-content' | '--backup',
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

  /** Whether the balances, the sudo key and the collators come along. */
  get isWholeChain(): boolean {
    return this.flag === '--backup'
  }

  /** Pages of the pallet's storage. */
  async *storage(): AsyncGenerator<(readonly [Hex, Hex])[]> {
    const codecs = new RecordCodecs(rulesNamed('standard').wire)
    for await (const page of this.snapshot.pages) {
      const entries: [Hex, Hex][] = []
      for (const [name, key, value] of page) {
        if (name === 'Balances') this.balances.set(key, BigInt(value))
        else if (name === 'Members' || name === 'Curators') this.roles.put(name, [BigInt(key)], value)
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

/** Every id of a role that the content gives some right, whether or not anyone still holds it. */
function* idsNamed(state: State, table: RoleTable): Generator<bigint> {
  const member = (controller: EntityController): bigint[] =>
    controller.type === 'Member' ? [controller.value] : []
  for (const [[id]] of state.entries(table)) yield id
  if (table === 'Curators')
    for (const [, group] of state.entries('CuratorGroupById')) yield* group?.curators ?? []
  // Whoever controls an entity has a budget.
  else for (const [[, controller]] of state.entries('EntityCreationVouchers')) yield* member(controller)
}

export function holdersIn(
  state: State,
  table: RoleTable,
  mayKeep: (account: Hex) => boolean,
  firstFree = 0n,
): Holders {
  let nextId = firstFree
  for (const id of idsNamed(state, table)) if (id >= nextId && id < FIRST_PARKING_ID) nextId = id + 1n
  const accounts = new Map<bigint, Hex>()
  for (const [[id], account] of state.entries(table))
    if (account && mayKeep(account)) accounts.set(id, account)
  return { nextId, accounts }
}
