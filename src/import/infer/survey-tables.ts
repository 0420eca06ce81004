import { openSync } from 'node:fs'
import { OpenFile } from '../../formats/open-file.js'
import { Unreadable } from '../../formats/unreadable.js'
import { ImportError, ProblemLog } from '../problems.js'
import { Findings } from '../read/findings.js'
import { openSource, type FileSource } from '../read/open-source.js'
import { readRecords } from '../read/records.js'
import { formatOfName, stemOf, toSources } from '../read/sources.js'
import { sourceOptionsIn, type FormatOptions, type SourceOptions } from '../source-options.js'
import { ColumnSurvey } from './column-survey.js'

const MOST_COLUMNS = 500

/** The rows of one or more files that have the same columns. */
export interface TableSurvey {
  /** As its table or file is named. */
  readonly name: string
  readonly sources: (FormatOptions & { path: string })[]
  readonly columns: Map<string, ColumnSurvey>
  rows: number
}

async function tablesIn(source: FileSource, findings: Findings): Promise<FormatOptions[]> {
  const file = await openSource(source, findings)
  try {
    const tables = source.rowsAt === undefined && source.sheet === undefined ? file.tables() : []
    if (!file.json || tables.length === 0) return tables.length > 0 ? tables : [{}]
    // An object that is one row may have lists too.
    const hasRows = async (table: FormatOptions): Promise<boolean> => {
      const records = readRecords({ ...source, ...table }, findings)
      const { done } = await records.next().catch(() => ({ done: true }))
      await records.return(undefined)
      return !done
    }
    const withRows = []
    for (const table of tables) if (await hasRows(table)) withRows.push(table)
    return withRows.length > 0 ? withRows : [{}]
  } finally {
    file.close()
  }
}

async function survey(table: TableSurvey, source: FileSource, findings: Findings): Promise<void> {
  for await (const { record, sheet } of readRecords(source, findings)) {
    table.rows++
    for (const [header, value] of Object.entries(record)) {
      if (!table.columns.has(header) && table.columns.size === MOST_COLUMNS)
        throw new Unreadable('InvalidColumn', `it has more than ${MOST_COLUMNS} columns`)
      if (!table.columns.has(header))
        table.columns.set(header, new ColumnSurvey(source.thousands ?? (sheet ? sheet.thousands : ',')))
      table.columns.get(header)?.add(value, sheet !== undefined)
    }
  }
}

/** Reads every table of these files whole. A folder of files that each hold one JSON object is one table. */
export async function surveyTables(
  paths: readonly string[],
  options: SourceOptions,
  notes: string[],
): Promise<TableSurvey[]> {
  const tables: TableSurvey[] = []
  const log = new ProblemLog(undefined)
  for (const given of paths) {
    const sources = toSources(given, options) as (FileSource & { path: string })[]
    const isCollection =
      sources.length > 1 &&
      sources.every(({ path }) => formatOfName(path) === 'json' && startsWithObject(path))
    let collection: TableSurvey | undefined
    for (const source of sources) {
      const { path } = source
      const findings = new Findings(
        (text) => notes.push(`${path} ${text}`),
        (fault, line, column) => log.add({ ...fault, file: path, line, column }, true),
      )
      try {
        for (const part of isCollection
          ? [{}]
          : await tablesIn(
              source,
              new Findings(
                () => {},
                () => {},
              ),
            )) {
          const { sheet, rowsAt } = { ...source, ...part }
          const name = isCollection ? stemOf(given) : (sheet ?? rowsAt?.split('.').at(-1) ?? stemOf(path))
          const table: TableSurvey = collection ?? {
            name: /^(data|items|results|rows|records|entries)$/i.test(name) ? stemOf(path) : name,
            sources: [],
            columns: new Map(),
            rows: 0,
          }
          if (!collection) tables.push(table)
          if (!collection)
            table.sources.push({ ...sourceOptionsIn(options), ...part, path: isCollection ? given : path })
          if (isCollection) collection = table
          await survey(table, { ...source, ...part }, findings)
        }
        findings.conclude()
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error
        findings.refuse({ code: error.code, message: error.message }, error.line)
      }
    }
  }
  if (log.count > 0) throw new ImportError(log.problems, log.count)
  return tables
}

function startsWithObject(path: string): boolean {
  const file = new OpenFile(openSync(path, 'r'))
  const start = file.read(0, 256).toString()
  file.close()
  return /^\W*?[{[]/.exec(start)?.[0].endsWith('{') ?? false
}
