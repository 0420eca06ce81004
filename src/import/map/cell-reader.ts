import { isList } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { parseJson } from '../../formats/parse-json.js'
import { BadValue } from '../../formats/unreadable.js'
import { isStoredAsJson } from '../../model/kinds.js'
import { Tally, type Findings } from '../read/findings.js'
import type { Sheet, TableRow } from '../read/raw-row.js'
import { spelling } from '../read/spelling.js'
import type { CellOptions, SourceOptions } from '../source-options.js'
import {
  decimalIn,
  elementIn,
  NULL_MARKER,
  partsOf,
  printedList,
  ROUNDED,
  splitCurrency,
  truthIn,
  wholeNumber,
  type CellType,
} from './cell-values.js'
import { settingFor, type Column } from './columns.js'
import { isMidnight, momentIn, UndecidedDate, type DateOrders } from './dates.js'

/** Fewer cells than this share with a comma may just be names such as "Smith, John". */
const TELLING_SHARE = 0.1
/** As seconds, a count this large would be after the year 5000. */
const SURELY_MILLISECONDS = /^-?\d{12,}$/

/** What the columns of one file share. */
export interface CellContext {
  readonly options: SourceOptions
  readonly findings: Findings
  readonly sheet?: Pick<Sheet, 'thousands' | 'isExport' | 'quotesText'> | undefined
  /** The markers that stand for null where text is impossible. */
  readonly provenNulls: Set<string>
  /** Given where the file can be read again. */
  readonly dates?: DateOrders | undefined
}

type Place = Pick<TableRow, 'line'> & Partial<Pick<TableRow, 'isQuoted'>>

export const holdsText = ({ type, kind }: CellType): boolean =>
  !kind && (type === 'text' || type === 'hashedText')

/** Reads one column's text as values of a type, and reports where the column suggests another reading. */
export class CellReader {
  readonly settings: CellOptions
  private readonly markers = new Map<string, Tally>()
  private readonly takenAsNull: Tally
  private readonly rounded: Tally
  private readonly zoneless: Tally
  private readonly subMillisecond: Tally
  private readonly ordered = new Tally()
  private readonly currencies = new Map<string, Tally>()
  private readonly otherSeparators = new Tally()
  private readonly maybeThousands = new Tally()
  private hasDecimalCommas = false
  private readonly lists = { all: 0, separated: 0 }

  constructor(
    private readonly column: Pick<Column, 'header' | 'index'>,
    private readonly holds: CellType & { readonly unique?: boolean },
    private readonly context: CellContext,
  ) {
    const { options, findings, sheet } = context
    this.settings = {
      ...options,
      thousands: options.thousands ?? sheet?.thousands,
      ...settingFor(options.columns, column.header),
    }
    this.takenAsNull = findings.noting('null marker', "read as null; --null '' says that there are none")
    this.rounded = findings.noting(
      'long number',
      'that a spreadsheet has rounded; the lost digits cannot be restored',
    )
    this.zoneless = findings.noting('time', 'with no zone, read as UTC')
    this.subMillisecond = findings.noting('time', 'whose digits beyond the millisecond were dropped')
    findings.atEnd(() => this.finish())
  }

  /** Whether a cell that is not empty stands for null. */
  isNull(cell: string, { line, isQuoted }: Place): boolean {
    const { holds, column, context, settings } = this
    if (settings.nulls) return settings.nulls.includes(cell) && cell !== ''
    if (cell.length > 6 || !context.sheet || context.sheet.isExport || !NULL_MARKER.test(cell)) return false
    if (holds.kind?.name === 'enum' && holds.kind.values.includes(cell)) return false
    if (holdsText(holds) && isQuoted?.(column.index) && !context.sheet.quotesText) return false
    const isSure = cell === '\\N' || (context.sheet.quotesText && isQuoted?.(column.index) === false)
    if (holdsText(holds) && !isSure) {
      if (!this.markers.has(cell)) this.markers.set(cell, new Tally())
      this.markers.get(cell)?.add(line, cell, column.header)
      return false
    }
    if (!isSure) context.provenNulls.add(cell)
    this.takenAsNull.add(line, cell, column.header)
    return true
  }

  /** Its range and length are checked later. */
  value(text: string, line: number): unknown {
    const { type, kind } = this.holds
    const { thousands } = this.settings
    if (holdsText(this.holds)) {
      if (text.length < 25 && ROUNDED.test(text)) this.rounded.add(line, text, this.column.header)
      return text
    }
    if (!kind) return type === 'bool' ? truthIn(text.trim()) : wholeNumber(this.amount(text, line), thousands)
    // A file is a path, or its description.
    if (kind.name === 'file' && !/^\s*\{/.test(text)) return text.trim()
    if (isStoredAsJson(kind)) return parseJson(text)
    if (kind.name === 'decimal') {
      const amount = this.amount(text, line)
      this.watchMarks(amount, line)
      return decimalIn(amount, kind.scale, thousands)
    }
    if (kind.name === 'date' || kind.name === 'timestamp') return this.moment(text.trim(), line)
    return kind.name === 'enum' ? text : text.trim()
  }

  /** The elements of a vector: texts that are still to be read, or where the cell is JSON, values. */
  elements(cell: string, line: number): { texts: string[] } | { values: unknown } {
    const { listSeparator } = this.settings
    const trimmed = cell.trim()
    if (trimmed.startsWith('[')) {
      const values = parseJson(trimmed, true)
      const texts = values instanceof BadValue ? printedList(trimmed) : undefined
      if (texts || !(values instanceof BadValue) || listSeparator === undefined)
        return texts ? { texts } : { values }
    }
    const printed = listSeparator === undefined && !cell.includes('|') ? printedList(trimmed) : undefined
    if (printed) return { texts: printed }
    this.lists.all++
    if (cell.includes('|')) this.lists.separated++
    else if (listSeparator === undefined && /[,;\n]/.test(cell))
      this.otherSeparators.add(line, cell, this.column.header)
    const separators = [listSeparator ?? '|'].flat()
    const texts = partsOf(cell, separators).map((part) => elementIn(part, separators))
    return { texts: texts.filter(Boolean) }
  }

  /** A number's text, without a currency sign. */
  private amount(cell: string, line: number): string {
    const text = cell.trim()
    const [number, currency] = /^[-\d.,]*$/.test(text) ? [text] : splitCurrency(text)
    if (currency === undefined) return text
    const tally = this.currencies.get(currency) ?? new Tally()
    this.currencies.set(currency, tally)
    tally.add(line, text, this.column.header)
    return number
  }

  private watchMarks(text: string, line: number): void {
    if (/^-?\d+,(\d\d?|\d{4,})$/.test(text)) this.hasDecimalCommas = true
    else if (/^-?[1-9]\d{0,2}[.,]\d{3}$/.test(text)) this.maybeThousands.add(line, text, this.column.header)
  }

  private moment(text: string, line: number, format = this.settings.dateFormat): unknown {
    const { dates } = this.context
    const moment = momentIn(text, format ?? (SURELY_MILLISECONDS.test(text) ? 'unix-ms' : undefined))
    if (format === undefined) dates?.add(this.column.header, text)
    if (moment instanceof UndecidedDate && dates) {
      dates.hasUndecided = true
      moment.decide = () => {
        const [shown] = dates.of(this.column.header) ?? []
        // A year in two digits leaves more open than the order of day and month.
        if (shown === undefined || !/^\d+\D+\d+\D+\d{4}/.test(text)) return moment
        this.ordered.add(line, text, this.column.header)
        return this.moment(text, line, shown)
      }
    }
    if (!moment || moment instanceof BadValue) return moment ?? text
    if (this.holds.kind?.name === 'date') return isMidnight(moment) ? moment.day : text
    if (!moment.zone) this.zoneless.add(line, text, this.column.header)
    const { clock = '00:00' } = moment
    if (/\.\d{3}.*[1-9]/.test(clock)) this.subMillisecond.add(line, text, this.column.header)
    return `${moment.day}T${clock.slice(0, 'hh:mm:ss.mmm'.length)}${moment.zone ?? 'Z'}`
  }

  private finish(): void {
    const { findings, provenNulls, options, dates } = this.context
    const [format, example] = dates?.of(this.column.header) ?? []
    findings.noteOf(
      this.ordered,
      'date',
      `read as ${format}, which ${show(example)} shows to be the column's order`,
    )
    const [[currency, amounts] = [], ...otherCurrencies] = this.currencies
    if (amounts) findings.noteOf(amounts, 'amount', `whose ${currency} was dropped`)
    for (const [, tally] of otherCurrencies)
      findings.refuseOf(
        tally,
        'MixedCurrencies',
        `is among amounts in ${currency}; give the currency a column of its own`,
      )
    if (
      this.hasDecimalCommas &&
      !(options.thousands ?? settingFor(options.columns, this.column.header)?.thousands)
    )
      findings.refuseOf(
        this.maybeThousands,
        'AmbiguousNumber',
        'could be a fraction or thousands, among numbers with decimal commas; say which mark separates thousands (--thousands)',
      )
    for (const [marker, tally] of this.markers) {
      const choice = `say that it is null (--null '${marker}') or that it is text (--null '')`
      if (this.holds.unique || provenNulls.has(marker))
        findings.refuseOf(tally, 'AmbiguousNull', `looks like a null marker; ${choice}`)
      else findings.noteOf(tally, 'possible null marker', `kept as text; ${choice}`)
    }
    const { otherSeparators: others, lists } = this
    const choice = `name the separator (--list-separator ',' or ';'), or confirm that it is "|" (--list-separator '|')`
    if (others.count >= Math.max(lists.separated, lists.all * TELLING_SHARE))
      findings.refuseOf(others, 'AmbiguousList', `looks like a list that "|" does not separate; ${choice}`)
    else findings.noteOf(others, 'cell', `read as one element; ${choice}`)
  }
}

/** A cell of a table as a value. `wrap` makes a reference of each element. */
export function readCell(
  reader: CellReader,
  given: string | null | undefined,
  place: Place,
  { isVector, isText, wrap }: { isVector: boolean; isText: boolean; wrap: (value: unknown) => unknown },
): unknown {
  if (given === null || given === undefined) return given
  if (((isVector || !isText) && given.trim() === '') || reader.isNull(given, place)) return null
  if (!isVector) return wrap(reader.value(given, place.line))
  const list = reader.elements(given, place.line)
  if ('texts' in list) return list.texts.map((text) => wrap(reader.value(text, place.line)))
  const element = (value: unknown): unknown => (isText ? (spelling(value) ?? value) : value)
  return isList(list.values)
    ? list.values.map((value) => (spelling(value) === undefined ? value : wrap(element(value))))
    : list.values
}
