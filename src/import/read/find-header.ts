import { printable } from '../../errors/wording.js'
import { csvRecords, type CsvRecord } from '../../formats/csv-records.js'
import { Unreadable } from '../../formats/unreadable.js'
import type { FormatOptions } from '../source-options.js'
import type { HeaderSearch } from './raw-row.js'

const DELIMITERS = [',', ';', '\t', '|']
const LINES_SEARCHED = 30
const CELLS_SEARCHED = 200

export interface Header {
  readonly delimiter: string
  readonly record: CsvRecord
}

async function firstRecords(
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
    const names = new Set(cells.filter(Boolean)).size
    const rows = below.filter((row) => row.some(Boolean))
    const fitting = rows.filter(
      (row) => row.findLastIndex(Boolean) < cells.length && row.filter(Boolean).length <= names + 1,
    )
    const isWide = rows.length === 0 || rows.some((row) => row.length * 2 > cells.length)
    return isWide && fitting.length * 2 >= rows.length ? Math.min(names, 2) : 0
  },
}

/** The index of the line that scores best, and its score. */
export function bestHeader(
  rows: readonly (readonly string[])[],
  { score }: HeaderSearch,
): [index: number, score: number] {
  const lines = rows.slice(0, LINES_SEARCHED)
  const scores = lines.map((cells, index) =>
    score(
      cells.slice(0, CELLS_SEARCHED),
      lines.slice(index + 1).map((row) => row.slice(0, CELLS_SEARCHED)),
    ),
  )
  const best = Math.max(0, ...scores)
  return [scores.indexOf(best), best]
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
