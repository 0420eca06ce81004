import type { Path } from '../../batch/value-compiler.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { Fault } from '../../model/fault.js'
import type { Findings } from '../read/findings.js'
import type { Source } from '../read/sources.js'
import type { SourceRecord } from '../source-options.js'
import type { DateOrders } from './dates.js'
import type { Destination } from './export-cells.js'
import type { CellObserver } from './respelt-cells.js'
import type { Respelt } from './respelt-rule.js'

/** One row by the names of its class's properties, with values as a batch would take them. */
export interface MappedRow {
  readonly line: number
  readonly known: KnownClass
  readonly values: SourceRecord
  /** The name that other rows refer to it by. */
  readonly key?: unknown
  readonly schemas?: unknown
  /** Which directory's entity an export made it from. */
  readonly origin?: unknown
  /** Its cell in the column that identifies rows, or `null` if that is empty. */
  readonly label?: string | null | undefined
}

export interface UnusableRow {
  readonly line: number
  readonly fault: Fault
}

export type MappedPage = readonly (MappedRow | UnusableRow)[]

/** What mapping a source is given, and where it leaves what it learns. */
export interface MapContext {
  readonly catalog: Catalog
  readonly options: Source
  readonly findings: Findings
  readonly destination: Destination
  /** What a user says of cells that a spreadsheet may have respelt. */
  readonly respelt: Respelt | undefined
  /** Set while a file is read. */
  readonly cells?: CellObserver
  readonly dates?: DateOrders | undefined
  /** The class of rows that do not name their own. Throws `Unreadable` if there is none. */
  defaultClass(): KnownClass
  /** Gives the column that a property's path came from. */
  nameColumns(columnOf: (path: Path) => string): void
}

/** The fields whose names begin with `$`, unless the class has properties of those names. */
export function specialsIn(
  known: KnownClass,
  values: SourceRecord,
): Pick<MappedRow, 'key' | 'schemas' | 'origin'> {
  const special = (name: string): unknown => (known.propertyNamed.has(name) ? undefined : values[name])
  return { key: special('$key'), schemas: special('$schemas'), origin: special('$origin') }
}
