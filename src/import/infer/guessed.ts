import type { ColumnStats } from './column-stats.js'
import type { Guess } from './guess-column.js'
import type { TableStats } from './scan-tables.js'

export interface GuessedProperty extends Guess {
  readonly name: string
  readonly header: string
  readonly column: ColumnStats
  /** What its header maps to. */
  readonly path: string
  /** The object that its header is a path into, whose other keys are left out. */
  readonly within?: string | undefined
  /** Its targets have no rows of their own, and are created as it names them. */
  readonly createMissing?: boolean | undefined
  isUnique: boolean
}

export interface GuessedClass {
  readonly name: string
  readonly table: TableStats
  readonly properties: GuessedProperty[]
  /** The headers for which the class has no room. */
  readonly leftOut: readonly string[]
}
