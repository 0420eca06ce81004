import { resolve } from 'node:path'
import type { Path } from '../../batch/value-compiler.js'
import { show } from '../../errors/wording.js'
import { parseOrigin } from '../../export/origin.js'
import { Unreadable } from '../../formats/unreadable.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { Attachments } from '../attachments.js'
import { Basis } from '../plan/identities.js'
import type { Inventory, SourceInfo } from '../plan/inventory.js'
import type { Row } from '../plan/items.js'
import { isTermField } from '../read/blog-terms.js'
import { FileNotes } from '../read/file-notes.js'
import { Findings } from '../read/findings.js'
import type { Source } from '../read/sources.js'
import type { Spool } from '../spool.js'
import { classOfFile } from './class-of-file.js'
import { columnOf, settingFor } from './columns.js'
import { cutBetweenWords, type Overflow } from './cut-between-words.js'
import type { Destination } from './export-cells.js'
import { mapSource } from './map-source.js'
import type { MapContext, MappedRow, UnusableRow } from './mapped-row.js'
import type { Respelt } from './respelt-rule.js'
import { RowChecker, type LookupMade } from './to-items.js'

export interface Reading {
  readonly catalog: Catalog
  readonly destination: Destination
  readonly inventory: Inventory
  readonly rows: Spool<bigint, Row>
  readonly notes: string[]
  readonly attachments: Attachments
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

/** The class's own property that a column gives, unless that is a reference. */
function propertyOfColumn(
  catalog: Catalog,
  known: KnownClass,
  header: string | undefined,
  source: Source,
): PropertyInfo | undefined {
  const column = header === undefined ? null : columnOf(catalog, known, header, 0, source)
  const [only, ...others] = column && 'properties' in column && !column.special ? column.properties : []
  return others.length === 0 && only?.references === null ? only : undefined
}

/** Works something out once for each class. */
function byClass<T>(workOut: (known: KnownClass) => T): (known: KnownClass) => T {
  const results = new Map<KnownClass, T>()
  return (known) => {
    if (!results.has(known)) results.set(known, workOut(known))
    return results.get(known) as T
  }
}

/** The first pass: reads every source once, checks each value, and spools the rows by class. Gives their number. */
export async function readInput(
  sources: readonly Source[],
  reading: Reading,
  onRows: (rows: number) => void,
): Promise<number> {
  const { catalog, inventory } = reading
  const notes = new FileNotes(reading.notes)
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
    info.isPost = source.folder !== undefined
    const findings = new Findings(
      (text) => notes.add(source, text),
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
    const keyPropertyOf = byClass((known) => propertyOfColumn(catalog, known, source.key, source))
    const overflowsOf = byClass((known) =>
      Object.entries(source.overflows ?? {}).flatMap((names): Overflow[] => {
        const [rest, text] = names.map((name) => propertyOfColumn(catalog, known, name, source))
        return text && rest ? [[text, rest]] : []
      }),
    )
    const mayCreate = (path: Path): boolean =>
      (source.columns &&
        settingFor(source.columns, info.columnOf(path.filter((step) => typeof step === 'string')))
          ?.createMissing) ??
      source.createMissing ??
      (info.isPost === true && isTermField(String(path[0])))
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
      if (source.overflows) cutBetweenWords(row[0], overflowsOf(mapped.known))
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
      for await (const mapped of mapSource(context)) {
        const page = await reading.attachments.describe(source, mapped)
        for (const row of page)
          exportedFrom ??= 'fault' in row ? undefined : parseOrigin(row.origin)?.directory
        info.isExport = exportedFrom !== undefined
        page.forEach(take)
        onRows(total)
      }
      if (total === rowsBefore && !info.isPost) findings.note('has no rows')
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
