import { printable, show } from '../../errors/wording.js'
import { csvRecords, type CsvRecord } from '../../formats/csv-records.js'
import { Unreadable } from '../../formats/unreadable.js'
import type { FormatOptions } from '../source-options.js'
import type { Findings } from './findings.js'
import type { HeaderSearch } from './raw-row.js'

const DELIMITERS = [',', ';', '\t', '|']
const LINES_SEARCHED = 30
const CELLS_SEARCHED = 200

export interface Header {
  readonly delimiter: string
  readonly record: CsvRecord
}

export async function firstRecords(
  sample: string,
  delimiter: string,
  quotes: boolean | undefined,
): Promise<CsvRecord[]> {
  const records: CsvRecord[] = []
  try {
    for await (const page of csvRecords(sample.split(/(?<=\n)/), delimiter, quotes))
      if (records.push(...page.slice(0, LINES_SEARCHED)) >= LINES_SEARCHED) break
  } catch (error) {
    // With the wrong delimiter, or a sample that ends within quotes.
    if (!(error instanceof Unreadable)) throw error
  }
  return records
}

/** With no class to go by, the header is the first line that is about as full as those below it. */
export const ANY_HEADER: HeaderSearch = {
  expected: 'a header names each column',
  score(cells, below) {
    const names = cells.filter(Boolean).length
    const rows = below.filter((row) => row.some(Boolean))
    const fitting = rows.filter(
      (row) => row.findLastIndex(Boolean) < cells.length && row.filter(Boolean).length <= names + 1,
    )
    const isWide = rows.length === 0 || rows.some((row) => row.length * 2 > cells.length)
    return isWide && fitting.length * 2 >= rows.length ? Math.min(names, 2) : 0
  },
}

/** A year may head a column, and any other number seldom does. */
const isAmount = (cell: string | undefined): boolean => /^(?!(19|20)\d\d$)-?\d[\d.,]*$/.test(cell ?? '')

/** Whether a line has a number above numbers, or a text that comes again below it. */
function looksLikeData(cells: readonly string[], below: readonly (readonly string[])[]): boolean {
  const rows = below.filter((row) => row.join() !== cells.join())
  return cells.some(
    (cell, column) =>
      cell && rows.some((row) => row[column] === cell || (isAmount(cell) && isAmount(row[column]))),
  )
}

/** The index of the line that scores best, and its score. */
export function bestHeader(
  rows: readonly (readonly string[])[],
  search: HeaderSearch,
): [index: number, score: number] {
  const lines = rows.slice(0, LINES_SEARCHED)
  const scores = lines.map((cells, index) =>
    search.score(
      cells.slice(0, CELLS_SEARCHED),
      lines.slice(index + 1).map((row) => row.slice(0, CELLS_SEARCHED)),
    ),
  )
  const best = Math.max(0, ...scores)
  const index = scores.indexOf(best)
  // Rows of uneven width can fit one of their own better than they fit their header.
  const isRow = search === ANY_HEADER && best > 0 && looksLikeData(lines[index] ?? [], lines.slice(index + 1))
  const earlier = isRow
    ? lines.slice(0, index).findIndex((cells) => new Set(cells.filter(Boolean)).size > 1)
    : -1
  return [earlier < 0 ? index : earlier, best]
}

export const noHeader = ({ expected }: HeaderSearch): Unreadable =>
  new Unreadable('NoHeader', printable(`none of its first ${LINES_SEARCHED} lines is a header: ${expected}`))

/** The header is the line, and the delimiter the one, that score best. */
export async function findHeader(
  sample: string,
  search: HeaderSearch,
  options: FormatOptions,
): Promise<Header> {
  const likely = options.format === 'tsv' ? '\t' : ','
  let best: (Header & { score: number }) | undefined
  for (const delimiter of options.delimiter ?? new Set([likely, ...DELIMITERS])) {
    const records = await firstRecords(sample, delimiter, options.quotes)
    const [index, score] = bestHeader(
      records.map(({ cells }) => cells),
      search,
    )
    const record = records[index]
    const isBetter =
      record && (score > (best?.score ?? 0) || (score === best?.score && record.line < best.record.line))
    if (isBetter) best = { delimiter, record, score }
  }
  if (/^\s*</.test(sample) && (!best || search === ANY_HEADER))
    throw new Unreadable('NotATable', 'it is HTML or XML; save the sheet as CSV')
  if (best) return best
  throw sample.trim() === '' ? new Unreadable('NoHeader', 'it is empty') : noHeader(search)
}

/** A name that comes again gets its number, as in `Name#2`, so that each column can be mapped. */
export function numberRepeats(names: readonly string[], findings: Findings): string[] {
  const taken = new Set(names)
  return names.map((name, index) => {
    if (name === '' || names.indexOf(name) === index) return name
    let number = 2
    while (taken.has(`${name}#${number}`)) number++
    taken.add(`${name}#${number}`)
    findings.note(
      `has the header ${show(name)} again in column ${index + 1}, which is called ${show(`${name}#${number}`)}`,
    )
    return `${name}#${number}`
  })
}
