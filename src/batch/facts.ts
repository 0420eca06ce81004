import type { Hex } from '../codec/bytes.js'
import type { Entity } from '../codec/pallet/values.js'
import type { Rules } from '../codec/rules.js'
import type { Catalog } from '../model/catalog.js'
import type { FileDescription } from '../model/file-values.js'

export interface UniqueLookup {
  readonly classId: bigint
  readonly propertyId: number
  readonly hash: Hex
}

/**
 * What compiling needs to know of a directory. `null` is "there is none". `undefined` is "not fetched yet":
 * the caller then fetches what was asked for and compiles again, which keeps compiling free of I/O.
 */
export interface Facts {
  readonly rules: Rules
  readonly catalog: Catalog
  entity(id: bigint): Entity | null | undefined
  owner(lookup: UniqueLookup): bigint | null | undefined
  /** Told of each file that a write names anew. */
  noteFile?(file: FileDescription, place: string): void
}
