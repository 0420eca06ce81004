import { openSync } from 'node:fs'
import { basename, resolve } from 'node:path'
import { isList } from '../../errors/guards.js'
import { OpenFile } from '../../formats/open-file.js'
import { Fraction } from '../../formats/parse-json.js'
import { BadValue, Unreadable } from '../../formats/unreadable.js'
import { NULL_MARKER } from '../map/cell-values.js'
import { ImportError, ProblemLog } from '../problems.js'
import { FileNotes } from '../read/file-notes.js'
import { fileOfCell, type Located } from '../read/file-paths.js'
import { Findings } from '../read/findings.js'
import { loosely } from '../read/loosely.js'
import type { FileSource } from '../read/open-source.js'
import { readRecords, valueAt } from '../read/records.js'
import { formatOfName, stemOf, toSources, type Source } from '../read/sources.js'
import { unwrapped } from '../read/spelling.js'
import {
  sourceOptionsIn,
  type FormatOptions,
  type SourceOptions,
  type SourceRecord,
} from '../source-options.js'
import { ColumnStats } from './column-stats.js'
import { fieldsOf, referencePath, typeOf, type DocumentType } from './documents.js'
import { tablesIn } from './find-tables.js'
import { singular, withoutSerials } from './names.js'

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
  /** What its class is to be named after. */
  readonly className: string
  /** The columns of its first row, as one text. */
  header: string
  isBlog: boolean
  hasFrontMatter: boolean
  readonly type?: DocumentType | undefined
  readonly sources: (SourceOptions & { path: string })[]
  readonly columns: Map<string, ColumnStats>
  /** `null` once a value is something else. */
  readonly references: Map<string, ReferenceStats | null>
  rows: number
}

export const emptyTable = (name: string, className: string): TableStats => ({
  name,
  className,
  header: '',
  isBlog: false,
  hasFrontMatter: false,
  sources: [],
  columns: new Map(),
  references: new Map(),
  rows: 0,
})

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
  tableFor: (type: DocumentType | undefined, record: SourceRecord) => TableStats,
): Promise<void> {
  let hasTypes: boolean | undefined
  const findFile = (cell: string): Located => fileOfCell(source, cell)
  for await (const { record, sheet, line, shown, isQuoted, isBlog } of readRecords(source, findings)) {
    const type = sheet || isBlog || hasTypes === false ? undefined : typeOf(record)
    if ((hasTypes ??= type !== undefined) && !type)
      throw new Unreadable(
        'InvalidValue',
        'it lacks the type or the id that the documents before it have',
        line,
      )
    const table = tableFor(type, record)
    table.isBlog ||= isBlog
    table.hasFrontMatter ||= source.folder !== undefined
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
      table.columns
        .get(header)
        ?.add(unwrapped(value), line, sheet && { shown: shown?.get(header)?.shown, isBare }, findFile)
      if (!sheet) addReference(table, header, value, line)
    }
  }
}

/** Gives rows their tables. Files with one header, whose names differ only by ids or dates, share one. */
class Tables {
  readonly all = new Map<string, TableStats>()
  private readonly byPlace = new Map<string, TableStats>()

  constructor(private readonly className: string | undefined) {}

  get rows(): number {
    return [...this.all.values()].reduce((sum, { rows }) => sum + rows, 0)
  }

  of(
    label: string,
    from: SourceOptions & { path: string },
    place: string,
    type: DocumentType | undefined,
    record: SourceRecord,
  ): TableStats {
    const placed = type ? `${type.path} ${type.name} ${place}` : place
    const known = this.byPlace.get(placed)
    if (known) return known
    const className = type?.name ?? this.className ?? withoutSerials(label)
    const header = type ? '' : JSON.stringify(Object.keys(record))
    const key = type ? `${type.path} ${type.name}` : (this.className ?? `${loosely(className)} ${header}`)
    const table = this.all.get(key) ?? { ...emptyTable(type?.name ?? label, className), type, header }
    table.sources.push(from)
    this.all.set(key, table)
    this.byPlace.set(placed, table)
    return table
  }
}

function labelOf(source: Source & FormatOptions, folder: string | undefined): string {
  const { name, sheet, rowsAt } = source
  if (source.folder !== undefined) {
    const own = basename(resolve(source.folder))
    return folder !== undefined && /s$/.test(own) && singular(own) !== own ? own : 'posts'
  }
  const label = folder === undefined ? (sheet ?? rowsAt?.split('.').at(-1) ?? stemOf(name)) : stemOf(folder)
  return /^(data|items|results|rows|records|entries)$/i.test(label) ? stemOf(name) : label
}

/** Reads every table of these files whole. A folder of posts, or of files that each hold one JSON object, is one table. */
export async function scanTables(
  paths: readonly string[],
  options: SourceOptions,
  notes: string[],
): Promise<TableStats[]> {
  const tables = new Tables(options.className)
  const log = new ProblemLog(undefined)
  const fileNotes = new FileNotes(notes)
  for (const given of paths) {
    const sources = toSources(given, options, notes) as (FileSource & { path: string })[]
    const isCollection =
      sources.every(({ folder }) => folder === given) ||
      (sources.length > 1 &&
        sources.every(({ path }) => formatOfName(path) === 'json' && startsWithObject(path)))
    for (const source of sources) {
      const { path } = source
      const findings = new Findings(
        (text) => fileNotes.add(source, text),
        (fault, line, column) => log.add({ ...fault, file: path, line, column }, true),
      )
      try {
        for (const part of isCollection ? [{}] : await tablesIn(source, findings)) {
          const label = labelOf({ ...source, ...part }, isCollection ? given : undefined)
          const from = { ...sourceOptionsIn(options), ...part, path: isCollection ? given : path }
          const place = JSON.stringify(from)
          // Posts differ in their fields, and are one class even so.
          const tableFor = (type: DocumentType | undefined, record: SourceRecord): TableStats =>
            tables.of(label, from, place, type, source.folder === undefined ? record : { [label]: null })
          const before = tables.rows
          await scan({ ...source, ...part }, findings, tableFor)
          if (tables.rows === before && source.folder === undefined)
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
  return [...tables.all.values()]
}

function startsWithObject(path: string): boolean {
  const file = new OpenFile(openSync(path, 'r'))
  const start = file.read(0, 256).toString()
  file.close()
  return /^\W*?[{[]/.exec(start)?.[0].endsWith('{') ?? false
}
