import { sql } from 'kysely'
import { type Text, utf8Encoder } from '../../codec/bytes.js'
import { isList, present } from '../../errors/guards.js'
import type { StoredScalar } from '../../model/plain-value.js'
import type { Filter, Referrers, SearchFilter, SortSubject, Subject, WordsFilter } from '../../query/plan.js'
import type { Sql } from '../database/database.js'
import { arrayText, typed } from '../database/parameters.js'
import { BIGINT, type ColumnType, exactText } from '../layout/column-types.js'
import { keyOf } from '../layout/indexes.js'
import { controllerText, strayKey, wordKey } from '../layout/rows.js'
import type { Column, Table } from '../layout/tables.js'
import { hasKeys } from '../layout/word-index.js'

const SIGNS = { lt: '<', lte: '<=', gt: '>', gte: '>=' } as const

/** One value of a row: a column, its id, or an element of a vector. */
export interface Operand {
  readonly type: ColumnType
  readonly plain: Sql
  /** Set where `plain` may be only an approximation. */
  readonly exact: Sql | undefined
  /** For an element: what its words begin with in `$words`. */
  readonly wordPrefix?: Sql
}

/** A table under an alias. */
export interface Source {
  readonly table: Table
  readonly alias: string
  readonly element?: Operand
}

const columnOf = ({ table }: Source, id: Subject): Column =>
  present(table.columns[id as number], "a condition's column")
export const cellOf = ({ alias }: Source, name: string): Sql => sql.id(alias, name)
const wordsIn = (source: Source): Sql => sql`string_to_array(${cellOf(source, '$words')}, ' ')`
const exactOf = ({ type, plain, exact }: Operand): Sql => exact ?? type.toExact(plain)
/** `json` has no equality, and equal JSON here means equal text. */
const comparableType = ({ name }: ColumnType): string => (name === 'json' ? 'text' : name)
const comparable = (plain: Sql, type: ColumnType, suffix = ''): Sql =>
  type.name === 'json' ? sql`${plain}::${sql.raw(`text${suffix}`)}` : plain

export const joined = (parts: readonly Sql[], word: 'and' | 'or'): Sql =>
  parts.length > 0 ? sql`(${sql.join(parts, sql.raw(` ${word} `))})` : sql.raw(String(word === 'and'))

export function operandOf(source: Source, subject: Subject): Operand {
  if (subject === 'element') return present(source.element, "a vector's element")
  if (subject === 'id') return { type: BIGINT, plain: cellOf(source, '$id'), exact: undefined }
  const column = columnOf(source, subject)
  return {
    type: column.type,
    plain: comparable(cellOf(source, column.name), column.type),
    exact: column.exactName ? keyOf(column, (name) => cellOf(source, name)) : undefined,
  }
}

/** An operand and a value in one type: the column's own, which its index has, if that holds both. */
export function sidesOf(operand: Operand, value: StoredScalar): [Sql, Sql] {
  const text = operand.exact ? undefined : operand.type.spell(value)
  return text === undefined
    ? [exactOf(operand), typed(exactText(value), operand.type.exact)]
    : [operand.plain, typed(text, comparableType(operand.type))]
}

/** Those values that a column can hold, as an array. The others equal none of its own. */
const heldArray = (type: ColumnType, values: readonly StoredScalar[]): Sql =>
  typed(arrayText(values.flatMap((value) => type.spell(value) ?? [])), `${comparableType(type)}[]`)
const exactArray = (type: ColumnType, values: readonly StoredScalar[]): Sql =>
  typed(arrayText(values.map(exactText)), `${type.exact}[]`)

function isAmong(operand: Operand, values: readonly StoredScalar[]): Sql {
  const [only] = values
  // With `=`, the planner knows that an index on this and another column gives that other's order.
  if (values.length === 1 && only !== undefined) return sql.join(sidesOf(operand, only), sql` = `)
  return operand.exact
    ? sql`${operand.exact} = any(${exactArray(operand.type, values)})`
    : sql`${operand.plain} = any(${heldArray(operand.type, values)})`
}

function vectorEquals(
  source: Source,
  { name, exactName, type }: Column,
  elements: readonly StoredScalar[],
): Sql {
  if (elements.some((element) => type.spell(element) === undefined))
    return exactName ? sql`${cellOf(source, exactName)} = ${exactArray(type, elements)}` : sql`false`
  const isEqual = sql`${comparable(cellOf(source, name), type, '[]')} = ${heldArray(type, elements)}`
  return exactName ? sql`(${isEqual} and ${cellOf(source, exactName)} is null)` : isEqual
}

const isSeeking = ({ words, unfinished }: SearchFilter): boolean =>
  words.length > 0 || unfinished !== undefined

/** Whether the words are in `$words` behind a prefix. It uses no index. */
function holdsWords(source: Source, prefix: Sql, { words, unfinished }: SearchFilter): Sql {
  const keys = sql`array(select ${prefix} || word from unnest(${typed(arrayText(words.map(wordKey)), 'text[]')}) word)`
  const beginning = (word: string): Sql =>
    sql`position(' ' || ${prefix} || ${typed(wordKey(word), 'text')} in ' ' || ${cellOf(source, '$words')}) > 0`
  return joined(
    [sql`${wordsIn(source)} @> ${keys}`, ...(unfinished === undefined ? [] : [beginning(unfinished)])],
    'and',
  )
}

function hasWords(source: Source, propertyId: number, filter: SearchFilter): Sql {
  const keyOfWord = (word: string): string => `${propertyId}:${wordKey(word)}`
  return hasKeys(
    cellOf(source, '$words'),
    filter.words.map((word) => [keyOfWord(word)]),
    filter.unfinished && keyOfWord(filter.unfinished),
    holdsWords(source, sql.lit(`${propertyId}:`), filter),
  )
}

function hasWordsInAny(source: Source, { propertyIds, words }: WordsFilter): Sql {
  if (words.length === 0) return sql`true`
  const keys = words.map((word) => propertyIds.map((id) => `${id}:${wordKey(word)}`))
  const exact = keys.map((each) => sql`${wordsIn(source)} && ${typed(arrayText(each), 'text[]')}`)
  return hasKeys(cellOf(source, '$words'), keys, undefined, joined(exact, 'and'))
}

/** How many of the words a property has. */
function wordCount(source: Source, propertyId: number, words: readonly string[]): Sql {
  const keys = typed(arrayText(words.map((word) => ` ${propertyId}:${wordKey(word)} `)), 'text[]')
  return sql`(select count(*) from unnest(${keys}) key where position(key in ' ' || ${cellOf(source, '$words')} || ' ') > 0)`
}

/** As a range, which an index can give. */
function beginsWith(whole: Sql, text: Text): Sql {
  const bytes = typeof text === 'string' ? utf8Encoder.encode(text) : text
  const last = bytes.findLastIndex((byte) => byte < 0xff)
  const next = Uint8Array.from(bytes.subarray(0, last + 1), (byte, index) => byte + Number(index === last))
  const from = sql`${whole} >= ${typed(exactText(bytes), 'bytea')}`
  return last < 0 ? from : joined([from, sql`${whole} < ${typed(exactText(next), 'bytea')}`], 'and')
}

/** Turns a filter into SQL that is true exactly where the filter passes, and false or null elsewhere. */
export class Conditions {
  private aliases = 0

  constructor(
    private readonly schema: string,
    private readonly tables: ReadonlyMap<bigint, Table>,
  ) {}

  source(classId: bigint): Source {
    return { table: present(this.tables.get(classId), "a class's table"), alias: `t${this.aliases++}` }
  }

  from({ table, alias }: Source): Sql {
    return sql`${sql.id(this.schema, table.name)} ${sql.id(alias)}`
  }

  of(source: Source, filter: Filter): Sql {
    switch (filter.op) {
      case 'and':
      case 'or':
        return joined(
          filter.of.map((each) => this.of(source, each)),
          filter.op,
        )
      case 'not':
        return this.not(source, filter.of)
      case 'controller':
        return sql`${cellOf(source, '$controller')} = ${typed(controllerText(filter.controller), 'text')}`
      case 'words':
        return hasWordsInAny(source, filter)
      case 'referred':
        return sql`exists (select ${this.referrers(filter.by, cellOf(source, '$id'))})`
      case 'some':
        return this.some(source, columnOf(source, filter.subject), filter.where)
    }
    const operand = operandOf(source, filter.subject)
    switch (filter.op) {
      case 'in': {
        const vectors = filter.values.filter((value) => isList(value))
        const scalars = filter.values.filter(
          (value): value is StoredScalar => value !== null && !isList(value),
        )
        const parts = [
          ...(filter.values.includes(null) ? [sql`${operand.plain} is null`] : []),
          ...(scalars.length > 0 ? [isAmong(operand, scalars)] : []),
          ...vectors.map((elements) => vectorEquals(source, columnOf(source, filter.subject), elements)),
        ]
        return joined(parts, 'or')
      }
      case 'contains':
      case 'startsWith': {
        const [whole, part] = sidesOf(operand, filter.text)
        if (filter.op === 'contains') return sql`position(${part} in ${whole}) > 0`
        return whole === operand.plain ? sql`starts_with(${whole}, ${part})` : beginsWith(whole, filter.text)
      }
      case 'search':
        if (!isSeeking(filter)) return sql`${operand.plain} is not null`
        return operand.wordPrefix
          ? holdsWords(source, operand.wordPrefix, filter)
          : hasWords(source, filter.subject as number, filter)
      case 'is': {
        const target = this.source(filter.classId)
        return sql`exists (select from ${this.from(target)} where ${cellOf(target, '$id')} = ${operand.plain} and ${this.of(target, filter.where)})`
      }
      default:
        return sql.join(sidesOf(operand, filter.value), sql.raw(` ${SIGNS[filter.op]} `))
    }
  }

  /** `from … where …` for the referrers of one entity. */
  referrers({ classId, propertyId, where }: Referrers, target: Sql): Sql {
    const source = this.source(classId)
    return sql`from ${this.from(source)} where ${this.pointsAtOne(source, propertyId, target)} and ${this.of(source, where)}`
  }

  sortOperand(source: Source, subject: SortSubject): Operand {
    if (typeof subject !== 'object') return operandOf(source, subject)
    const number = (plain: Sql): Operand => ({ type: BIGINT, plain, exact: undefined })
    if (subject.of === 'words') return number(wordCount(source, subject.propertyId, subject.words))
    if (subject.of === 'referrers')
      return number(sql`(select count(*) ${this.referrers(subject.by, cellOf(source, '$id'))})`)
    const {
      classId,
      propertyId,
      subject: inner,
    } = present(subject.of === 'target' ? subject : undefined, 'an order that SQL has')
    const target = this.source(classId)
    const { type, plain, exact } = this.sortOperand(target, inner)
    const ofTarget = (value: Sql): Sql =>
      sql`(select ${value} from ${this.from(target)} where ${cellOf(target, '$id')} = ${operandOf(source, propertyId).plain})`
    return { type, plain: ofTarget(plain), exact: exact && ofTarget(exact) }
  }

  /** For `from`: each different element of a vector, and null if it has none. */
  distinctElements(source: Source, propertyId: number): { join: Sql; element: Operand } {
    const { rows, element } = this.elements(source, columnOf(source, propertyId))
    const cells = sql.join([
      sql`${element.plain} as plain`,
      ...(element.exact ? [sql`${element.exact} as exact`] : []),
    ])
    return {
      join: sql`left join lateral (select distinct ${cells} ${rows}) "$element" on true`,
      element: {
        type: element.type,
        plain: sql`"$element".plain`,
        exact: element.exact && sql`"$element".exact`,
      },
    }
  }

  /** Whether a reference or a vector of them has any of the targets, given as a `bigint[]`. */
  pointsAt(source: Source, propertyId: number, targets: Sql): Sql {
    const { name, isVector } = columnOf(source, propertyId)
    return isVector
      ? sql`${cellOf(source, name)} && ${targets}`
      : sql`${cellOf(source, name)} = any(${targets})`
  }

  /** The same for one target. With `=`, an index on the reference and a time gives that time's order. */
  pointsAtOne(source: Source, propertyId: number, target: Sql): Sql {
    const { name, isVector } = columnOf(source, propertyId)
    return isVector
      ? this.pointsAt(source, propertyId, sql`array[${target}]`)
      : sql`${cellOf(source, name)} = ${target}`
  }

  hasStray(source: Source, propertyId: number, targets: readonly bigint[]): Sql {
    const exact = sql`${wordsIn(source)} && ${typed(arrayText(targets.map((target) => strayKey(propertyId, target))), 'text[]')}`
    return joined([hasKeys(cellOf(source, '$words'), [], strayKey(propertyId, ''), sql`true`), exact], 'and')
  }

  private not(source: Source, filter: Filter): Sql {
    // The planner can estimate this one, which every required property brings.
    if (filter.op === 'in' && filter.values.length === 1 && filter.values[0] === null)
      return sql`${operandOf(source, filter.subject).plain} is not null`
    // As `not exists`, it can be an anti-join.
    if (filter.op === 'referred') return sql`not ${this.of(source, filter)}`
    return sql`(${this.of(source, filter)}) is not true`
  }

  /** `rows` is the `from` clause that gives each element. */
  private elements(
    source: Source,
    { name, exactName, type, property }: Column,
  ): { rows: Sql; element: Operand } {
    const alias = `e${this.aliases++}`
    const [value, place] = [sql.id(alias, 'value'), sql.id(alias, 'place')]
    const element = {
      type,
      plain: comparable(value, type),
      exact: exactName
        ? sql`coalesce(${cellOf(source, exactName)}[${place}], ${type.toExact(value)})`
        : undefined,
      wordPrefix: sql`${sql.lit(`${property.id}.`)} || ${place} || ':'`,
    }
    return {
      element,
      rows: sql`from unnest(${cellOf(source, name)}) with ordinality ${sql.id(alias)} (value, place)`,
    }
  }

  private some(source: Source, column: Column, filter: Filter): Sql {
    const { name, exactName, type, property } = column
    if (filter.op === 'in' && !exactName)
      return sql`${comparable(cellOf(source, name), type, '[]')} && ${heldArray(type, filter.values.filter((value) => value !== null) as StoredScalar[])}`
    const { rows, element } = this.elements(source, column)
    const found = sql`exists (select ${rows} where ${this.of({ ...source, element }, filter)})`
    // The index cannot tell which element has the words, but it narrows the rows.
    return filter.op === 'search' && isSeeking(filter)
      ? joined([hasWords(source, property.id, filter), found], 'and')
      : found
  }
}
