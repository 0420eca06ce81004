import { resolve } from 'node:path'
import type { Path } from '../../batch/value-compiler.js'
import { show } from '../../errors/wording.js'
import { parseOrigin } from '../../export/origin.js'
import { Unreadable } from '../../formats/unreadable.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { Basis } from '../plan/identities.js'
import type { Inventory, SourceInfo } from '../plan/inventory.js'
import type { Row } from '../plan/items.js'
import { Findings } from '../read/findings.js'
import type { Source } from '../read/sources.js'
import type { Spool } from '../spool.js'
import { classOfFile } from './class-of-file.js'
import { columnOf, settingFor } from './columns.js'
import type { Destination } from './export-cells.js'
import { mapSource } from './map-source.js'
import type { MapContext, MappedRow, UnusableRow } from './mapped-row.js'
import type { Respelt } from './respelt-rule.js'
import { RowChecker, type LookupMade } from './to-items.js'

const MOST_NOTES = 100

export interface Reading {
  readonly catalog: Catalog
  readonly destination: Destination
  readonly inventory: Inventory
  readonly rows: Spool<bigint, Row>
  readonly notes: string[]
  readonly respelt: Respelt | undefined
  /** Sees each row as it is read. */
  readonly onRow?: ((key: unknown, row: Row) => void) | undefined
}

/** A row for each target that may be created and that no row describes. */
function addMissingTargets({ catalog, inventory, rows }: Reading, wanted: Iterable<WantedTarget>): void {
  for (const { known, property, hash, given, line, source } of wanted) {
    if (inventory.uniquesOf(known.id, property.id).has(hash)) continue
    const from = inventory.openSource(source.name, source.path, true)
    from.columnOf = () => `${known.name}.${property.name}`
    const checker = new RowChecker(catalog, inventory, { line, known, values: { [property.name]: given } })
    rows.add(known.id, checker.row(), checker.size)
  }
}

/** The first pass: reads every source once, checks each value, and spools the rows by class. Gives their number. */
export async function readInput(
  sources: readonly Source[],
  reading: Reading,
  onRows: (rows: number) => void,
): Promise<number> {
  const { catalog, inventory, notes } = reading
  const { log } = inventory
  const wanted = new Map<string, WantedTarget>()
  let total = 0

  for (const source of sources) {
    const file = source.name
    const info = inventory.openSource(
      file,
      'path' in source
        ? [resolve(source.path), source.sheet ?? source.rowsAt ?? '', source.className ?? '']
        : undefined,
    )
    const findings = new Findings(
      (text) => void (notes.length < MOST_NOTES && notes.push(`${file} ${text}`)),
      (fault, line, column) => log.add({ ...fault, file, line, column }, true),
      (fault, line, column) => log.write({ ...fault, file, line, column }),
    )
    let fallback: KnownClass | undefined
    const context: MapContext = {
      catalog,
      findings,
      destination: reading.destination,
      respelt: reading.respelt,
      options: source,
      defaultClass: () => (fallback ??= classOfFile(catalog, source)),
      nameColumns: (columnOf) => (info.columnOf = columnOf),
    }
    const keyProperties = new Map<KnownClass, PropertyInfo | undefined>()
    const keyPropertyOf = (known: KnownClass): PropertyInfo | undefined => {
      if (source.key !== undefined && !keyProperties.has(known)) {
        const column = columnOf(catalog, known, source.key, 0, source)
        const [only, ...others] = column && 'properties' in column && !column.special ? column.properties : []
        keyProperties.set(known, others.length === 0 && only?.references === null ? only : undefined)
      }
      return keyProperties.get(known)
    }
    const mayCreate = (path: Path): boolean =>
      (source.columns &&
        settingFor(source.columns, info.columnOf(path.filter((step) => typeof step === 'string')))
          ?.createMissing) ??
      source.createMissing ??
      false
    const unlabelled = findings.noting(
      'row',
      `with no unique value and no ${show(source.key)}, which only their content identifies`,
    )

    let exportedFrom: string | undefined
    const take = (mapped: MappedRow | UnusableRow): void => {
      total++
      if ('fault' in mapped) {
        inventory.unreadableRows++
        return log.add({ ...mapped.fault, file, line: mapped.line })
      }
      const checker = new RowChecker(catalog, inventory, mapped, keyPropertyOf(mapped.known), exportedFrom)
      const row = checker.row()
      reading.onRow?.(mapped.key, row)
      reading.rows.add(mapped.known.id, row, checker.size)
      if (source.key !== undefined && inventory.identities.basis(row[0].itemId) === Basis.Content)
        unlabelled.add(mapped.line, mapped.known.name)
      for (const lookup of inventory.invalid.has(row[0].itemId) ? [] : checker.lookups) {
        const name = `${lookup.known.id}/${lookup.hash}`
        if (mayCreate(lookup.path) && !wanted.has(name))
          wanted.set(name, { ...lookup, line: mapped.line, source: info })
      }
    }
    const rowsBefore = total
    try {
      for await (const page of mapSource(context)) {
        for (const row of page)
          exportedFrom ??= 'fault' in row ? undefined : parseOrigin(row.origin)?.directory
        page.forEach(take)
        onRows(total)
      }
      if (total === rowsBefore) findings.note('has no rows')
      findings.finish()
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error
      findings.refuse({ code: error.code, message: error.message }, error.line)
    }
  }
  addMissingTargets(reading, wanted.values())
  return total
}

type WantedTarget = LookupMade & { readonly line: number; readonly source: SourceInfo }
