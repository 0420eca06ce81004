import { sql } from 'kysely'
import { fromHex, toText } from '../../codec/bytes.js'
import { present } from '../../errors/guards.js'
import type { ScalarType } from '../../model/definitions.js'
import type { StoredScalar } from '../../model/plain-value.js'
import { toWireScalar } from '../../model/scalars.js'
import type { AggregatePlan, Totals } from '../../query/plan.js'
import type { Sql, TextRow } from '../database/database.js'
import type { Column } from '../layout/tables.js'
import { type Conditions, type Operand, operandOf, type Source } from './conditions.js'

const TOTALS = ['sum', 'min', 'max'] as const

const columnOf = ({ table }: Source, id: number): Column =>
  present(table.columns[id], "an aggregate's column")

/** A value, or a total of values, in its stored form: a whole number, or text in hex. */
export function storedCell({ type, plain, exact }: Operand, total: (typeof TOTALS)[number] | '' = ''): Sql {
  const over = (value: Sql): Sql => sql`${sql.raw(total)}(${value})`
  if (type.exact === 'numeric') return sql`round(${exact ? over(exact) : type.toExact(over(plain))})::text`
  // Bytes have no `min`, and their hex has the same order.
  return exact
    ? over(sql`encode(${exact}, 'hex') collate "C"`)
    : sql`encode(${type.toExact(over(plain))}, 'hex')`
}

export function storedOf(type: ScalarType, text: string | null | undefined): StoredScalar | null {
  if (text === null || text === undefined) return null
  if (type === 'text') return toText(fromHex(`0x${text}`))
  return type === 'bool' ? text === '1' : (toWireScalar(type, BigInt(text)) as StoredScalar)
}

/** One statement for a whole aggregate. `id` is a group's count. */
export function totalsStatement(conditions: Conditions, source: Source, plan: AggregatePlan): Sql {
  const cells = TOTALS.flatMap((total) =>
    plan[total].map(
      (id, index) => sql`${storedCell(operandOf(source, id), total)} as ${sql.id(total + index)}`,
    ),
  )
  const counted = sql.join([sql`count(*)::text as id`, ...cells])
  const [from, where] = [conditions.from(source), conditions.of(source, plan.where)]
  if (plan.by === undefined) return sql`select ${counted} from ${from} where ${where}`
  const { join, element } = columnOf(source, plan.by).isVector
    ? conditions.distinctElements(source, plan.by)
    : { join: sql``, element: operandOf(source, plan.by) }
  return sql`select ${counted}, ${storedCell(element)} as key from ${from} ${join} where ${where} group by ${element.exact ?? element.plain}`
}

export function totalsOf(source: Source, plan: AggregatePlan, row: TextRow): Totals {
  const extremes = (total: 'min' | 'max'): (StoredScalar | null)[] =>
    plan[total].map((id, index) => storedOf(columnOf(source, id).property.type, row[total + index]))
  return {
    key: plan.by === undefined ? null : storedOf(columnOf(source, plan.by).property.type, row.key),
    count: Number(row.id),
    sum: plan.sum.map((_, index) => row[`sum${index}`]).map((text) => (text ? BigInt(text) : null)),
    min: extremes('min'),
    max: extremes('max'),
  }
}
