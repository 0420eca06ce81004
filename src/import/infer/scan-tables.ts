import { openSync } from 'node:fs'
import { isList } from '../../errors/guards.js'
import { count, show } from '../../errors/wording.js'
import { OpenFile } from '../../formats/open-file.js'
import { Fraction } from '../../formats/parse-json.js'
import { BadValue, Unreadable } from '../../formats/unreadable.js'
import { isPlainObject } from '../../model/json-values.js'
import { NULL_MARKER } from '../map/cell-values.js'
import { ImportError, ProblemLog } from '../problems.js'
import { Findings } from '../read/findings.js'
import { openSource, type FileSource } from '../read/open-source.js'
import { readRecords, valueAt } from '../read/records.js'
import { formatOfName, stemOf, toSources } from '../read/sources.js'
import {
  sourceOptionsIn,
  type FormatOptions,
  type SourceOptions,
  type SourceRecord,
} from '../source-options.js'
import { ColumnStats } from './column-stats.js'
import { fieldsOf, referencePath, typeOf, type DocumentType } from './documents.js'

const MOST_COLUMNS = 500

/** A column of documents whose every value refers to others, with the statistics of those ids. */
export interface ReferenceStats {
  readonly path: string
  readonly ids: ColumnStats
}

/** The rows of one or more files that have the same columns. */
export interface TableStats {
  /** As its table, its file or its documents' type is named. */
  readonly name: string
  readonly type?: DocumentType | undefined
  readonly sources: (FormatOptions & { path: string })[]
  readonly columns: Map<string, ColumnStats>
  /** `null` once a value is something else. */
  readonly references: Map<string, ReferenceStats | null>
  rows: number
}

const unheard = (): Findings =>
  new Findings(
    () => {},
    () => {},
  )

/** The first two rows at a path. */
async function firstRows(source: FileSource): Promise<SourceRecord[]> {
  const rows: SourceRecord[] = []
  try {
    for await (const { record } of readRecords(source, unheard())) if (rows.push(record) === 2) break
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error
  }
  return rows
}

/** The paths of the lists of objects in a value. */
const listsIn = (value: unknown, path: string): string[] =>
  isList(value)
    ? isPlainObject(value[0])
      ? [path]
      : []
    : isPlainObject(value)
      ? Object.entries(value).flatMap(([key, inner]) => listsIn(inner, `${path}.${key}`))
      : []

async function tablesIn(source: FileSource, findings: Findings): Promise<FormatOptions[]> {
  const file = await openSource(source, unheard())
  try {
    const tables = source.rowsAt === undefined && source.sheet === undefined ? file.tables() : []
    if (!file.json || tables.length === 0) return tables.length > 0 ? tables : [{}]
    const [paths, others]: [string[], string[]] = [[], []]
    for (const { rowsAt = '' } of tables) {
      const [first, second] = await firstRows({ ...source, rowsAt })
      // A list of one object that holds nothing but objects only wraps the rows.
      const isWrapper =
        first && !second && Object.values(first).every((value) => isList(value) || isPlainObject(value))
      const inner = isWrapper ? listsIn(first, rowsAt) : []
      if (first) paths.push(...(inner.length > 0 ? inner : [rowsAt]))
      else others.push(rowsAt)
    }
    // An object that is one row may have lists too.
    if (paths.length === 0) return [{}]
    const lost =
      others.length > 0
        ? `, with ${count(others.length, 'list')} of no objects, such as ${show(others[0])}`
        : ''
    findings.note(
      `has rows in ${count(paths.length, 'list')}, such as ${show(paths[0])}, and whatever is beside those was left out${lost}; --rows names another place`,
    )
    return paths.map((rowsAt) => ({ rowsAt }))
  } finally {
    file.close()
  }
}

function addReference({ references }: TableStats, header: string, value: unknown, line: number): void {
  const known = references.get(header)
  if (known === null || value === null || (isList(value) && value.length === 0)) return
  const path = referencePath(value)
  if (path === undefined || path !== (known?.path ?? path)) return void references.set(header, null)
  const reference = known ?? { path, ids: new ColumnStats(',') }
  reference.ids.add(valueAt(value, path), line)
  references.set(header, reference)
}

async function scan(
  source: FileSource,
  findings: Findings,
  tableFor: (type: DocumentType | undefined) => TableStats,
): Promise<void> {
  let hasTypes: boolean | undefined
  for await (const { record, sheet, line, shown, isQuoted } of readRecords(source, findings)) {
    const type = sheet || hasTypes === false ? undefined : typeOf(record)
    if ((hasTypes ??= type !== undefined) && !type)
      throw new Unreadable(
        'InvalidValue',
        'it lacks the type or the id that the documents before it have',
        line,
      )
    const table = tableFor(type)
    table.rows++
    for (const [header, value] of type ? fieldsOf(record, type) : Object.entries(record)) {
      if (!table.columns.has(header) && table.columns.size === MOST_COLUMNS)
        throw new Unreadable('InvalidColumn', `it has more than ${MOST_COLUMNS} columns`)
      // What is typed as text in a workbook may follow any country's habit.
      const thousands = source.thousands ?? (sheet?.isWorkbook ? undefined : sheet ? sheet.thousands : ',')
      if (!table.columns.has(header)) table.columns.set(header, new ColumnStats(thousands))
      if (value instanceof BadValue && !(value instanceof Fraction)) {
        findings.refuse(value.fault, line, header)
        continue
      }
      const isBare =
        sheet?.quotesText && typeof value === 'string' && NULL_MARKER.test(value) && !isQuoted?.(header)
      table.columns.get(header)?.add(value, line, sheet && { shown: shown?.get(header)?.shown, isBare })
      if (!sheet) addReference(table, header, value, line)
    }
  }
}

/** Reads every table of these files whole. A folder of files that each hold one JSON object is one table. */
export async function scanTables(
  paths: readonly string[],
  options: SourceOptions,
  notes: string[],
): Promise<TableStats[]> {
  const tables = new Map<string, TableStats>()
  const sourced = new Set<string>()
  const log = new ProblemLog(undefined)
  for (const given of paths) {
    const sources = toSources(given, options) as (FileSource & { path: string })[]
    const isCollection =
      sources.length > 1 &&
      sources.every(({ path }) => formatOfName(path) === 'json' && startsWithObject(path))
    for (const source of sources) {
      const { path } = source
      const findings = new Findings(
        (text) => notes.push(`${path} ${text}`),
        (fault, line, column) => log.add({ ...fault, file: path, line, column }, true),
      )
      try {
        for (const part of isCollection ? [{}] : await tablesIn(source, findings)) {
          const { sheet, rowsAt } = { ...source, ...part }
          const label = isCollection ? stemOf(given) : (sheet ?? rowsAt?.split('.').at(-1) ?? stemOf(path))
          const from = { ...sourceOptionsIn(options), ...part, path: isCollection ? given : path }
          const place = JSON.stringify(from)
          const tableFor = (type: DocumentType | undefined): TableStats => {
            const key = type ? `${type.path} ${type.name}` : place
            const name =
              type?.name ??
              (/^(data|items|results|rows|records|entries)$/i.test(label) ? stemOf(path) : label)
            const table = tables.get(key) ?? {
              name,
              type,
              sources: [],
              columns: new Map(),
              references: new Map(),
              rows: 0,
            }
            if (!sourced.has(key + place)) tables.set(key, table).get(key)?.sources.push(from)
            sourced.add(key + place)
            return table
          }
          const before = [...tables.values()].reduce((sum, { rows }) => sum + rows, 0)
          await scan({ ...source, ...part }, findings, tableFor)
          if ([...tables.values()].reduce((sum, { rows }) => sum + rows, 0) === before)
            notes.push(`${label} is left out: it has no rows`)
        }
        findings.finish()
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error
        findings.refuse({ code: error.code, message: error.message }, error.line)
      }
    }
  }
  if (log.count > 0) throw new ImportError(log.problems, log.count)
  return [...tables.values()]
}

function startsWithObject(path: string): boolean {
  const file = new OpenFile(openSync(path, 'r'))
  const start = file.read(0, 256).toString()
  file.close()
  return /^\W*?[{[]/.exec(start)?.[0].endsWith('{') ?? false
}
