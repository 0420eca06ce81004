import { append } from '../../errors/collections.js'
import { isList } from '../../errors/guards.js'
import { count, printable, show } from '../../errors/wording.js'
import { Fraction, jsonTextOf, wholeIn } from '../../formats/parse-json.js'
import { BadValue, Unreadable } from '../../formats/unreadable.js'
import { isPlainObject } from '../../model/json-values.js'
import { toPieces } from '../../model/long-text.js'
import type { Findings } from '../read/findings.js'
import { loosely } from '../read/loosely.js'
import { readRecords, valueAt } from '../read/records.js'
import { spelling } from '../read/spelling.js'
import type { Source } from '../read/sources.js'
import type { Join, SourceOptions, SourceRecord } from '../source-options.js'

type Reshape = (record: SourceRecord) => readonly unknown[]

export const isReshaped = ({ vectors, joins, overflows, where, transform }: SourceOptions): boolean =>
  Boolean(vectors ?? joins ?? overflows ?? where ?? transform)

const ordered = new Intl.Collator('en', { numeric: true })

function cellIn(record: SourceRecord, column: string, line: number | undefined, what: string): unknown {
  const value = valueAt(record, column)
  if (value === undefined)
    throw new Unreadable('InvalidColumn', `${what} has no column ${show(column)}`, line)
  return value
}

/** The elements that a join table gives each row, by the value that names the row. */
async function loadJoin(
  source: Source,
  join: Join,
  findings: Findings,
): Promise<(record: SourceRecord) => unknown[]> {
  const path = join.path ?? ('path' in source ? source.path : '')
  const what = `the join table in ${printable(path)}`
  const pairs = new Map<string | undefined, { value: unknown; order: string }[]>()
  try {
    for await (const { line, record } of readRecords({ ...join, path, name: path }, findings)) {
      const owner = spelling(wholeIn(cellIn(record, join.on, line, 'it')))
      const order =
        join.orderBy === undefined ? '' : (spelling(cellIn(record, join.orderBy, line, 'it')) ?? '')
      const pair = { order, value: cellIn(record, join.value, line, 'it') }
      append(pairs, owner, pair)
    }
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error
    throw new Unreadable(error.code, `${what}${error.line ? `, line ${error.line}` : ''}: ${error.message}`)
  }
  const unused = new Set(pairs.keys())
  findings.atEnd(() => {
    const [first] = unused
    if (unused.size > 0)
      findings.note(
        `lacks ${count(unused.size, 'row')} that ${what} names, such as ${show(first ?? null)}; their pairs were left out`,
      )
  })
  return (record) => {
    const owner = spelling(wholeIn(cellIn(record, join.equals ?? join.on, undefined, 'it')))
    if (owner === undefined) return []
    unused.delete(owner)
    return (pairs.get(owner) ?? [])
      .toSorted((a, b) => ordered.compare(a.order, b.order))
      .map(({ value }) => value)
  }
}

/** A function is given numbers as JavaScript's, unless that would change their digits. */
function withNumbers(value: unknown): unknown {
  if (value instanceof Fraction)
    return String(Number(value.digits)) === value.digits.replace(/\.?0+$/, '')
      ? Number(value.digits)
      : value.digits
  if (isList(value)) return value.map(withNumbers)
  return isPlainObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, field]) => [key, withNumbers(field)]))
    : value
}

/** A value that is no text goes as its JSON. Journals know rows by these pieces; `cutBetweenWords` makes those that are stored. */
function overflowing(record: SourceRecord, vector: string, column: string): [string, unknown][] {
  const value = valueAt(record, column)
  if (value === undefined || (value instanceof BadValue && !(value instanceof Fraction))) return []
  if (value === null) return [[vector, null]]
  const text = typeof value === 'string' ? value : jsonTextOf(value)
  const [first = '', ...rest] = /\p{Cs}/u.test(text) ? [text] : (toPieces(text) as string[])
  return [
    [column, first],
    [vector, rest.length > 0 ? rest : null],
  ]
}

/** Gathers numbered columns and join tables into vectors, and then applies the source's own function. */
export async function reshaping(source: Source, findings: Findings): Promise<Reshape> {
  const { vectors = {}, overflows = {}, where = {}, transform } = source
  const joins: [string, (record: SourceRecord) => unknown[]][] = []
  for (const [name, join] of Object.entries(source.joins ?? {}))
    joins.push([name, await loadJoin(source, join, findings)])
  const gathered = new Set(Object.values(vectors).flat().map(loosely))
  const isElement = (value: unknown): boolean =>
    value !== null && value !== undefined && !source.nulls?.includes(value as string)
  return (record) => {
    if (Object.entries(where).some(([path, text]) => spelling(valueAt(record, path)) !== text)) return []
    const whole = Object.fromEntries([
      ...Object.entries(record).filter(([key]) => !gathered.has(loosely(key))),
      ...Object.entries(vectors).map(([name, columns]) => [
        name,
        columns.map((column) => valueAt(record, column)).filter(isElement),
      ]),
      ...joins.map(([name, elementsFor]) => [name, elementsFor(record)]),
      ...Object.entries(overflows).flatMap(([vector, column]) => overflowing(record, vector, column)),
    ]) as SourceRecord
    return transform ? [transform(withNumbers(whole) as SourceRecord) ?? []].flat() : [whole]
  }
}
