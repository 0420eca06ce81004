import { readAll, type DirectoryReader } from '../../client/bulk.js'
import { isList, isRecord, present } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { cellText } from '../../export/cell-text.js'
import { exportedProperties, rowsOf, type Naming } from '../../export/export-rows.js'
import { cellDigest, digestAt, isSameDirectory, parseOrigin } from '../../export/origin.js'
import { BadValue } from '../../formats/unreadable.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { EditedValues } from '../plan/edited-values.js'
import type { Findings, Tally } from '../read/findings.js'
import type { RawRow, TableRow } from '../read/raw-row.js'
import { plainText } from './cell-values.js'
import { lookupOf, type Column } from './columns.js'
import { isRespelling } from './respelling.js'
import { withPlainNumbers } from './rich-input.js'

/** The directory that is imported into. */
export interface Destination {
  readonly edited: EditedValues
  /** What an export of it says of its origin. */
  mark(): Promise<string>
  reader(): Promise<DirectoryReader>
}

/** What becomes of a value: `undefined` if it was not edited, the value if it was, or why it cannot be written. */
type Judge = <T>(
  property: PropertyInfo,
  value: T,
  spellings: readonly (string | null)[],
  line: number,
) => T | BadValue | undefined

/** Takes out of an export's rows all that the user did not edit, so that only edits are written. */
export class ExportEdits {
  private readonly respelt: Tally

  constructor(
    private readonly destination: Destination,
    private readonly catalog: Catalog,
    findings: Findings,
    /** Only a table can have been through a spreadsheet. */
    private readonly isTable: boolean,
  ) {
    this.respelt = findings.noting(
      'cell',
      'that a spreadsheet seems to have respelt, left as stored; to write such a change, export and edit JSON',
    )
  }

  async inTable(
    known: KnownClass,
    columns: readonly Column[],
    page: TableRow[],
  ): Promise<{ row: TableRow; conflicts: [string, BadValue][] }[]> {
    const at =
      columns.find(({ special, properties }) => special === '$origin' && properties.length === 0)?.index ?? -1
    const namingOf = (property: PropertyInfo): Naming | undefined => {
      const column =
        property.references === null
          ? undefined
          : columns.find(({ properties }) => properties[0] === property)
      return column && (column.special ? '$id' : lookupOf(this.catalog, column, 0))
    }
    const judges = await this.judges(
      known,
      page.map(({ cells }) => (cells instanceof BadValue ? undefined : cells[at])),
      namingOf,
    )
    const isAlone = ({ properties: [property] }: Column): boolean =>
      columns.filter((other) => other.properties[0] === property).length === 1
    const judged = columns.filter(isAlone)
    return page.map((row, index) => {
      const [judge, conflicts]: [Judge | undefined, [string, BadValue][]] = [judges[index], []]
      if (!judge || row.cells instanceof BadValue) return { row, conflicts }
      const cells = [...row.cells]
      for (const {
        index: column,
        properties: [property],
      } of judged) {
        const cell = cells[column]
        if (!property || cell === undefined) continue
        const exact = row.details?.[column]?.exact
        const verdict = judge(property, cell, [exact ?? [], cell && plainText(cell)].flat(), row.line)
        if (verdict instanceof BadValue) conflicts.push([property.name, verdict])
        cells[column] = verdict instanceof BadValue ? undefined : verdict
      }
      return { row: { ...row, cells }, conflicts }
    })
  }

  async inJson(page: RawRow[]): Promise<RawRow[]> {
    const envelopes = page.flatMap(({ data, line }, index) => {
      const known =
        isRecord(data) &&
        typeof data.origin === 'string' &&
        typeof data.className === 'string' &&
        this.catalog.find(data.className)
      return known && isRecord(data.values) ? { known, data, values: data.values, line, index } : []
    })
    for (const known of new Set(envelopes.map((each) => each.known))) {
      const rows = envelopes.filter((each) => each.known === known)
      const namingOf = ({ name, references }: PropertyInfo): Naming | undefined => {
        const link =
          references === null
            ? undefined
            : rows
                .flatMap(({ values }) => values[name])
                .find((each) => isRecord(each) && isRecord(each.existing))
        const [by = ''] = isRecord(link) && isRecord(link.existing) ? Object.keys(link.existing) : []
        return references === null
          ? undefined
          : (this.catalog.named(references).propertyNamed.get(by) ?? '$id')
      }
      const judges = await this.judges(
        known,
        rows.map(({ data }) => data.origin),
        namingOf,
      )
      for (const [place, { data, values, line, index }] of rows.entries()) {
        const edited = Object.entries(values).map(([name, value]) => {
          const [property, judge] = [known.propertyNamed.get(name), judges[place]]
          return [
            name,
            property && judge ? judge(property, value, [textOf(property, value)], line) : value,
          ] as const
        })
        page[index] = { line, data: { ...data, values: Object.fromEntries(edited) } }
      }
    }
    return page
  }

  /** For each row that says what it was exported with, from an entity that is still here. */
  private async judges(
    known: KnownClass,
    texts: readonly unknown[],
    namingOf: (property: PropertyInfo) => Naming | undefined,
  ): Promise<(Judge | undefined)[]> {
    const origins = texts.map(parseOrigin)
    if (!origins.some((origin) => origin?.digests)) return []
    const [directory, reader] = [await this.destination.mark(), await this.destination.reader()]
    const ids = origins.flatMap((origin) =>
      origin?.digests && isSameDirectory(origin.directory, directory) ? origin.id : [],
    )
    const entities = (await readAll(reader.view, 'EntityById', ids)).flatMap((entity, index) =>
      entity?.class_id === known.id ? [[ids[index] ?? 0n, entity] as const] : [],
    )
    const stored = new Map(
      (await rowsOf({ reader, directory }, known, entities, namingOf)).map(({ key, values }) => [
        key,
        new Map(Object.entries(values)),
      ]),
    )
    const [order, records] = [exportedProperties(known), new Map(entities)]
    return origins.map((origin): Judge | undefined => {
      const values = origin && isSameDirectory(origin.directory, directory) && stored.get(String(origin.id))
      if (!values || !origin.digests) return undefined
      const { digests, id } = origin
      return (property, value, spellings, line) => {
        if (!order.includes(property)) return value
        const exported = digestAt(digests, order.indexOf(property))
        const now = cellText(property, values.get(property.name))
        if (spellings.some((text) => text === now || cellDigest(text) === exported)) return undefined
        const [text = null] = spellings
        if (this.isTable && spellings.some((each) => isRespelling(now, each))) {
          const isSameValue =
            property.type === 'bool' ||
            (property.type !== 'text' && !/e/i.test(text ?? '') && Number(text) === Number(now))
          if (!isSameValue) this.respelt.add(line, text ?? '', property.name)
          return undefined
        }
        if (cellDigest(now) === exported) {
          this.destination.edited.add(reader.rules, id, present(records.get(id), 'an entity'), property)
          return value
        }
        // A spreadsheet only ever changes the case of a Bool.
        if (property.type === 'bool' && cellDigest(text?.toLowerCase() ?? null) === exported) return undefined
        const message = `is ${show(text)} here, but entity ${id} has been changed to ${show(now)} since the export; give the cell that value to keep it, or export again`
        return new BadValue({ code: 'EntityChanged', message })
      }
    })
  }
}

function textOf(property: PropertyInfo, value: unknown): string | null {
  const exact = (each: unknown): unknown =>
    typeof each === 'bigint' ? String(each) : isList(each) ? each.map(exact) : each
  try {
    return cellText(property, exact(withPlainNumbers(value)))
  } catch {
    // A number too large for JSON, which no export has written.
    return show(value)
  }
}
