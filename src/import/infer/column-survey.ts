import { isList } from '../../errors/guards.js'
import { toJsonText } from '../../errors/wording.js'
import { parseJson } from '../../formats/parse-json.js'
import { BadValue } from '../../formats/unreadable.js'
import { toStored } from '../../model/rich-values.js'
import { decimalIn, NULL_MARKER, plainText, printedList, wholeNumber } from '../map/cell-values.js'
import { isMidnight, momentIn, type Moment } from '../map/dates.js'
import { spelling } from '../read/records.js'

const MOST_DISTINCT = 200_000
const SEPARATORS = ['|', ';', ',']
const URL_START = /^https?:\/\/[^\s\p{Cc}]+$/u

/** What every value of a column has in common. */
export class ColumnSurvey {
  filled = 0
  /** The sorts that each value so far could be. */
  readonly fits = new Set(['bool', 'integer', 'decimal', 'date', 'timestamp', 'url'])
  readonly markers = new Map<string, number>()
  /** Until there are too many to keep. */
  values: Set<string> | undefined = new Set()
  hasRepeats = false
  hasZeroPadding = false
  hasAmbiguousDate = false
  readonly dateOrders = new Set(['DD/MM/YYYY', 'MM/DD/YYYY'])
  bytes = 0
  scale = 0
  least = 0n
  most = 0n
  /** The values that are objects, or lists of more than plain values. */
  structured = 0
  /** The values that are lists, and the length of the longest. */
  lists = 0
  longestList = 0
  /** The cells that hold each separator, and the most elements that it would make. */
  readonly separators = new Map<string, { cells: number; longest: number }>()

  constructor(private readonly thousands: string | undefined) {}

  add(given: unknown, isCell: boolean): void {
    const value = typeof given === 'string' && isCell ? plainText(given) : given
    if (value === null || value === undefined) return
    if (typeof value === 'string' && isCell && NULL_MARKER.test(value))
      return void this.markers.set(value, (this.markers.get(value) ?? 0) + 1)
    const parsed =
      typeof value === 'string' && isCell && value.startsWith('[')
        ? (printedList(value) ?? parseJson(value))
        : value
    const whole = isList(parsed) ? parsed : value
    const elements = isList(whole) ? whole : [whole]
    const texts = elements.map((element) =>
      typeof element === 'boolean' ? String(element) : spelling(element),
    )
    this.filled++
    if (texts.includes(undefined)) {
      this.structured++
      this.bytes = Math.max(this.bytes, Buffer.byteLength(toJsonText(whole)))
      return
    }
    if (isList(whole))
      [this.lists, this.longestList] = [this.lists + 1, Math.max(this.longestList, whole.length)]
    this.bytes = Math.max(this.bytes, typeof value === 'string' ? Buffer.byteLength(value) : 0)
    for (const [index, text = ''] of texts.entries())
      this.addText(text, isCell || typeof elements[index] !== 'string')
  }

  /** A string in JSON is text, however much it looks like a number. */
  private addText(text: string, mayBeNumber: boolean): void {
    const { fits } = this
    this.bytes = Math.max(this.bytes, Buffer.byteLength(text))
    this.hasRepeats ||= this.values?.has(text) ?? false
    if (this.values?.add(text).size === MOST_DISTINCT) this.values = undefined
    this.hasZeroPadding ||= /^(0\d|\+)/.test(text)
    if (!/^(true|false|yes|no|t|f)$/i.test(text) || !mayBeNumber) fits.delete('bool')
    if (fits.has('url') && !(URL_START.test(text) && URL.canParse(text))) fits.delete('url')
    if (!mayBeNumber) for (const sort of ['integer', 'decimal']) fits.delete(sort)
    if (fits.has('decimal') || fits.has('integer')) this.addNumber(text)
    if (fits.has('timestamp')) this.addMoment(text)
    for (const separator of SEPARATORS.filter((each) => text.includes(each))) {
      const { cells = 0, longest = 0 } = this.separators.get(separator) ?? {}
      this.separators.set(separator, {
        cells: cells + 1,
        longest: Math.max(longest, text.split(separator).length),
      })
    }
  }

  private addNumber(text: string): void {
    const digits = decimalIn(text, 0, this.thousands)
    const [, whole, fraction = ''] =
      (typeof digits === 'string' && /^(-?\d{1,20})(?:\.(\d{1,9}))?$/.exec(digits)) || []
    if (whole === undefined) this.fits.delete('decimal')
    if (whole === undefined || wholeNumber(text, this.thousands) instanceof BadValue)
      this.fits.delete('integer')
    const number = BigInt(whole ?? 0)
    this.scale = Math.max(this.scale, fraction.length)
    ;[this.least, this.most] = [
      number < this.least ? number : this.least,
      number > this.most ? number : this.most,
    ]
  }

  private addMoment(text: string): void {
    const isReal = (moment: ReturnType<typeof momentIn>): moment is Moment =>
      moment !== undefined &&
      !(moment instanceof BadValue) &&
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
