import { type Problem, ValidationError } from '../../errors/errors.js'
import { isList } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import { BadValue } from '../../formats/unreadable.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { Fault } from '../../model/fault.js'
import { isPlainObject } from '../../model/json-values.js'
import { Findings } from '../read/findings.js'
import type { CellOptions } from '../source-options.js'
import { holdsText } from './cell-reader.js'
import { columnOf } from './columns.js'
import { richInput } from './rich-input.js'
import { RowShape } from './row-shape.js'

/** Reads headers and their cells as one row of a table, and gives the values as a batch takes them. */
export function valuesOfCells(
  catalog: Catalog,
  known: KnownClass,
  named: readonly (readonly [header: string, cell: string])[],
  cellOptions: CellOptions,
  note: (text: string) => void,
): Record<string, unknown> {
  const problems: Problem[] = []
  const refuse = (header: string, { code, message }: Fault): [] => {
    problems.push({ code, place: printable(header), message: message.replace(/ \(--map gives.*/, '') })
    return []
  }
  const findings = new Findings(
    (text) => note(`the input ${text.replace(' on line 1', '')}`),
    (fault, _, header = '') => refuse(header, fault),
  )
  const columns = named.flatMap(([header], index) => {
    const column = columnOf(catalog, known, header, index, {})
    if (column && 'code' in column) return refuse(header, column)
    const isForFiles = column?.special && column.special !== '$id'
    return isForFiles
      ? refuse(header, { code: 'InvalidColumn', message: 'is only for files' })
      : (column ?? [])
  })
  // Only an empty cell is null: whoever types a marker can be taken at their word.
  const context = { options: { ...cellOptions, nulls: [] }, findings, provenNulls: new Set<string>() }
  const read = new RowShape(catalog, context, ({ header }, fault) => refuse(header, fault)).entity(columns)
  const cells = named.map(([, cell], index) => {
    const property = columns.find((column) => column.index === index)?.properties.at(-1)
    const isEmptyText = property && holdsText(property) && !property.optional && property.maxLength === null
    return cell === '' && !isEmptyText ? null : cell
  })

  const element = (property: PropertyInfo, given: unknown): unknown => {
    const value = property.kind && given !== null ? richInput(property.kind, given) : given
    if (value instanceof BadValue) return refuse(property.name, value.fault)
    if (property.references === null || !isPlainObject(value)) return value
    const target = catalog.named(property.references)
    if ('id' in value) return element({ ...property, references: null }, value.id)
    return Object.fromEntries(
      Object.entries(value).map(([form, values]) => [
        form,
        isPlainObject(values) ? entity(target, values) : values,
      ]),
    )
  }
  const entity = ({ propertyNamed }: KnownClass, values: Record<string, unknown>): Record<string, unknown> =>
    Object.fromEntries(
      Object.entries(values).map(([name, value]) => {
        const property = propertyNamed.get(name)
        if (!property) return [name, value]
        if (property.maxLength === null) return [name, element(property, value)]
        if (value === null) return [name, property.optional ? null : []]
        return [name, isList(value) ? value.map((each) => element(property, each)) : element(property, value)]
      }),
    )
  const values = entity(known, read({ line: 1, cells, isQuoted: () => false }))
  findings.finish()
  if (problems.length > 0) throw new ValidationError(problems)
  return values
}
