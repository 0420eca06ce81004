import { isList, isRecord } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { cellText } from '../../export/cell-text.js'
import type { Naming } from '../../export/export-rows.js'
import { hasPlainNumbers } from '../../formats/parse-json.js'
import { BadValue } from '../../formats/unreadable.js'
import type { KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { Tally } from '../read/findings.js'
import type { RawRow, TableRow } from '../read/raw-row.js'
import type { SourceRecord } from '../source-options.js'
import { plainText } from './cell-values.js'
import { columnOf, lookupOf, type Column } from './columns.js'
import { exportedRows, type Comparing, type ExportedRow } from './export-cells.js'
import type { MapContext } from './mapped-row.js'
import { withPlainNumbers } from './rich-input.js'

/** A record whose class is known. */
export interface ClassRecord {
  readonly row: RawRow
  readonly known: KnownClass
  readonly record: SourceRecord
  readonly origin: unknown
}

type Edits = SourceRecord | BadValue | null

/** The columns that give a property's whole value. */
const wholeValues = (columns: readonly Column[]): [Column, PropertyInfo][] =>
  columns.flatMap((column): [Column, PropertyInfo][] => {
    const [property] = column.properties
    const isAlone = columns.every((other) => other === column || other.properties[0] !== property)
    return property && isAlone ? [[column, property]] : []
  })

/** Takes out of an export's rows all that the user did not edit, so that only edits are written. */
export class ExportEdits {
  private readonly comparing: Comparing
  private readonly leftOut: Tally
  private readonly columnsByKeys = new Map<string, [Column, PropertyInfo][]>()

  constructor(
    private readonly context: MapContext,
    private readonly isTable: boolean,
  ) {
    const { findings, destination } = context
    const outdated = findings.noting(
      'cell',
      'left unwritten: each is as it was exported, and its entity has been changed since. To put such a value back, export again and edit that; the report lists each',
    )
    const onOutdated: Comparing['onOutdated'] = (line, column, id, text) => {
      if (!destination.isUpdated) return
      outdated.add(line, text ?? '', column)
      const message = `is ${show(text)}, as it was exported; entity ${id} has been changed since, and was left so`
      findings.report({ code: 'EntityChanged', message }, line, column)
    }
    this.comparing = { ...context, onOutdated, cells: isTable ? context.cells : undefined }
    this.leftOut = findings.noting(
      'row',
      'whose entity was removed since the export, left out; to restore such rows, skip existing ones (--on-existing)',
    )
  }

  async inTable(
    known: KnownClass,
    columns: readonly Column[],
    page: TableRow[],
  ): Promise<{ row: TableRow; conflicts: [string, BadValue][] }[]> {
    const at =
      columns.find(({ special, properties }) => special === '$origin' && properties.length === 0)?.index ?? -1
    const origins = page.map(({ cells }) => (cells instanceof BadValue ? undefined : cells[at]))
    const exported = await exportedRows(this.comparing, known, origins)
    const compared = wholeValues(columns)
    const rows: { row: TableRow; conflicts: [string, BadValue][] }[] = []
    for (const [index, row] of page.entries()) {
      const original = exported[index]
      const conflicts: [string, BadValue][] = []
      if (!original || row.cells instanceof BadValue) {
        rows.push({ row, conflicts })
        continue
      }
      const cells = [...row.cells]
      for (const [column, property] of compared) {
        const cell = cells[column.index]
        if (cell === undefined) continue
        const spellings = [row.details?.[column.index]?.exact ?? [], cell && plainText(cell)].flat()
        const verdict = await original.isEdited({
          property,
          spellings,
          line: row.line,
          naming: this.namingOf(column, cell),
        })
        if (verdict instanceof BadValue) conflicts.push([property.name, verdict])
        if (verdict !== true) cells[column.index] = undefined
      }
      const isEdited = compared.some(([column]) => cells[column.index] !== undefined)
      const kept =
        original.removed === undefined ? cells : this.ofRemoved(original.removed, row.line, isEdited)
      if (kept) rows.push({ row: { ...row, cells: kept }, conflicts })
    }
    return rows
  }

  /** Gives the edited part of each record, its problem, or `null` if it is left out. */
  async inRecords(page: readonly ClassRecord[]): Promise<Map<ClassRecord, Edits>> {
    const edits = new Map<ClassRecord, Edits>()
    for (const known of new Set(page.map((each) => each.known))) {
      const records = page.filter((each) => each.known === known)
      const origins = records.map(({ origin }) => origin)
      for (const [index, original] of (await exportedRows(this.comparing, known, origins)).entries()) {
        const each = records[index]
        if (each && original) edits.set(each, await this.editsIn(each, original))
      }
    }
    return edits
  }

  private async editsIn({ row, known, record }: ClassRecord, original: ExportedRow): Promise<Edits> {
    const fields = new Map(Object.entries(record))
    let isEdited = false
    for (const [column, property] of this.columnsOf(known, [...fields.keys()])) {
      const value = fields.get(column.header)
      if (value === undefined) continue
      const { exact, shown = [] } = row.shown?.get(column.header) ?? {}
      const spellings =
        this.isTable && typeof value === 'string'
          ? [value, exact === value ? shown : []].flat()
          : [textOf(property, value)]
      const verdict = await original.isEdited({
        property,
        spellings,
        line: row.line,
        naming: this.namingOf(column, value),
      })
      if (verdict === true) isEdited = true
      else fields.set(column.header, verdict || undefined)
    }
    return original.removed === undefined
      ? Object.fromEntries(fields)
      : this.ofRemoved(original.removed, row.line, isEdited)
  }

  private ofRemoved(id: bigint, line: number, isEdited: boolean): BadValue | null {
    const message = `differs from its export, but entity ${id} has been removed since; delete the row, or empty its origin to create it again`
    if (isEdited) return new BadValue({ code: 'EntityNotFound', message })
    this.leftOut.add(line, `entity ${id}`)
    return null
  }

  private columnsOf(known: KnownClass, keys: readonly string[]): [Column, PropertyInfo][] {
    const { catalog, options } = this.context
    const name = JSON.stringify([known.name, keys])
    let compared = this.columnsByKeys.get(name)
    if (!compared) {
      const columns = keys.flatMap((key) => columnOf(catalog, known, key, 0, options) ?? [])
      compared = wholeValues(columns.filter((column) => 'header' in column))
      this.columnsByKeys.set(name, compared)
    }
    return compared
  }

  private namingOf(column: Column, value: unknown): Naming | undefined {
    const { catalog } = this.context
    const references = column.properties[0]?.references
    if (!references) return undefined
    const elements: readonly unknown[] = isList(value) ? value : [value]
    const existing = elements.map((each) => isRecord(each) && each.existing).find(isRecord)
    if (existing) return catalog.named(references).propertyNamed.get(Object.keys(existing)[0] ?? '')
    const isByValue = column.properties.length > 1 || elements.some((each) => typeof each === 'string')
    return isByValue && !column.special ? lookupOf(catalog, column, 0) : '$id'
  }
}

function textOf(property: PropertyInfo, value: unknown): string | null {
  const exact = (each: unknown): unknown =>
    typeof each === 'bigint' ? String(each) : isList(each) ? each.map(exact) : each
  try {
    const isExactJson = property.kind?.name === 'json' && !hasPlainNumbers(value)
    return cellText(property, isExactJson ? value : exact(withPlainNumbers(value)))
  } catch {
    // A number too large for JSON, which no export has written.
    return show(value)
  }
}
