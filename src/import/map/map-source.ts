import { setImmediate } from 'node:timers/promises'
import { isList, isRecord } from '../../errors/guards.js'
import { messageOf, printable, show } from '../../errors/wording.js'
import { wholeIn } from '../../formats/parse-json.js'
import { BadValue, Unreadable } from '../../formats/unreadable.js'
import { isPlainObject } from '../../model/json-values.js'
import { wrongType, type Fault } from '../../model/scalars.js'
import { ANY_HEADER } from '../read/find-header.js'
import { openSource, type OpenSource } from '../read/open-source.js'
import type { RawRow, Sheet } from '../read/raw-row.js'
import { sheetRecords, spelling, valueAt } from '../read/records.js'
import type { SourceRecord } from '../source-options.js'
import { plainText } from './cell-values.js'
import { ExportEdits } from './export-edits.js'
import { RecordMapper } from './map-record.js'
import { headerSearch, mapTable } from './map-table.js'
import { specialsIn, type MapContext, type MappedPage } from './mapped-row.js'
import { isReshaped, reshaping } from './reshape.js'

const ENVELOPE_KEYS = ['className', 'values', 'key', 'schemas', 'origin']

/** Maps what JSON or code gives: rows, rows in envelopes that name their class, and Joystream's batches. */
async function recordMapping(context: MapContext, sheet?: Sheet): Promise<(row: RawRow) => MappedPage> {
  const { catalog, options, findings } = context
  const mapper = new RecordMapper(
    catalog,
    { options, findings, sheet, provenNulls: new Set() },
    'rows' in options && !options.transform,
  )
  const reshape = isReshaped(options) ? await reshaping(options, findings) : undefined

  const mapOne = (row: RawRow): MappedPage => {
    const { line, data, className } = row
    if (
      className === undefined &&
      isRecord(data) &&
      typeof data.className === 'string' &&
      isList(data.entries)
    )
      return data.entries.flatMap((entry) => mapOne({ line, data: entry, className: data.className }))
    const unusable = (fault: Fault): MappedPage => [{ line, fault }]
    if (data instanceof BadValue) return unusable(data.fault)
    if (!isRecord(data)) return unusable(wrongType('an object', data))
    const envelope =
      className === undefined && typeof data.className === 'string' && isRecord(data.values)
        ? data
        : undefined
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
    const values = mapper.row(known, record, row)
    const { key, schemas, origin } = envelope ?? specialsIn(known, values)
    const cell =
      options.key === undefined ? undefined : options.key === '$key' ? key : valueAt(record, options.key)
    return [
      {
        line,
        known,
        values,
        key,
        schemas,
        origin,
        label: cell === undefined ? cell : spelling(wholeIn(cell)) || null,
      },
    ]
  }

  return (row) => {
    if (!reshape || !isPlainObject(row.data)) return mapOne(row)
    // A function would take it for a value.
    const [header, unknown] =
      (sheet &&
        context.options.transform &&
        Object.entries(row.data).find(([, cell]) => cell instanceof BadValue)) ||
      []
    if (unknown instanceof BadValue)
      return [
        { line: row.line, fault: { ...unknown.fault, message: `${show(header)} ${unknown.fault.message}` } },
      ]
    let rows: readonly unknown[]
    try {
      rows = reshape(sheet ? plainCells(row.data) : row.data)
    } catch (error) {
      if (error instanceof Unreadable) throw error
      return [
        {
          line: row.line,
          fault: { code: 'TransformFailed', message: `the transform threw: ${printable(messageOf(error))}` },
        },
      ]
    }
    return rows.flatMap((data) => mapOne({ ...row, data }))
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
  const mapRow = await recordMapping(context, sheet)
  const edits = new ExportEdits(context.destination, context.catalog, context.findings, false)
  for await (const page of sheet ? sheetRecords(sheet, context.findings) : (file.json?.() ?? []))
    yield (await edits.inJson(page)).flatMap(mapRow)
}

/** Reads one source, and gives its rows in the terms of their classes. */
export async function* mapSource(context: MapContext): AsyncGenerator<MappedPage> {
  const { options: source, findings } = context
  if ('rows' in source) {
    const mapRow = await recordMapping(context)
    let line = 0
    // One to a page: the program may reuse an object as soon as it is asked for the next.
    for await (const data of source.rows) yield mapRow({ line: ++line, data })
    return
  }
  const file = await openSource(source, findings)
  try {
    for await (const page of mapFile(file, context)) {
      yield page
      // Reading is synchronous, and would otherwise keep out signals and the connection's messages.
      await setImmediate()
    }
  } finally {
    file.close()
  }
}
