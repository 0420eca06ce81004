import { count } from '../../errors/wording.js'
import { URL_BYTES } from '../../model/kinds.js'
import { INTEGER_RANGES } from '../../model/scalars.js'
import type { CellOptions } from '../source-options.js'
import type { ColumnSurvey } from './column-survey.js'

const HEADROOM = 2
const NAMES_A_KEY = /(^id$|Id$|^(slug|handle|uuid|guid|sku|isbn\d*|email|code|key)$)/
const NAMES_A_CODE = /(isbn|zip|postal|postcode|phone|fax)/i

/** A property as code, with what the mapping needs for its column and why it was guessed so. */
export interface Guess {
  readonly code: string
  readonly reasons: string[]
  readonly settings: CellOptions
  readonly isUnique: boolean
}

/** The next of 10, 20, 50, 100… that leaves room. */
export function withHeadroom(size: number, limit: number): number {
  for (let power = 10; ; power *= 10)
    for (const step of [1, 2, 5]) if (step * power >= size * HEADROOM) return Math.min(step * power, limit)
}

function integerType({ least, most }: ColumnSurvey): string | undefined {
  const names = least < 0n ? (['int32', 'int64'] as const) : (['uint32', 'uint64'] as const)
  const holds = (name: (typeof names)[number], room: bigint): boolean =>
    least * room >= INTEGER_RANGES[name][0] && most * room <= INTEGER_RANGES[name][1]
  return holds(names[0], 10n) ? names[0] : holds(names[1], 1n) ? names[1] : undefined
}

/** A column in the plural whose cells often hold a separator. `|` needs no plural. */
function separatorOf(name: string, column: ColumnSurvey): [separator: string, longest: number] | undefined {
  if (column.lists > 0 || column.fits.size > 0) return undefined
  const isPlural = /[^su]s$/.test(name) && !/(notes|comments|details|lyrics|dates|remarks)$/i.test(name)
  const found = [...column.separators].filter(
    ([separator, { cells }]) => cells * 20 >= column.filled && (separator === '|' || isPlural),
  )
  const [best] = found.sort(([, a], [, b]) => b.cells - a.cells)
  return best && [best[0], best[1].longest]
}

function elementOf(
  name: string,
  column: ColumnSurvey,
  textLimit: number,
): [code: string, reason: string, settings?: CellOptions] {
  const { fits, bytes, scale, dateOrders } = column
  const size = withHeadroom(bytes, textLimit)
  const text = (reason = `the longest has ${count(bytes, 'byte')}`): [string, string] => [
    `text(${size})`,
    reason,
  ]
  if (column.structured > 0) return [`json(null, ${size})`, 'it holds objects, which are kept as JSON']
  if (column.filled === 0) return ['text(100)', 'it is always empty']
  if (fits.has('bool')) return ['bool()', 'every value is a yes or a no']
  if (fits.has('decimal') && (column.hasZeroPadding || NAMES_A_CODE.test(name)))
    return text('digits, but a code rather than an amount')
  const integer = fits.has('integer') && integerType(column)
  if (integer) return [`${integer}()`, `whole numbers up to ${column.most}`]
  const fitsDecimal = [column.most + 1n, 1n - column.least].every(
    (size) => size * 10n ** BigInt(scale) < INTEGER_RANGES.int64[1],
  )
  if (fits.has('decimal') && fitsDecimal)
    return [`decimal(${scale})`, `numbers with up to ${count(scale, 'decimal')}`]
  if (fits.has('timestamp')) {
    const [dateFormat, other] = column.hasAmbiguousDate ? dateOrders : []
    if (other)
      return text('dates whose day and month cannot be told apart; make it t.date() and give a dateFormat')
    return fits.has('date')
      ? ['date()', 'every value is a day', { dateFormat }]
      : ['timestamp()', 'every value is a time', { dateFormat }]
  }
  return fits.has('url') && bytes <= URL_BYTES ? ['url()', 'every value is a web address'] : text()
}

/** Or why the column must be left out. */
export function guessColumn(
  name: string,
  column: ColumnSurvey,
  rows: number,
  limits: { text: number; vector: number },
): Guess | string {
  if (column.bytes > limits.text)
    return `a value has ${count(column.bytes, 'byte')}, and a property holds ${count(limits.text, 'byte')}`
  const [separator, separated = 0] = separatorOf(name, column) ?? []
  const longest = Math.max(column.longestList, separated)
  const isVector = column.structured === 0 && (separator !== undefined || column.lists > 0)
  if (isVector && longest > limits.vector)
    return `a list has ${count(longest, 'element')}, and a vector holds ${limits.vector}`
  const [element, reason, settings] = elementOf(name, column, limits.text)
  const isUnique =
    !isVector &&
    column.structured === 0 &&
    !column.hasRepeats &&
    column.filled === rows &&
    rows > 0 &&
    NAMES_A_KEY.test(name)
  const markers = [...column.markers.keys()]
  const reasons = [
    reason,
    isVector && `lists of up to ${longest}${separator ? `, separated by "${separator}"` : ''}`,
    isUnique && 'no value repeats',
    markers.length > 0 && `${markers.join(', ')} taken for null`,
    column.filled < rows && `empty in ${count(rows - column.filled, 'row')}`,
  ].flatMap((each) => each || [])
  const listSeparator = isVector ? (separator ?? (column.lists < column.filled ? '|' : undefined)) : undefined
  return {
    code:
      (isVector ? `t.vec(t.${element}, ${withHeadroom(longest, limits.vector)})` : `t.${element}`) +
      (isUnique ? '.unique()' : '') +
      (column.filled < rows ? '.optional()' : ''),
    settings: { ...settings, listSeparator, nulls: markers.length > 0 ? markers : undefined },
    reasons,
    isUnique,
  }
}
