import { createHash } from 'node:crypto'
import { basename, extname } from 'node:path'
import { isList, isRecord } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { fileNameOf } from '../../export/file-name.js'
import { BadValue, Unreadable } from '../../formats/unreadable.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import { wrongType, type Fault } from '../../model/scalars.js'
import type { RawRow, ReadContext } from '../raw-row.js'
import { readSource, type Source } from '../sources.js'
import type { Spool } from '../spool.js'
import { loosely } from '../table/columns.js'
import type { Inventory } from './inventory.js'
import type { Row } from './items.js'
import { RowChecker } from './to-items.js'

export interface InputSummary {
  rows: number
  /** Of the entities that the input describes, so it does not change with how a file is saved. */
  fingerprint: string
  /** Whether every row has a unique value. */
  isIdentifiable: boolean
}

const ENVELOPE_KEYS = ['className', 'values', 'key', 'schemas']

/** The class that a file is named after: `Video.csv`, `videos.csv`, `VideoBatch.json`. */
function classOfFile(catalog: Catalog, source: Source): KnownClass {
  if (source.className !== undefined) {
    const known = catalog.find(source.className)
    if (known) return known
    const { code, message } = catalog.unknownClass(source.className)
    throw new Unreadable(code, message)
  }
  const classes = catalog.all()
  const exported = classes.find((info) => fileNameOf(info, classes) === basename(source.name))
  if (exported) return catalog.named(exported.name)
  const stem = loosely(basename(source.name, extname(source.name)))
  const names = classes.map(({ name }) => name)
  for (const spelling of [
    stem,
    stem.replace(/(s|batch)$/, ''),
    stem.replace(/es$/, ''),
    stem.replace(/ies$/, 'y'),
  ]) {
    const [only, ...others] = names.filter((name) => loosely(name) === spelling)
    if (only !== undefined && others.length === 0) return catalog.named(only)
  }
  throw new Unreadable(
    'ClassRequired',
    names.length > 0
      ? 'its rows do not say their class; give it (--class), or name the file after it'
      : 'the directory has no classes; deploy a model first',
  )
}

const spelled = (_: string, value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value)

/** The first pass: reads every source once, checks each value, and spools the rows by class. */
export async function readInput(
  sources: readonly Source[],
  catalog: Catalog,
  inventory: Inventory,
  spool: Spool<bigint, Row>,
  notes: string[],
  onRows: (rows: number) => void,
): Promise<InputSummary> {
  const digest = createHash('sha256')
  const summary = { rows: 0, isIdentifiable: true }
  const { log } = inventory

  for (const source of sources) {
    const file = source.name
    const info = inventory.openSource(file)
    let fallback: KnownClass | undefined
    const context: ReadContext = {
      catalog,
      defaultClass: () => (fallback ??= classOfFile(catalog, source)),
      note: (text) => void (notes.length < 100 && notes.push(`${file} ${text}`)),
      headerProblem: (line, column, fault) => log.add({ ...fault, file, line, column }, true),
      nameColumns: (columnOf) => (info.columnOf = columnOf),
    }
    const unusable = (line: number, fault: Fault): void => {
      inventory.unreadableRows++
      log.add({ ...fault, file, line })
    }
    const take = ({ line, data, className }: RawRow): void => {
      if (
        className === undefined &&
        isRecord(data) &&
        typeof data.className === 'string' &&
        isList(data.entries)
      ) {
        return data.entries.forEach((entry) => take({ line, data: entry, className: data.className }))
      }
      summary.rows++
      if (data instanceof BadValue) return unusable(line, data.fault)
      if (!isRecord(data)) return unusable(line, wrongType('an object', data))
      const envelope =
        className === undefined && typeof data.className === 'string' && isRecord(data.values)
          ? data
          : undefined
      const stray = envelope && Object.keys(envelope).find((key) => !ENVELOPE_KEYS.includes(key))
      if (stray)
        return unusable(line, {
          code: 'InvalidValue',
          message: `a row takes ${ENVELOPE_KEYS.join(', ')}, not ${show(stray)}`,
        })
      const name = className ?? envelope?.className
      const known = name === undefined ? context.defaultClass() : catalog.find(String(name))
      if (!known) return unusable(line, catalog.unknownClass(String(name)))

      const checker = new RowChecker(catalog, inventory, line)
      const special = (key: string): unknown => (known.propertyNamed.has(key) ? undefined : data[key])
      const row = envelope
        ? checker.row(known, envelope.values as Record<string, unknown>, envelope.key, envelope.schemas)
        : checker.row(known, data, special('$key'), special('$schemas'))
      const text = JSON.stringify([envelope?.key ?? special('$key'), row], spelled)
      // Version 1 of the journal spells this field so.
      digest.update(text.replaceAll('{"itemId":', '{"node":'))
      spool.add(known.id, row, text.length)
      summary.isIdentifiable &&= checker.isIdentifiable || inventory.invalid.has(row[0].itemId)
    }
    const rowsBefore = summary.rows
    try {
      for await (const page of readSource(source, context)) {
        page.forEach(take)
        onRows(summary.rows)
      }
      if (summary.rows === rowsBefore) context.note('has no rows')
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error
      log.add({ code: error.code, file, line: error.line, message: error.message }, true)
    }
  }
  return { ...summary, fingerprint: digest.digest('hex') }
}
