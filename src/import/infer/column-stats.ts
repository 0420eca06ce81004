import { FIXED_LIMITS } from '../../codec/rules.js'
import { isList } from '../../errors/guards.js'
import { parseUrl } from '../../errors/urls.js'
import { hasPlainNumbers, jsonTextOf, parseJson } from '../../formats/parse-json.js'
import { BadValue } from '../../formats/unreadable.js'
import { isPlainObject } from '../../model/json-values.js'
import { toStored } from '../../model/rich-values.js'
import { NULL_MARKER, plainText, printedList } from '../map/cell-values.js'
import { isMidnight, momentIn, type Moment } from '../map/dates.js'
import { Tally } from '../read/findings.js'
import { spelling } from '../read/spelling.js'
import { FileStats, type FindFile } from './file-stats.js'
import { ListStats } from './list-stats.js'
import { NumberStats } from './number-stats.js'

const MOST_DISTINCT = 200_000
/** Where a text takes half of what `t.text` holds, the data to come will pass that. */
export const LONG_BYTES = FIXED_LIMITS.textBytes / 2
const URL_START = /^https?:\/\/[^\s\p{Cc}]+$/u
const OFFSET = /:\d\d[^+-]*[+-](?!00:?00|00\b)\d\d/
const TRUTHS = [
  ['true', 'false'],
  ['yes', 'no'],
  ['t', 'f'],
]

/** How a table's cell was written. */
export interface CellFacts {
  /** In a workbook, what is shown for an exact value. */
  readonly shown?: string | undefined
  /** It has no quotes, in a file that quotes all text. */
  readonly isBare?: boolean | undefined
}

function hidesDigits(shown: string, exact: string): boolean {
  const digits = exact.replace(/E.*|\D/g, '').replace(/^0+|0+$/g, '')
  return !shown.replace(/\D/g, '').includes(digits)
}

/** What every value of a column has in common. */
export class ColumnStats {
  readonly filled = new Tally()
  /** The sorts that each value so far could be. */
  readonly fits = new Set(['bool', 'number', 'date', 'timestamp', 'url'])
  /** With whether each was always written as no text would be. */
  readonly markers = new Map<string, { tally: Tally; isSure: boolean }>()
  /** Until there are too many to keep. */
  values: Set<string> | undefined = new Set()
  hasRepeats = false
  hasAmbiguousDate = false
  /** The times that are written with an offset from UTC. */
  readonly offsets = new Tally()
  /** A workbook's cells whose format hides some of their digits. */
  readonly rounded = new Tally()
  readonly dateOrders = new Set(['DD/MM/YYYY', 'MM/DD/YYYY'])
  readonly numbers: NumberStats
  readonly separated = ['|', ';', ','].map((separator) => new ListStats(separator))
  /** Of the largest whole value, and of the largest element. */
  readonly bytes = { whole: 0, element: 0 }
  /** How many values are of each shape. A `list` has only plain values. */
  readonly shapes = { plain: 0, flag: 0, list: 0, structure: 0 }
  readonly files = new FileStats()
  /** The keys that every value has, if all are objects with the same ones. */
  keys: readonly string[] | null | undefined
  longestList = 0
  isPlainJson = true
  isTable = false
  private readonly words = new Set<string>()

  constructor(thousands: ',' | '.' | undefined) {
    this.numbers = new NumberStats(thousands)
  }

  /** A lone `F` or `No` may be anything. */
  get isYesOrNo(): boolean {
    const words = [...this.words]
    return (
      this.fits.has('bool') &&
      words.length > 0 &&
      TRUTHS.some(
        (pair, index) => words.every((word) => pair.includes(word)) && (index === 0 || words.length === 2),
      )
    )
  }

  /** `cell` is given for a table. */
  add(given: unknown, line: number, cell?: CellFacts, findFile?: FindFile): void {
    const value = typeof given === 'string' && cell ? plainText(given) : given
    this.isTable ||= cell !== undefined
    if (value === null || value === undefined) return
    if (typeof value === 'string' && cell && NULL_MARKER.test(value)) {
      const { tally = new Tally(), isSure = true } = this.markers.get(value) ?? {}
      tally.add(line, value)
      return void this.markers.set(value, {
        tally,
        isSure: isSure && (value === '\\N' || cell.isBare === true),
      })
    }
    const text = cell?.shown ?? (typeof value === 'string' ? value : jsonTextOf(value))
    this.filled.add(line, text)
    if (cell?.shown !== undefined && hidesDigits(cell.shown, String(value))) this.rounded.add(line, text)
    this.bytes.whole = Math.max(this.bytes.whole, Buffer.byteLength(text))
    const isPrinted = typeof value === 'string' && cell && value.startsWith('[')
    const parsed = isPrinted ? parseJson(value, true) : value
    const whole = isPrinted && parsed instanceof BadValue ? (printedList(value) ?? value) : parsed
    const elements = isList(whole) ? whole : [whole]
    const keys = isPlainObject(whole) ? Object.keys(whole).sort() : null
    this.keys = this.keys === undefined || this.keys?.join() === keys?.join() ? keys : null
    if (findFile) this.files.add(elements, line, findFile)
    const flags = elements.filter((element) => typeof element === 'boolean').length
    this.isPlainJson &&= hasPlainNumbers(whole) && !(isPrinted && parsed instanceof BadValue)
    if (elements.some((element) => typeof element !== 'boolean' && spelling(element) === undefined))
      return void this.shapes.structure++
    this.shapes[isList(whole) ? 'list' : 'plain']++
    this.shapes.flag += flags
    if (isList(whole)) this.longestList = Math.max(this.longestList, whole.length)
    else if (typeof whole === 'string' || cell) for (const each of this.separated) each.add(text)
    // A string in JSON is text, however much it looks like a number.
    for (const element of elements)
      this.addElement(
        spelling(element) ?? String(element),
        typeof element === 'string' && (!cell || isList(whole)),
        cell?.shown !== undefined,
      )
    if (this.fits.has('timestamp') && OFFSET.test(text)) this.offsets.add(line, text)
    if (cell?.shown && /^0\d/.test(cell.shown) && /^\d+$/.test(String(value))) this.numbers.isPadded = true
  }

  private addElement(spelt: string, isText: boolean, isExact: boolean): void {
    const { fits } = this
    const text = spelt.trim()
    this.bytes.element = Math.max(this.bytes.element, Buffer.byteLength(spelt))
    // What is long is neither a key nor a reference, and keeping it would fill the memory.
    if (this.bytes.element > LONG_BYTES) this.values = undefined
    this.hasRepeats ||= this.values?.has(spelt) ?? false
    if (this.values?.add(spelt).size === MOST_DISTINCT) this.values = undefined
    if (isText) for (const sort of ['bool', 'number']) fits.delete(sort)
    if (fits.has('bool') && this.words.add(text.toLowerCase()).size > 2) fits.delete('bool')
    if (fits.has('url') && !(URL_START.test(spelt) && parseUrl(spelt))) fits.delete('url')
    if (fits.has('number')) this.numbers.add(text, isExact)
    if (fits.has('timestamp')) this.addMoment(text)
  }

  private addMoment(text: string): void {
    const isReal = (moment: ReturnType<typeof momentIn>): moment is Moment =>
      moment !== undefined &&
      !(moment instanceof BadValue) &&
      // A year in two digits does not say its century.
      text.includes(moment.day.slice(0, 4)) &&
      'stored' in
        toStored({ name: 'timestamp' }, `${moment.day}T${moment.clock ?? '00:00'}${moment.zone ?? 'Z'}`)
    this.hasAmbiguousDate ||= momentIn(text, undefined) instanceof BadValue
    for (const order of this.dateOrders) {
      const moment = /^\d+$/.test(text) ? undefined : momentIn(text, order)
      if (!isReal(moment)) this.dateOrders.delete(order)
      else if (!isMidnight(moment) || (moment.zone ?? 'Z') !== 'Z') this.fits.delete('date')
    }
    if (this.dateOrders.size === 0) for (const sort of ['date', 'timestamp']) this.fits.delete(sort)
  }
}
