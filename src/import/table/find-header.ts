import { printable } from '../../errors/wording.js'
import { csvRecords, type CsvRecord } from '../../formats/csv-records.js'
import { Unreadable } from '../../formats/unreadable.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import { columnOf } from './columns.js'

const DELIMITERS = [',', ';', '\t', '|']
const LINES_SEARCHED = 30
const CELLS_SEARCHED = 200

export interface Header {
  readonly delimiter: string
  readonly record: CsvRecord
}

async function firstRecords(sample: string, delimiter: string): Promise<CsvRecord[]> {
  const records: CsvRecord[] = []
  try {
    for await (const page of csvRecords([sample], delimiter)) records.push(...page.slice(0, LINES_SEARCHED))
  } catch (error) {
    // With the wrong delimiter, or a sample that ends within quotes.
    if (!(error instanceof Unreadable)) throw error
  }
  return records
}

/** The header is the line, and the delimiter the one, that name the most properties. */
export async function findHeader(
  sample: string,
  catalog: Catalog,
  known: KnownClass,
  given: string | undefined,
  likely: string,
): Promise<Header> {
  let best: (Header & { score: number }) | undefined
  for (const delimiter of given === undefined ? new Set([likely, ...DELIMITERS]) : [given]) {
    for (const record of await firstRecords(sample, delimiter)) {
      const names = new Set(
        record.cells.slice(0, CELLS_SEARCHED).filter((cell) => cell !== '' && cell.length < 500),
      )
      const score = [...names].filter((cell) => !('code' in columnOf(catalog, known, cell, 0))).length
      if (score > (best?.score ?? 0)) best = { delimiter, record, score }
    }
  }
  if (best) return best
  if (/^\s*</.test(sample)) throw new Unreadable('NotATable', 'it is HTML or XML; save the sheet as CSV')
  const names = known.properties.map(({ name }) => name).join(', ')
  throw new Unreadable(
    'NoHeader',
    sample.trim() === ''
      ? 'it is empty'
      : printable(`none of its first ${LINES_SEARCHED} lines is a header: ${known.name} has ${names}`),
  )
}
