import { sql } from 'kysely'
import { byteLength } from '../../codec/bytes.js'
import type { ClassInfo, PropertyInfo } from '../../model/definitions.js'
import type { Sql } from '../database/database.js'
import { type ColumnType, columnTypeOf } from './column-types.js'

export const MAX_NAME_BYTES = 63
const SYSTEM_COLUMNS = ['tableoid', 'xmin', 'cmin', 'xmax', 'cmax', 'ctid']

export interface Column {
  readonly property: PropertyInfo
  readonly name: string
  readonly type: ColumnType
  readonly isVector: boolean
  /** A second column for the values that the first cannot hold. It is added when one turns up. */
  readonly exactName: string | undefined
}

/** A class in SQL. */
export interface Table {
  readonly info: ClassInfo
  readonly name: string
  /** By property id. */
  readonly columns: readonly Column[]
}

/** A name as it is, unless SQL cannot have it or it could be one of ours. Then the id makes it unique. */
function sqlName(name: string, id: number | bigint, reserved: readonly string[] = []): string {
  if (/^[^$#\0][^\0]*$/.test(name) && byteLength(name) <= MAX_NAME_BYTES && !reserved.includes(name))
    return name
  const characters = [...`#${id} ${name.replaceAll('\0', '')}`].slice(0, MAX_NAME_BYTES)
  while (byteLength(characters.join('')) > MAX_NAME_BYTES) characters.pop()
  return characters.join('')
}

export const exactNameOf = (propertyId: number): string => `$exact${propertyId}`

export const tableOf = (info: ClassInfo, exact: readonly number[]): Table => ({
  info,
  name: sqlName(info.name, info.id),
  columns: info.properties.map((property) => ({
    property,
    name: sqlName(property.name, property.id, SYSTEM_COLUMNS),
    type: columnTypeOf(property),
    isVector: property.maxLength !== null,
    exactName: exact.includes(property.id) ? exactNameOf(property.id) : undefined,
  })),
})

export const exactIdsOf = ({ columns }: Table): number[] =>
  columns.flatMap(({ exactName, property }) => (exactName ? [property.id] : []))

export const typeOf = ({ type, isVector }: Column): string => type.name + (isVector ? '[]' : '')
export const exactTypeOf = ({ type, isVector }: Column): string => type.exact + (isVector ? '[]' : '')

/** Whether version 1 of the mirror, which did not know the type, has the column in another form. */
export const isNewInVersion2 = ({ property }: Column): boolean =>
  property.long === true || property.kind?.name === 'file'

const shapeOf = ({ name, property: { type, kind }, isVector }: Column): string =>
  JSON.stringify([name, type, kind, isVector])

/** Whether adding columns makes one table the other. Only a revert changes a class in other ways. */
export const growsInto = (before: Table, after: Table): boolean =>
  before.name === after.name &&
  before.columns.every((column, id) => after.columns[id] && shapeOf(column) === shapeOf(after.columns[id]))

export function definitionsOf(column: Column, before: Column | undefined): Sql[] {
  // This collation is the order of UTF-8's bytes.
  const collation = column.type.name === 'text' ? ' collate "C"' : ''
  return [
    ...(before ? [] : [sql`${sql.id(column.name)} ${sql.raw(typeOf(column) + collation)}`]),
    ...(column.exactName && !before?.exactName
      ? [sql`${sql.id(column.exactName)} ${sql.raw(exactTypeOf(column))}`]
      : []),
  ]
}

/** The statement that creates a table or adds what it lacks, if one is needed. */
export function growTable(schema: string, before: Table | undefined, after: Table): Sql | undefined {
  const name = sql.id(schema, after.name)
  const added = after.columns.flatMap((column, id) => definitionsOf(column, before?.columns[id]))
  if (before)
    return added.length > 0
      ? sql`alter table ${name} ${sql.join(added.map((each) => sql`add ${each}`))}`
      : undefined
  const id = sql`"$id" bigint constraint ${sql.id(`$key${after.info.id}`)} primary key`
  const own = [
    sql`"$controller" text not null`,
    sql`"$schemas" integer[] not null`,
    sql`"$words" text collate "C"`,
  ]
  return sql`create table ${name} (${sql.join([id, ...added, ...own])})`
}
