import { sql } from 'kysely'
import type { StoredScalar } from '../../model/plain-value.js'
import type { Position, SortKey } from '../../query/plan.js'
import type { Sql } from '../database/database.js'
import { joined, type Operand, operandOf, sidesOf, type Source } from './conditions.js'

export interface Key {
  readonly operand: Operand
  readonly isDescending: boolean
}

/** The keys that decide an order. The last is the id. */
export function keysOf(source: Source, order: readonly SortKey[]): Key[] {
  const all: SortKey[] = [...order, { subject: 'id', isDescending: false }]
  return all
    .slice(0, all.findIndex(({ subject }) => subject === 'id') + 1)
    .map(({ subject, isDescending }) => ({ operand: operandOf(source, subject), isDescending }))
}

/** Where the first key is never null, it is left as an index gives it. */
export function orderBy(keys: readonly Key[], isFirstPresent = false): Sql {
  return sql.join(
    keys.map(({ operand, isDescending }, index) => {
      const nulls = index === keys.length - 1 || (index === 0 && isFirstPresent) ? '' : ' nulls last'
      return sql`${operand.exact ?? operand.plain}${sql.raw((isDescending ? ' desc' : '') + nulls)}`
    }),
  )
}

type Values = readonly (StoredScalar | null)[]

const beyond = ({ operand, isDescending }: Key, value: StoredScalar, orEqual = ''): Sql =>
  sql.join(sidesOf(operand, value), sql.raw(` ${isDescending ? '<' : '>'}${orEqual} `))

function isAfter([key, ...keys]: readonly Key[], [value = null, ...values]: Values): Sql {
  if (!key) return sql`false`
  const isNull = sql`${key.operand.plain} is null`
  if (value === null) return joined([isNull, isAfter(keys, values)], 'and')
  const isTied = joined([sql.join(sidesOf(key.operand, value), sql` = `), isAfter(keys, values)], 'and')
  return joined([beyond(key, value), isNull, isTied], 'or')
}

/** A run of an order that one index can give. */
export interface Stretch {
  readonly where: Sql
  readonly orderBy: Sql
}

/**
 * What follows a position: the rows that have the first key, and then those that lack it.
 * An index has its nulls at one end, while we have them last in both directions.
 */
export function stretchesAfter(keys: readonly Key[], after: Position | undefined): Stretch[] {
  const [first, ...rest] = keys as [Key, ...Key[]]
  const values = after && [...after.keys.slice(0, rest.length), after.id]
  const value = values?.[0]
  const stretches: Stretch[] = []
  if (value !== null) {
    const where =
      values && value !== undefined
        ? joined([beyond(first, value, '='), isAfter(keys, values)], 'and')
        : sql`${first.operand.plain} is not null`
    stretches.push({ where, orderBy: orderBy(keys, true) })
  }
  if (rest.length > 0)
    stretches.push({
      where:
        values && value === null
          ? isAfter(keys, values)
          : sql`${first.operand.exact ?? first.operand.plain} is null`,
      orderBy: orderBy(rest),
    })
  return stretches
}
