import { createHash } from 'node:crypto'
import { sql } from 'kysely'
import { invalid } from '../../errors/errors.js'
import { isList } from '../../errors/guards.js'
import { printable, show, suggest } from '../../errors/wording.js'
import { isStoredAsJson } from '../../model/kinds.js'
import { isOrdered, isSearchable } from '../../query/check-where.js'
import type { Executor, Sql } from '../database/database.js'
import type { Column, Table } from './tables.js'
import { indexedWords } from './word-index.js'

/** For each class, lists of properties: the first are compared for equality, and the last orders. */
export type WantedIndexes = Readonly<Record<string, readonly (readonly string[])[]>>

/** An entry may take 2,704 bytes, and a byte that is not UTF-8 shows as three. */
const MOST_INDEXED_BYTES = 800
/** Longer text is seldom sorted by. */
const SHORT_TEXT = 256
const MOST_PAIRS = 8

const isTime = ({ property: { kind } }: Column): boolean =>
  kind?.name === 'timestamp' || kind?.name === 'date'
const bytesOf = ({ property }: Column): number =>
  property.type === 'text' ? (property.maxBytes ?? Infinity) : 0

/** What queries compare and sort a column by. */
export function keyOf({ name, exactName, type }: Column, row: (name: string) => Sql = sql.id): Sql {
  return exactName ? sql`coalesce(${row(exactName)}, ${type.toExact(row(name))})` : row(name)
}

/** Times run backwards, since most lists begin with the newest. */
const ordered = (columns: readonly Column[]): Sql =>
  sql`(${sql.join([...columns.map((column) => sql`(${keyOf(column)})${sql.raw(isTime(column) ? ' desc' : '')}`), sql`"$id"`])})`

/** The way that a column's own index runs, if it has one in order. Within equal values, ids rise. */
export const indexedDirection = (column: Column): 'asc' | 'desc' | undefined =>
  isOrdered(column.property) && bytesOf(column) <= SHORT_TEXT ? (isTime(column) ? 'desc' : 'asc') : undefined

const nameOf = (executor: Executor, { info }: Table, definition: Sql): string =>
  `$index${info.id}_${createHash('sha256').update(definition.compile(executor).sql).digest('hex').slice(0, 16)}`

/** The index of words that earlier releases made. */
export const retiredIndexOf = (executor: Executor, table: Table): string =>
  nameOf(executor, table, sql`using gin (string_to_array("$words", ' '))`)

function usualIndexOf(column: Column): Sql | undefined {
  const { property, isVector, name } = column
  if (isStoredAsJson(property.kind) || (isVector && property.type === 'bool')) return undefined
  if (isVector) return bytesOf(column) <= SHORT_TEXT ? sql`using gin (${sql.id(name)})` : undefined
  if (indexedDirection(column)) return ordered([column])
  return property.unique ? sql`using hash ((${keyOf(column)}))` : undefined
}

function wantedIndexOf(table: Table, names: readonly string[]): Sql {
  const refuse = (message: string): never => {
    throw invalid('InvalidIndex', printable(`indexes.${table.info.name}`), message)
  }
  const columns = names.map(
    (name) =>
      table.columns.find(({ property }) => property.name === name) ??
      refuse(
        `the class has no property ${show(name)}${suggest(
          name,
          table.info.properties.map((each) => each.name),
        )}`,
      ),
  )
  for (const { property } of columns) if (!isOrdered(property)) refuse(`${show(property.name)} has no order`)
  if (columns.reduce((sum, column) => sum + bytesOf(column), 0) > MOST_INDEXED_BYTES)
    refuse(`the texts of one index may have ${MOST_INDEXED_BYTES} bytes together`)
  return ordered(columns)
}

/** Throws if a wanted index cannot be made. Classes and properties that are not deployed yet are an error too. */
export function checkIndexes(tables: readonly Table[], wanted: WantedIndexes): void {
  const isNames = (names: unknown): boolean =>
    isList(names) && names.length > 0 && names.every((name) => typeof name === 'string')
  for (const [className, lists] of Object.entries(wanted)) {
    const table = tables.find(({ info }) => info.name === className)
    if (!table)
      throw invalid(
        'InvalidIndex',
        'indexes',
        `the directory has no class ${show(className)}${suggest(
          className,
          tables.map(({ info }) => info.name),
        )}`,
      )
    if (!isList(lists) || !lists.every(isNames))
      throw invalid(
        'InvalidIndex',
        printable(`indexes.${className}`),
        "expected lists of properties, such as [['channel', 'views']]",
      )
    for (const names of lists) wantedIndexOf(table, names)
  }
}

/** A table's indexes, each named after its definition. */
export function indexesOf(
  executor: Executor,
  schema: string,
  table: Table,
  wanted: WantedIndexes,
): Map<string, Sql> {
  const scalars = table.columns.filter(({ isVector }) => !isVector)
  const pairs = scalars
    .filter(({ property }) => property.references !== null)
    .flatMap((reference) => scalars.filter(isTime).map((time) => ordered([reference, time])))
  const hasWords = table.columns.some(({ property }) => isSearchable(property) || property.sameController)
  // A revert can take away what was wanted.
  const lists = (Object.hasOwn(wanted, table.info.name) ? (wanted[table.info.name] ?? []) : []).filter(
    (names) => names.every((name) => table.columns.some(({ property }) => property.name === name)),
  )
  const definitions = [
    ...table.columns.flatMap((column) => usualIndexOf(column) ?? []),
    ...pairs.slice(0, MOST_PAIRS),
    ...(hasWords ? [sql`using gin (${indexedWords(sql`"$words"`)})`] : []),
    ...lists.map((names) => wantedIndexOf(table, names)),
  ]
  return new Map(
    definitions.map((definition) => {
      const name = nameOf(executor, table, definition)
      return [name, sql`create index ${sql.id(name)} on ${sql.id(schema, table.name)} ${definition}`]
    }),
  )
}
