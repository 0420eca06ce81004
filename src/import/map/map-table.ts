import type { Path } from '../../batch/value-compiler.js'
import { formatPath, show } from '../../errors/wording.js'
import { BadValue } from '../../formats/unreadable.js'
import type { KnownClass } from '../../model/catalog.js'
import type { Fault } from '../../model/fault.js'
import { loosely } from '../read/loosely.js'
import type { Cells, HeaderSearch, Sheet, TableRow } from '../read/raw-row.js'
import type { CellContext } from './cell-reader.js'
import { plainText } from './cell-values.js'
import { columnOf, settingFor, type Column } from './columns.js'
import { ExportEdits } from './export-edits.js'
import {
  specialsIn,
  type MapContext,
  type MappedPage,
  type MappedRow,
  type UnusableRow,
} from './mapped-row.js'
import { RowShape } from './row-shape.js'

function headerFor(columns: readonly Column[], path: Path): string {
  const names = path.filter((step) => typeof step === 'string')
  const column = columns.find(({ properties, special }) =>
    names.every(
      (name, depth) =>
        name === (properties[depth]?.name ?? special) ||
        depth >= properties.length + (properties.length > 0 ? 0 : 1),
    ),
  )
  return column && names.length > 0 ? column.header : formatPath(names)
}

/** The header is the line that names the most properties. */
export function headerSearch({ catalog, options }: MapContext, known: KnownClass): HeaderSearch {
  const namesProperty = (cell: string): boolean => {
    const column = cell !== '' && cell.length < 500 && columnOf(catalog, known, cell, 0, options)
    return settingFor(options.map, cell) !== undefined || Boolean(column && !('code' in column))
  }
  return {
    score: (cells) => [...new Set(cells)].filter(namesProperty).length,
    expected: `${known.name} has ${known.properties.map(({ name }) => name).join(', ')} (--map gives other names)`,
  }
}

export async function* mapTable(
  sheet: Sheet,
  known: KnownClass,
  context: MapContext,
): AsyncGenerator<MappedPage> {
  const { catalog, options, findings } = context
  const { header } = sheet
  let isUsable = true
  const refuse = (name: string, fault: Fault): void => {
    findings.refuse(fault, header.line, name)
    isUsable = false
  }
  const leftOut: string[] = []
  const columns = header.cells.flatMap((name, index) => {
    const column = name === '' ? undefined : columnOf(catalog, known, name, index, options)
    if (column === null) leftOut.push(name)
    if (!column || !('code' in column)) return column ?? []
    refuse(name, column)
    return []
  })
  const cells: CellContext = { options, findings, sheet, dates: context.dates, provenNulls: new Set() }
  const read = new RowShape(catalog, cells, (column, fault) => refuse(column.header, fault)).entity(columns)
  if (!isUsable) return
  if (options.ignoreUnknown && leftOut.length > 0)
    findings.note(`has columns that were left out: ${leftOut.map(show).join(', ')}`)
  context.nameColumns((path) => headerFor(columns, path))
  const labelIndex = header.cells.findIndex(
    (name) => options.key !== undefined && loosely(name) === loosely(options.key),
  )
  const edits = columns.some(({ special }) => special === '$origin')
    ? new ExportEdits(context, true)
    : undefined
  for await (const page of sheet.pages) {
    const edited = await edits?.inTable(known, columns, page)
    yield (edited?.map(({ row }) => row) ?? page).map((row, index): MappedRow | UnusableRow => {
      const { line } = row
      if (row.cells instanceof BadValue) return { line, fault: row.cells.fault }
      const values = read(row as TableRow & { cells: Cells })
      for (const [name, conflict] of edited?.[index]?.conflicts ?? []) values[name] = conflict
      const label = labelIndex < 0 ? undefined : plainText(row.cells[labelIndex] ?? '') || null
      return { line, known, values, label, ...specialsIn(known, values) }
    })
  }
}
