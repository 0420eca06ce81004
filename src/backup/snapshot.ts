import type { Hex } from '../codec/bytes.js'
import type { RulesName } from '../codec/rules.js'
import type { RoleTable } from '../executor/roles.js'
import type { StoredName } from '../executor/state/raw.js'
import type { Collator } from '../wasm/genesis.js'

/** Where a snapshot was taken, and the roles that have one holder or few. Ids are in decimal. */
export interface Summary {
  readonly rules: RulesName
  readonly genesisHash: Hex
  readonly block: { readonly number: number; readonly hash: Hex }
  readonly sudo: Hex | null
  readonly council: Hex | null
  /** A curator's id. */
  readonly lead: string | null
  readonly collators: readonly Collator[]
  /** Lower ids were given out, whether or not anyone still holds them. */
  readonly nextIds: Readonly<Record<RoleTable, string>>
}

/** A stored record has its keys and its value as SCALE. Ids and amounts are in decimal. */
export type Entry =
  | readonly [name: StoredName, keys: Hex, value: Hex]
  | readonly [name: RoleTable, id: string, account: Hex]
  | readonly [name: 'Balances', account: Hex, amount: string]

/** A directory at one block, with its roles and balances. It comes from a node or from a backup. */
export interface Snapshot {
  readonly summary: Summary
  /** They can be read once. None can be trusted until the last has come without an error. */
  readonly pages: AsyncIterable<readonly Entry[]>
}
