import { setImmediate } from 'node:timers/promises'
import { isList, isRecord } from '../../errors/guards.js'
import { messageOf, printable, show } from '../../errors/wording.js'
import { parseOrigin } from '../../export/origin.js'
import { wholeIn } from '../../formats/parse-json.js'
import { BadValue, Unreadable } from '../../formats/unreadable.js'
import { wrongType, type Fault } from '../../model/fault.js'
import { isJsonData, isPlainObject } from '../../model/json-values.js'
import { EditedValues } from '../plan/edited-values.js'
import { ANY_HEADER } from '../read/find-header.js'
import { unheard } from '../read/findings.js'
import { openSource, type OpenSource } from '../read/open-source.js'
import type { RawRow, Sheet } from '../read/raw-row.js'
import { sheetRecords, valueAt } from '../read/records.js'
import { spelling } from '../read/spelling.js'
import type { SourceRecord } from '../source-options.js'
import { plainText } from './cell-values.js'
import { DateOrders, UndecidedDate } from './dates.js'
import { ExportEdits, type ClassRecord } from './export-edits.js'
import { RecordMapper } from './map-record.js'
import { headerSearch, mapTable } from './map-table.js'
import {
  specialsIn,
  type MapContext,
  type MappedPage,
  type MappedRow,
  type UnusableRow,
} from './mapped-row.js'
import { replaceValues } from './replace-values.js'
import { isReshaped, reshaping } from './reshape.js'
import { Evidence, RespeltCells } from './respelt-cells.js'

const ENVELOPE_KEYS = ['className', 'values', 'key', 'schemas', 'origin']

const EXPORTED_AT_ONCE = 500

type Opened = ClassRecord & { readonly envelope: SourceRecord | undefined }

/** Finds the class of what JSON or code gives: rows, rows in envelopes that name their class, and Joystream's batches. */
function opened(context: MapContext, row: RawRow): (Opened | UnusableRow)[] {
  const { catalog } = context
  const { line, data, className } = row
  if (className === undefined && isRecord(data) && typeof data.className === 'string' && isList(data.entries))
    return data.entries.flatMap((entry) => opened(context, { line, data: entry, className: data.className }))
  const unusable = (fault: Fault): UnusableRow[] => [{ line, fault }]
  if (data instanceof BadValue) return unusable(data.fault)
  if (!isRecord(data)) return unusable(wrongType('an object', data))
  const envelope =
    className === undefined && typeof data.className === 'string' && isRecord(data.values) ? data : undefined
  const stray = envelope && Object.keys(envelope).find((key) => !ENVELOPE_KEYS.includes(key))
  if (stray)
    return unusable({
      code: 'InvalidValue',
      message: `a row takes ${ENVELOPE_KEYS.join(', ')}, not ${show(stray)}`,
    })
  const name = className ?? envelope?.className
  const known = name === undefined ? context.defaultClass() : catalog.find(String(name))
  if (!known) return unusable(catalog.unknownClass(String(name)))
  const record = (envelope?.values ?? data) as SourceRecord
  return [{ row, known, record, envelope, origin: (envelope ?? specialsIn(known, record)).origin }]
}

/** Gives the rows that a source's own settings make of one. */
async function rowReshaping(
  { options, findings }: MapContext,
  sheet: Sheet | undefined,
): Promise<(row: RawRow) => RawRow[]> {
  const reshape = isReshaped(options) ? await reshaping(options, findings) : undefined
  return (row) => {
    if (!reshape || !isPlainObject(row.data)) return [row]
    const unusable = (fault: Fault): RawRow[] => [{ line: row.line, data: new BadValue(fault) }]
    // A function would take it for a value.
    const [header, unknown] =
      (sheet && options.transform && Object.entries(row.data).find(([, cell]) => cell instanceof BadValue)) ||
      []
    if (unknown instanceof BadValue)
      return unusable({ ...unknown.fault, message: `${show(header)} ${unknown.fault.message}` })
    try {
      return reshape(sheet ? plainCells(row.data) : row.data).map((data) => ({ ...row, data }))
    } catch (error) {
      if (error instanceof Unreadable) throw error
      return unusable({
        code: 'TransformFailed',
        message: `the transform threw: ${printable(messageOf(error))}`,
      })
    }
  }
}

async function recordMapping(
  context: MapContext,
  sheet?: Sheet,
): Promise<(page: readonly RawRow[]) => Promise<MappedPage>> {
  const { catalog, options, findings } = context
  const mapper = new RecordMapper(
    catalog,
    { options, findings, sheet, dates: context.dates, provenNulls: new Set() },
    'rows' in options && !options.transform,
    options.folder !== undefined,
  )
  const reshape = await rowReshaping(context, sheet)
  const edits = new ExportEdits(context, sheet !== undefined)
  const mapOne = ({ row, known, record, envelope }: Opened, edited = record): MappedRow => {
    const values = mapper.row(known, edited, row)
    const { key, schemas, origin } = envelope ?? specialsIn(known, values)
    const cell =
      options.key === undefined ? undefined : options.key === '$key' ? key : valueAt(record, options.key)
    const label = cell === undefined ? cell : spelling(wholeIn(cell)) || null
    return { line: row.line, known, values, key, schemas, origin, label }
  }
  // A transform may reuse an object, so a row that must wait for the directory waits as a copy.
  const begin = (each: Opened | UnusableRow): Opened | MappedRow | UnusableRow => {
    if ('fault' in each) return each
    const { origin, record, envelope } = each
    return typeof origin === 'string'
      ? { ...each, record: { ...record }, envelope: envelope && { ...envelope } }
      : mapOne(each)
  }
  return async (page) => {
    const rows = page.flatMap((row) => reshape(row).flatMap((part) => opened(context, part).map(begin)))
    const edited = await edits.inRecords(rows.filter((each) => 'record' in each))
    return rows.flatMap((each) => {
      if (!('record' in each)) return each
      const part = edited.get(each)
      if (part instanceof BadValue) return { line: each.row.line, fault: part.fault }
      return part === null ? [] : mapOne(each, part)
    })
  }
}

const plainCells = (record: SourceRecord): SourceRecord =>
  Object.fromEntries(
    Object.entries(record).map(([name, cell]) => [name, typeof cell === 'string' ? plainText(cell) : cell]),
  )

async function* mapFile(file: OpenSource, context: MapContext): AsyncGenerator<MappedPage> {
  if (file.sheet && !isReshaped(context.options)) {
    const known = context.defaultClass()
    yield* mapTable(await file.sheet(headerSearch(context, known)), known, context)
    return
  }
  const sheet = await file.sheet?.(ANY_HEADER)
  const mapPage = await recordMapping(context, sheet)
  const hasClass = (name: string): boolean => context.catalog.find(name) !== undefined
  for await (const page of sheet ? sheetRecords(sheet, context.findings) : (file.json?.(hasClass) ?? []))
    yield await mapPage(page)
}

/** Reads a file once more, only to see which cells came back as they were exported, and what its dates show. */
async function gatherEvidence(file: OpenSource, context: MapContext): Promise<Evidence> {
  const evidence = new Evidence()
  const pages = mapFile(file, {
    ...context,
    cells: evidence,
    // A user's function may count on seeing each row once.
    options: { ...context.options, transform: undefined },
    destination: { ...context.destination, edited: new EditedValues() },
    findings: unheard(),
    nameColumns: () => {},
  })
  try {
    while (!(await pages.next()).done) await setImmediate()
  } catch (error) {
    // The reading that is under way comes to the same fault, and reports it.
    if (!(error instanceof Unreadable)) throw error
  }
  return evidence
}

/** A program may reuse an object once it is asked for the next. Exported rows need a read, so they are copied into pages. */
async function* pagesFromCode(rows: Iterable<unknown> | AsyncIterable<unknown>): AsyncGenerator<RawRow[]> {
  const page: RawRow[] = []
  let line = 0
  for await (const data of rows) {
    const mayWait = isRecord(data) && parseOrigin(data.origin ?? data.$origin)?.digests && isJsonData(data)
    page.push({ line: ++line, data: mayWait ? structuredClone(data) : data })
    if (!mayWait || page.length === EXPORTED_AT_ONCE) yield page.splice(0)
  }
  if (page.length > 0) yield page
}

const decided = (value: unknown): unknown =>
  value instanceof UndecidedDate && value.decide ? value.decide() : value

/** Reads one source, and gives its rows in the terms of their classes. */
export async function* mapSource(context: MapContext): AsyncGenerator<MappedPage> {
  const { options: source, findings } = context
  if ('rows' in source) {
    const mapPage = await recordMapping(context)
    for await (const page of pagesFromCode(source.rows)) yield await mapPage(page)
    return
  }
  const file = await openSource(source, findings)
  // The second reading goes without a transform, so it cannot speak for the dates that one makes.
  const dates = source.transform ? undefined : new DateOrders()
  let evidence: Promise<Evidence> | undefined
  const gather = (): Promise<Evidence> => (evidence ??= gatherEvidence(file, { ...context, dates }))
  const cells = new RespeltCells(findings, context.respelt, gather)
  try {
    for await (const page of mapFile(file, { ...context, cells, dates })) {
      if (dates?.hasUndecided) await gather()
      yield dates?.hasUndecided ? replaceValues(context.catalog, page, decided) : page
      // Reading is synchronous, and would otherwise keep out signals and the connection's messages.
      await setImmediate()
    }
  } finally {
    file.close()
  }
}
