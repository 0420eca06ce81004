import { sql } from 'kysely'
import type { StoredScalar } from '../../model/plain-value.js'
import type { Position, SortKey } from '../../query/plan.js'
import type { Sql } from '../database/database.js'
import { indexedDirection } from '../layout/indexes.js'
import { type Conditions, joined, type Operand, sidesOf, type Source } from './conditions.js'

export interface Key {
  readonly operand: Operand
  readonly isDescending: boolean
  /** The way that its own index runs, where it has one and values may repeat. */
  readonly indexed: 'asc' | 'desc' | undefined
}

/** The keys that decide an order. The last is the id. */
export function keysOf(conditions: Conditions, source: Source, order: readonly SortKey[]): Key[] {
  const all: SortKey[] = [...order, { subject: 'id', isDescending: false }]
  return all
    .slice(0, all.findIndex(({ subject }) => subject === 'id') + 1)
    .map(({ subject, isDescending }) => {
      const column = typeof subject === 'number' ? source.table.columns[subject] : undefined
      const indexed = column && !column.property.unique ? indexedDirection(column) : undefined
      return { operand: conditions.sortOperand(source, subject), isDescending, indexed }
    })
}

const valueOf = ({ operand }: Key): Sql => operand.exact ?? operand.plain
const direction = (isDescending: boolean): Sql => sql.raw(isDescending ? 'desc' : 'asc')

/** Where the first key is never null, it is left as an index gives it. */
function orderBy(keys: readonly Key[], isFirstPresent = false): Sql {
  return sql.join(
    keys.map((key, index) => {
      const nulls = index === keys.length - 1 || (index === 0 && isFirstPresent) ? '' : ' nulls last'
      return sql`${valueOf(key)} ${direction(key.isDescending)}${sql.raw(nulls)}`
    }),
  )
}

type Values = readonly (StoredScalar | null)[]

const beyond = ({ operand, isDescending }: Key, value: StoredScalar): Sql =>
  sql.join(sidesOf(operand, value), sql.raw(isDescending ? ' < ' : ' > '))

const equals = (key: Key, value: StoredScalar | null): Sql =>
  value === null ? sql`${valueOf(key)} is null` : sql.join(sidesOf(key.operand, value), sql` = `)

function isAfter([key, ...keys]: readonly Key[], [value = null, ...values]: Values): Sql {
  if (!key) return sql`false`
  if (keys.length === 0 && value !== null) return beyond(key, value)
  const isTied = joined([equals(key, value), isAfter(keys, values)], 'and')
  return value === null ? isTied : joined([beyond(key, value), equals(key, null), isTied], 'or')
}

/** Gives the statement for the ids of the first rows of a run of an order. `rows` is `from … where …`. */
export type Stretch = (rows: Sql, limit: number) => Sql

const plainly =
  (where: Sql, order: Sql): Stretch =>
  (rows, limit) =>
    sql`select "$id" as id ${rows} and ${where} order by ${order} limit ${sql.lit(limit)}`

/** All that follows a position in one run, for rows that are too few to need an index. */
export function wholeOrderAfter(keys: readonly Key[], after: Position | undefined): Stretch {
  return plainly(
    after ? isAfter(keys, [...after.keys.slice(0, keys.length - 1), after.id]) : sql`true`,
    orderBy(keys),
  )
}

/**
 * An index that is read backwards gives equal values by falling id, and to sort those would read them all.
 * So it only tells at which value the page ends, and that value's rows are then read forwards.
 */
const againstIndex =
  (where: Sql, key: Key, id: Key): Stretch =>
  (rows, limit) => {
    const [value, most] = [valueOf(key), sql.lit(limit)]
    const edge = sql`(select value from "$page" order by value ${direction(!key.isDescending)} limit 1)`
    // As a range, so that the planner cannot take the order of ids from the primary key.
    const atEdge = sql`select "$id" as id ${rows} and ${value} between ${edge} and ${edge}
      order by ${value} ${direction(!key.isDescending)}, "$id" ${direction(id.isDescending)} limit ${most}`
    return sql`with "$page" as materialized (select "$id" as id, ${value} as value ${rows} and ${where} order by ${value} ${direction(key.isDescending)} limit ${most})
      select id from "$page" where value <> ${edge} union all
      select id from (select id, row_number() over (order by id ${direction(id.isDescending)}) as place from (${atEdge}) tied) ranked
      where place <= (select count(*) from "$page" where value = ${edge})`
  }

/**
 * What follows a position, in runs that one index can give: the rows that share its first key, those with a further
 * one, and those that lack it. An index has its nulls at one end, while we have them last in both directions.
 */
export function stretchesAfter(
  keys: readonly Key[],
  after: Position | undefined,
  isNeverNull: boolean,
): Stretch[] {
  const [first, ...rest] = keys as [Key, ...Key[]]
  const [value, ...values] = after ? [...after.keys.slice(0, rest.length), after.id] : []
  const stretches: Stretch[] = []
  if (value !== undefined && rest.length > 0)
    stretches.push(plainly(joined([equals(first, value), isAfter(rest, values)], 'and'), orderBy(rest)))
  if (value === null) return stretches
  const further = value === undefined ? sql`${valueOf(first)} is not null` : beyond(first, value)
  const [id] = rest.length === 1 ? rest : []
  const isAgainstIndex =
    id && first.indexed && (first.isDescending !== (first.indexed === 'desc')) !== id.isDescending
  stretches.push(isAgainstIndex ? againstIndex(further, first, id) : plainly(further, orderBy(keys, true)))
  if (rest.length > 0 && !isNeverNull) stretches.push(plainly(equals(first, null), orderBy(rest)))
  return stretches
}
