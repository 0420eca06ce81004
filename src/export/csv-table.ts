import { UnsupportedError } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { printable } from '../errors/wording.js'
import { csvCell } from '../formats/csv-cell.js'
import type { KnownClass } from '../model/catalog.js'
import type { PropertyInfo } from '../model/definitions.js'
import { isStoredAsJson } from '../model/kinds.js'
import { cellText } from './cell-text.js'
import {
  exportedProperties,
  exportRows,
  namingOf,
  type ExportedRow,
  type Naming,
  type Selection,
} from './export-rows.js'

function cellOf(
  { className, key, values }: ExportedRow,
  property: PropertyInfo,
  naming: Naming | undefined,
): string {
  const value = Object.hasOwn(values, property.name) ? (values[property.name] ?? null) : null
  const text = cellText(property, value)
  if (text === null) return ''
  if (isStoredAsJson(property.kind) || isList(value) || (isRecord(value) && '$invalid' in value))
    return csvCell(text)
  // The header says how a reference names its target, so the cell has the bare name.
  const inner =
    isRecord(value) && typeof naming === 'object' && isRecord(value.existing)
      ? value.existing[naming.name]
      : value
  const single = typeof naming === 'string' ? text : inner
  if (isRecord(single)) {
    const what = 'hex' in single ? 'is not UTF-8' : 'refers to an entity that lacks its unique value'
    throw new UnsupportedError(
      'UnsupportedInCsv',
      `${printable(property.name)} ${what}, which a table cannot hold; export JSON Lines`,
      { place: printable(`${className} ${key}`) },
    )
  }
  const { type } = typeof naming === 'object' ? naming : property
  return type === 'text' ? csvCell(text) : text
}

/** One class as CSV. The byte-order mark is what makes Excel read it as UTF-8. */
export async function* csvTable(selection: Selection, known: KnownClass): AsyncGenerator<string> {
  const columns = exportedProperties(known).map((property) => ({
    property,
    naming: property.references === null ? undefined : namingOf(selection, property.references),
  }))
  const headers = columns.map(({ property, naming }) =>
    csvCell(naming ? `${property.name}.${typeof naming === 'string' ? naming : naming.name}` : property.name),
  )
  yield `\uFEFF${['$key', ...headers, '$schemas', '$origin'].join(',')}\r\n`
  for await (const rows of exportRows(selection, known)) {
    const lineOf = (row: ExportedRow): string[] => [
      row.key,
      ...columns.map(({ property, naming }) => cellOf(row, property, naming)),
      row.schemas ? csvCell(JSON.stringify(row.schemas)) : '',
      row.origin,
    ]
    yield rows.map((row) => `${lineOf(row).join(',')}\r\n`).join('')
  }
}
