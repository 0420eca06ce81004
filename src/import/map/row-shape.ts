import { printable } from '../../errors/wording.js'
import type { Catalog } from '../../model/catalog.js'
import { isLookup, type PropertyInfo } from '../../model/definitions.js'
import type { Fault } from '../../model/fault.js'
import type { Cells, TableRow } from '../read/raw-row.js'
import { notingLinks, unknownCell } from '../read/records.js'
import { CellReader, holdsText, readCell, type CellContext } from './cell-reader.js'
import { exactText, plainText, type CellType } from './cell-values.js'
import { lookupOf, waysToName, type Column } from './columns.js'

type CellsRow = TableRow & { readonly cells: Cells }
type Reader = (row: CellsRow) => unknown

/** Turns a header's columns into a function from cells to the values that JSON would give. */
export class RowShape {
  constructor(
    private readonly catalog: Catalog,
    private readonly context: CellContext,
    private readonly refuse: (column: Column, fault: Fault) => void,
  ) {}

  /** The values of the entity that these columns describe, `depth` references below the row's own. */
  entity(columns: readonly Column[], depth = 0): (row: CellsRow) => Record<string, unknown> {
    const groups = new Map<PropertyInfo | string, [Column, ...Column[]]>()
    for (const column of columns) {
      const key = column.properties[depth] ?? column.special ?? ''
      groups.set(key, [...(groups.get(key) ?? []), column] as [Column, ...Column[]])
    }
    const readers = [...groups].map(([key, group]): [string, Reader] =>
      typeof key === 'string' ? [key, this.special(group)] : [key.name, this.property(key, group, depth)],
    )
    return (row) => {
      const values = Object.create(null) as Record<string, unknown>
      for (const [name, read] of readers) values[name] = read(row)
      return values
    }
  }

  private special(group: [Column, ...Column[]]): Reader {
    const [column] = this.alone(group)
    return this.cell(
      column,
      { type: column.special === '$schemas' ? 'uint16' : 'text' },
      column.special === '$schemas',
    )
  }

  private property(property: PropertyInfo, group: [Column, ...Column[]], depth: number): Reader {
    const isVector = property.maxLength !== null
    if (property.references === null) return this.cell(this.alone(group)[0], property, isVector)
    const target = this.catalog.named(property.references)
    const isPointer = ({ properties, forcedNew }: Column): boolean =>
      properties.length === depth + 1 ||
      (group.length === 1 &&
        !forcedNew.includes(property) &&
        properties.length === depth + 2 &&
        isLookup(properties[depth + 1] as PropertyInfo))
    if (!group.some(isPointer)) {
      if (isVector)
        this.refuse(group[0], {
          code: 'InvalidColumn',
          message: `cannot describe a vector of new entities; give ${printable(target.name)} rows of their own, and refer to them by a unique value or $key`,
        })
      const read = this.entity(group, depth + 1)
      return (row) => {
        const values = read(row)
        const given = Object.values(values).filter((value) => value !== undefined)
        return given.some((value) => value !== null) ? { new: values } : given[0]
      }
    }
    const [column] = this.alone(group)
    if (column.special === '$key') return this.cell(column, { type: 'text' }, isVector, (key) => ({ key }))
    if (column.special) return this.cell(column, { type: 'uint64' }, isVector, (id) => ({ id }))
    const by = lookupOf(this.catalog, column, depth)
    if (by) return this.cell(column, by, isVector, (value) => ({ existing: { [by.name]: value } }))

    this.refuse(column, {
      code: 'InvalidColumn',
      message: `must say how it names a ${printable(target.name)}: ${waysToName(target, column.header)}`,
    })
    return () => null
  }

  private alone(group: [Column, ...Column[]]): [Column] {
    for (const other of group.slice(1))
      this.refuse(other, {
        code: 'InvalidColumn',
        message: `gives the same value as column ${printable(group[0].header)}`,
      })
    return [group[0]]
  }

  private cell(
    column: Column,
    holds: CellType,
    isVector: boolean,
    wrap: (value: unknown) => unknown = (value) => value,
  ): Reader {
    const reader = new CellReader(column, holds, this.context)
    const links = notingLinks(this.context.findings)
    const shape = { isVector, isText: holdsText(holds), wrap }
    return (row) => {
      let cell = row.cells[column.index]
      const detail = cell === undefined ? undefined : row.details?.[column.index]
      if (detail?.unknown) return unknownCell(detail.unknown)
      if (detail?.link && holds.kind?.name === 'url') cell = detail.link
      else if (detail?.link && detail.link !== cell) links.add(row.line, detail.link, column.header)
      else if (!shape.isText && holds.kind?.name !== 'enum') cell = detail?.exact ?? cell
      else if (detail?.exact && reader.settings.exact) cell = exactText(detail.exact)
      return readCell(reader, cell ? plainText(cell) : cell, row, shape)
    }
  }
}
