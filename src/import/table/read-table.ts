import type { Path } from '../../batch/value-compiler.js'
import { count, formatPath, show } from '../../errors/wording.js'
import { csvRecords, quotedCells, type CsvRecord } from '../../formats/csv-records.js'
import { BadValue } from '../../formats/unreadable.js'
import type { FormatOptions, RawRow, ReadContext } from '../raw-row.js'
import { columnOf, loosely, type Column } from './columns.js'
import { findHeader } from './find-header.js'
import { RowShape, type Cells } from './row-shape.js'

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

export async function* readTable(
  chunks: Iterable<string>,
  sample: string,
  context: ReadContext,
  options: FormatOptions,
): AsyncGenerator<RawRow[]> {
  const { catalog } = context
  const known = context.defaultClass()
  const { delimiter, record: header } = await findHeader(
    sample,
    catalog,
    known,
    options.delimiter,
    options.format === 'tsv' ? '\t' : ',',
  )
  const ignored = new Set(options.ignoreColumns?.map(loosely))
  let isUsable = true
  const refuse = (name: string, fault: BadValue['fault']): void => {
    context.headerProblem(header.line, name, fault)
    isUsable = false
  }
  const columns = header.cells.flatMap((name, index) => {
    if (name === '' || ignored.has(loosely(name))) return []
    const column = columnOf(catalog, known, name, index)
    if (!('code' in column)) return [column]
    refuse(name, { ...column, message: `${column.message} (--ignore-column leaves it out)` })
    return []
  })
  // Where commas separate cells, they are not the decimal mark.
  const read = new RowShape(
    catalog,
    options.thousands ?? (delimiter === ',' ? ',' : undefined),
    (column, fault) => refuse(column.header, fault),
  ).entity(columns)
  if (!isUsable) return
  context.nameColumns((path) => headerFor(columns, path))
  if (header.line > 1) context.note(`has its header on line ${header.line}; what is above it was left out`)

  // A program that quotes every cell writes an empty one as "" too.
  const quotesAll = quotedCells(header, delimiter).every(Boolean)
  const cellsOf = (record: CsvRecord): Cells => {
    const quoted =
      !quotesAll && record.raw.includes('""') && record.cells.includes('')
        ? quotedCells(record, delimiter)
        : undefined
    return record.cells.map((cell, index) => (cell !== '' || quoted?.[index] ? cell : null))
  }
  const dataOf = (record: CsvRecord, cells: Cells): unknown => {
    const bad = (message: string): BadValue => new BadValue({ code: 'InvalidCsv', message })
    const stray = cells.findIndex((cell, index) => cell && !header.cells[index])
    if (stray >= 0)
      return bad(
        `cell ${stray + 1} (${show(cells[stray])}) has no header; a cell that holds ${show(delimiter)} must be in quotes`,
      )
    const isCut = cells.length <= (columns.at(-1)?.index ?? 0) && !/[\r\n]$/.test(record.raw)
    return isCut
      ? bad(
          `the file ends after ${count(cells.length, 'cell')} of this row's ${header.cells.length}; it may be cut short`,
        )
      : read(cells)
  }

  for await (const records of csvRecords(chunks, delimiter)) {
    yield records.flatMap((record): RawRow[] => {
      const { line } = record
      if (line <= header.line) return []
      const cells = cellsOf(record)
      // Ctrl-Z ends a file from DOS.
      if (cells.every((cell) => cell === null || cell === '\x1a' || (cell === '' && cells.length > 1)))
        return []
      if (
        cells.length > 1 &&
        header.cells.every((name, index) => name === record.cells[index]?.replace(/^\uFEFF/, ''))
      ) {
        context.note(`repeats its header on line ${line}, which was left out`)
        return []
      }
      return [{ line, data: dataOf(record, cells), className: known.name }]
    })
  }
}
