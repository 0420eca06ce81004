import { CsvError, Parser, type Options } from 'csv-parse'
import { parse as parseAll } from 'csv-parse/sync'
import { lineBreaks } from './decode-text.js'
import { MAX_ROW_BYTES, ROW_TOO_LARGE, Unreadable } from './unreadable.js'

export interface CsvRecord {
  readonly line: number
  /** Without the spaces outside their quotes. */
  readonly cells: string[]
  readonly raw: string
}

const NO_QUOTES = 'if this file does not quote its cells, say so (--no-quotes)'
const UNCLOSED = `a quote that opens a cell is never closed; ${NO_QUOTES}`

const dialect = (delimiter: string, quotes = true): Options => ({
  delimiter,
  quote: quotes && '"',
  record_delimiter: ['\r\n', '\n', '\r'],
  trim: true,
  relax_quotes: true,
  relax_column_count: true,
})

/** Which cells of a record were in quotes. Asking that of every record would slow the parser severalfold. */
export function quotedCells({ raw }: CsvRecord, delimiter: string): boolean[] {
  const quoted: boolean[] = []
  parseAll(raw, { ...dialect(delimiter), to: 1, cast: (value, { quoting }) => quoted.push(quoting) && value })
  return quoted
}

/** Keeps its records in a list. With `on_record`, the parser would describe each one first. */
class ListingParser extends Parser {
  readonly parsed: { record: string[]; raw: string }[] = []

  override push(record: ListingParser['parsed'][number] | null): boolean {
    if (record === null) return super.push(null)
    this.parsed.push(record)
    return true
  }
}

/** The parser keeps a quote that is not closed where a cell ends, and the rows up to the next quote with it. */
const swallowsRows = ({ cells, raw }: CsvRecord): boolean =>
  !raw.includes('"""') && cells.some((cell) => /^".*[\r\n]/s.test(cell))

/** Every record before the first that cannot be read. */
export async function* csvRecords(
  chunks: Iterable<string>,
  delimiter: string,
  quotes = true,
): AsyncGenerator<CsvRecord[]> {
  let line = 1
  let unfinished = 0
  const parser = new ListingParser({ ...dialect(delimiter, quotes), raw: true })
  parser.on('error', () => {}).resume()
  const feed = (chunk?: string): Promise<Error | null | undefined> =>
    new Promise((resolve) => (chunk === undefined ? parser.end(resolve) : parser.write(chunk, resolve)))
  for (const chunk of thenEnd(chunks)) {
    const error = await feed(chunk)
    unfinished = parser.parsed.length > 0 ? 0 : unfinished + (chunk?.length ?? 0)
    const records: CsvRecord[] = []
    for (const { record: cells, raw } of parser.parsed.splice(0)) {
      const record = { line, cells, raw }
      const breaks = cells.reduce((sum, cell) => sum + lineBreaks(cell), 0)
      if (breaks > 0 && swallowsRows(record)) {
        yield records
        throw new Unreadable('InvalidCsv', UNCLOSED, line)
      }
      records.push(record)
      line += 1 + breaks
    }
    yield records
    if (error instanceof CsvError)
      throw new Unreadable(
        'InvalidCsv',
        error.code === 'CSV_QUOTE_NOT_CLOSED'
          ? UNCLOSED
          : `a cell has text after its closing quote; within quotes, write a quote twice, or ${NO_QUOTES}`,
        line,
      )
    if (error) throw error
    if (unfinished > MAX_ROW_BYTES)
      throw new Unreadable('RowTooLarge', `${ROW_TOO_LARGE}, or ${UNCLOSED}`, line)
  }
}

function* thenEnd(chunks: Iterable<string>): Generator<string | undefined> {
  yield* chunks
  yield undefined
}
