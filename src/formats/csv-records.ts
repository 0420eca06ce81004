import { CsvError, parse, type Options } from 'csv-parse'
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

/** Every record before the first that cannot be read. */
export async function* csvRecords(
  chunks: Iterable<string>,
  delimiter: string,
  quotes = true,
): AsyncGenerator<CsvRecord[]> {
  let line = 1
  let records: CsvRecord[] = []
  let unfinished = 0
  const onRecord = ({ record: cells, raw }: { record: string[]; raw: string }): null => {
    const breaks = cells.reduce((sum, cell) => sum + lineBreaks(cell), 0)
    // The parser keeps a quote that is not closed where a cell ends, and the rows up to the next quote with it.
    if (breaks > 0 && !raw.includes('"""') && cells.some((cell) => /^".*[\r\n]/s.test(cell)))
      throw new Unreadable('InvalidCsv', UNCLOSED, line)
    records.push({ line, cells, raw })
    line += 1 + breaks
    unfinished = 0
    return null
  }
  const parser = parse({
    ...dialect(delimiter, quotes),
    raw: true,
    on_record: onRecord as unknown as Options['on_record'],
  })
  parser.on('error', () => {}).resume()
  const feed = (chunk?: string): Promise<Error | null | undefined> =>
    new Promise((resolve) => (chunk === undefined ? parser.end(resolve) : parser.write(chunk, resolve)))
  for (const chunk of thenEnd(chunks)) {
    unfinished += chunk?.length ?? 0
    const error = await feed(chunk)
    yield records
    records = []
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
