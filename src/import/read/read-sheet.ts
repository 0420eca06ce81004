import { count, show } from '../../errors/wording.js'
import { csvRecords, quotedCells, type CsvRecord } from '../../formats/csv-records.js'
import { BadValue } from '../../formats/unreadable.js'
import type { WorkbookSheet } from '../../formats/workbook/workbook.js'
import type { FormatOptions } from '../source-options.js'
import { bestHeader, findHeader, firstRecords, noHeader, numberRepeats } from './find-header.js'
import { Tally, type Findings } from './findings.js'
import { Footnotes } from './footnotes.js'
import type { Cells, HeaderSearch, Sheet, TableRow } from './raw-row.js'
import { RowWidths } from './row-widths.js'

const TOTAL = /^(?:(?:grand |sub)?totals?|sum|summe|gesamt|totaal|totale|totalt)(?: \w+)?:?$/i

const isExportHeader = (names: readonly string[]): boolean =>
  names[0] === '$key' && names.includes('$schemas')

/** Leaves out what is no row, and refuses cells under no header. */
function rowFilter(
  header: Sheet['header'],
  findings: Findings,
): (line: number, cells: Cells) => Cells | BadValue | undefined {
  const above = new Tally()
  findings.atEnd(() => {
    if (above.first)
      findings.note(
        `has its header on line ${header.line}; what is above it was left out: ${count(above.count, 'line')}, such as ${show(above.first.text)}; if those are rows, put the header first, with a name for each column`,
      )
  })
  const rowNumbers = findings.noting('row number', 'in a first column with no header, which was left out')
  let last: [line: number, cells: Cells] | undefined
  findings.atEnd(() => {
    const label = last?.[1].find((cell) => cell && TOTAL.test(cell))
    if (label && last?.[1].some((cell) => /^[^a-z]*\d[^a-z]*$/i.test(cell ?? '')))
      findings.note(
        `ends on line ${last[0]} with 1 row that says ${show(label)}, and was read like the others; if it only adds them up, delete it`,
      )
  })
  return (line, cells) => {
    if (line < header.line && cells.some(Boolean)) above.add(line, cells.filter(Boolean).join(' '))
    // Ctrl-Z ends a file from DOS.
    if (
      line <= header.line ||
      cells.every((cell) => cell === null || cell === '\x1a' || (cell === '' && cells.length > 1))
    )
      return undefined
    if (
      cells.length > 1 &&
      header.cells.every((name, index) => name === (cells[index] ?? '').replace(/^\uFEFF/, ''))
    )
      return void findings.note(`repeats its header on line ${line}, which was left out`)
    // As pandas and R write them.
    const isNumbered = header.cells[0] === '' && /^\d+$/.test(cells[0] ?? '')
    if (isNumbered) rowNumbers.add(line, cells[0] ?? '')
    const stray = cells.findIndex(
      (cell, index) => cell && !header.cells[index] && !(isNumbered && index === 0),
    )
    last = [line, cells]
    if (stray < 0) return cells
    const message = `cell ${stray + 1} (${show(cells[stray])}) has no header; ${stray < header.cells.length ? 'give its column one' : 'a cell that holds the delimiter must be in quotes, and a further column needs a name'}`
    return new BadValue({ code: 'InvalidCsv', message })
  }
}

/** Whether each line of a record that spans several would be a whole row by itself. */
function holdsRows({ raw }: CsvRecord, delimiter: string, width: number): boolean {
  if (width < 2 || !raw.includes('"')) return false
  const lines = raw.split(/[\r\n]+/).filter(Boolean)
  return lines.length > 1 && lines.every((line) => line.split(delimiter).length === width)
}

export async function csvSheet(
  chunks: Iterable<string>,
  sample: string,
  search: HeaderSearch,
  options: FormatOptions,
  findings: Findings,
): Promise<Sheet> {
  const { delimiter, record: header } = await findHeader(sample, search, options)
  const { quotes, raggedRows } = options
  const isExport = isExportHeader(header.cells)
  const quotedIn = (record: CsvRecord): boolean[] =>
    quotes !== false && record.raw.includes('"') ? quotedCells(record, delimiter) : []
  const isAllQuoted = (record: CsvRecord): boolean =>
    quotedIn(record).filter(Boolean).length === record.cells.length
  // A program that quotes every cell writes an empty one as "" too.
  const quotesText = isAllQuoted(header)
  const below = (await firstRecords(sample, delimiter, quotes)).filter(
    ({ line, raw }) => line > header.line && raw.trim() !== '',
  )
  // Some do so in the data alone. Quotes that nothing calls for tell them from a person.
  const quotesData =
    header.cells.length > 1 &&
    below.every(isAllQuoted) &&
    below.some(({ cells }) => cells.some((cell) => /^[\w.-]+$/.test(cell)))
  const named = header.cells.findLastIndex(Boolean) + 1
  const keep = rowFilter(header, findings)
  const widths = raggedRows ? undefined : new RowWidths(named, header.cells.length, findings)
  const swallowing = new Tally()
  findings.atEnd(() =>
    findings.refuseOf(
      swallowing,
      'QuotedRows',
      'has a quoted cell that holds whole rows; say whether quotes enclose cells (--quotes) or are plain text (--no-quotes)',
    ),
  )

  const rowOf = (record: CsvRecord): TableRow[] => {
    const { line, raw } = record
    let quoted: boolean[] | undefined
    const isQuoted = (index: number): boolean => (quoted ??= quotedIn(record))[index] === true
    const hasEmptyText = !quotesText && raw.includes('""') && !(quotesData && isAllQuoted(record))
    const given = record.cells.map((cell, index) =>
      cell !== '' || (hasEmptyText && isQuoted(index)) ? cell : null,
    )
    let cells = keep(line, given)
    if (cells === given && given.length < named && !raggedRows && !/[\r\n]$/.test(raw)) {
      const message = `the file ends after ${count(given.length, 'cell')} of this row's ${header.cells.length}; it may be cut short`
      cells = new BadValue({ code: 'InvalidCsv', message })
    } else if (cells === given) {
      widths?.add(record)
      while (raggedRows && given.length < named) given.push(null)
      if (quotes === undefined && !isExport && holdsRows(record, delimiter, header.cells.length))
        swallowing.add(line, raw)
    }
    return cells ? [{ line, cells, isQuoted }] : []
  }
  const footnotes = new Footnotes<CsvRecord>(header, findings)
  async function* pages(): AsyncGenerator<TableRow[]> {
    for await (const records of csvRecords(chunks, delimiter, quotes))
      yield records.flatMap((record) => footnotes.add(record, record.line, record.cells)).flatMap(rowOf)
  }
  // Where commas separate cells, they are not the decimal mark.
  return {
    header: { line: header.line, cells: numberRepeats(header.cells, findings) },
    isExport,
    quotesText,
    thousands: delimiter === ',' ? ',' : undefined,
    pages: pages(),
  }
}

export function workbookSheet(
  { rows, details }: WorkbookSheet,
  search: HeaderSearch,
  findings: Findings,
): Sheet {
  const [index, score] = bestHeader(rows, search)
  if (score === 0) throw noHeader(search)
  const header = { line: index + 1, cells: (rows[index] ?? []).map((name) => name.trim()) }
  const keep = rowFilter(header, findings)
  const merged = findings.noting('merged cell', 'whose value was given to each row that it spans')
  const footnotes = new Footnotes<[string[], number]>(header, findings)
  const kept = rows.flatMap((row, offset) => footnotes.add([row, offset], offset + 1, row))
  const page = kept.flatMap(([row, offset]): TableRow[] => {
    const line = offset + 1
    const cells =
      row.length > 0 &&
      keep(
        line,
        Array.from(
          { length: Math.max(row.length, header.cells.length) },
          (_, column) => row[column]?.trim() || null,
        ),
      )
    details[offset]?.forEach(
      ({ isMerged }, column) =>
        cells && isMerged && merged.add(line, row[column] ?? '', header.cells[column]),
    )
    return cells ? [{ line, cells, details: details[offset], isQuoted: () => false }] : []
  })
  return {
    header: { ...header, cells: numberRepeats(header.cells, findings) },
    isExport: isExportHeader(header.cells),
    quotesText: false,
    thousands: ',',
    isWorkbook: true,
    pages: [page],
  }
}
