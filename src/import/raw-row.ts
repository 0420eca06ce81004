import type { Path } from '../batch/value-compiler.js'
import type { Catalog, KnownClass } from '../model/catalog.js'
import type { Fault } from '../model/scalars.js'

/** What a reader makes of one row: anything that JSON or code could give, or why it is no row. */
export interface RawRow {
  readonly line: number
  readonly data: unknown
  /** Where the file says it for all its rows. */
  readonly className?: unknown
}

/** What a reader is given, and where it leaves what it learns of the file. */
export interface ReadContext {
  readonly catalog: Catalog
  /** The class of rows that do not name their own. Throws `Unreadable` if there is none. */
  defaultClass(): KnownClass
  note(text: string): void
  /** A mistake in the header, which makes every row unusable. */
  headerProblem(line: number, column: string, fault: Fault): void
  /** Gives the column that a property's path came from. */
  nameColumns(columnOf: (path: Path) => string): void
}

export interface FormatOptions {
  /** Told by the file's name and contents unless given. */
  format?: 'csv' | 'tsv' | 'json' | 'jsonl' | undefined
  /** A label that `TextDecoder` knows, for files that are neither Unicode nor Windows-1252. */
  encoding?: string | undefined
  delimiter?: string | undefined
  /** Settles whether `1,234` or `1.234` is a whole number. */
  thousands?: ',' | '.' | undefined
  /** Columns of a table to leave out. */
  ignoreColumns?: readonly string[] | undefined
}
