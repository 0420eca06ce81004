import { isList } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import { unguard } from '../../formats/csv-cell.js'
import { parseJson } from '../../formats/parse-json.js'
import type { Catalog } from '../../model/catalog.js'
import { isLookup, type PropertyInfo } from '../../model/definitions.js'
import type { Fault } from '../../model/scalars.js'
import { cellValue, type CellType } from './cell-values.js'
import type { Column } from './columns.js'

/** A row's cells. `null` is an empty one, and `''` is empty text. */
export type Cells = readonly (string | null)[]

type Reader = (cells: Cells) => unknown

/** Turns a header's columns into a function from cells to the values that JSON would give. */
export class RowShape {
  constructor(
    private readonly catalog: Catalog,
    private readonly thousands: string | undefined,
    private readonly refuse: (column: Column, fault: Fault) => void,
  ) {}

  /** The values of the entity that these columns describe, `depth` references below the row's own. */
  entity(columns: readonly Column[], depth = 0): (cells: Cells) => Record<string, unknown> {
    const groups = new Map<PropertyInfo | string, [Column, ...Column[]]>()
    for (const column of columns) {
      const key = column.properties[depth] ?? column.special ?? ''
      groups.set(key, [...(groups.get(key) ?? []), column] as [Column, ...Column[]])
    }
    const readers = [...groups].map(([key, group]): [string, Reader] =>
      typeof key === 'string' ? [key, this.special(group)] : [key.name, this.property(key, group, depth)],
    )
    return (cells) => Object.fromEntries(readers.map(([name, read]) => [name, read(cells)]))
  }

  private special(group: [Column, ...Column[]]): Reader {
    const [column] = this.alone(group)
    return this.cell(
      column,
      { type: column.special === '$key' ? 'text' : 'uint16' },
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
      return (cells) =>
        group.every(({ index }) => (cells[index] ?? null) === null) ? null : { new: read(cells) }
    }
    const [column] = this.alone(group)
    if (column.special === '$key') return this.cell(column, { type: 'text' }, isVector, (key) => ({ key }))
    if (column.special) return this.cell(column, { type: 'uint64' }, isVector, (id) => ({ id }))
    const [by, ...others] = column.properties[depth + 1]
      ? column.properties.slice(-1)
      : target.properties.filter(isLookup)
    if (by && others.length === 0)
      return this.cell(column, by, isVector, (value) => ({ existing: { [by.name]: value } }))
    const choices = [...target.properties.filter(isLookup).map(({ name }) => name), 'id', '$key'].map(
      (name) => `${column.header}.${name}`,
    )
    this.refuse(column, {
      code: 'InvalidColumn',
      message: printable(`must say how it names a ${target.name}: ${choices.join(' or ')}`),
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
    { index }: Column,
    holds: CellType,
    isVector: boolean,
    wrap: (value: unknown) => unknown = (value) => value,
  ): Reader {
    const isText = holds.type === 'text' || holds.type === 'hashedText'
    const element = (text: string): unknown => wrap(cellValue(holds, text, this.thousands))
    return (cells) => {
      const cell = cells[index] ?? null
      if (cell === null || ((isVector || !isText) && cell.trim() === '')) return null
      if (!isVector) return element(cell)
      if (!cell.trimStart().startsWith('['))
        return unguard(cell)
          .split('|')
          .map((part) => element(part.trim()))
      const list = parseJson(cell)
      return isList(list) ? list.map((value) => (typeof value === 'object' ? value : wrap(value))) : list
    }
  }
}
