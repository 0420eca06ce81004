import { decimalIn, wholeNumber } from '../map/cell-values.js'
import { BadValue } from '../../formats/unreadable.js'

type Mark = ',' | '.'

/** A column's numbers, if one mark separates thousands and the other decimals. */
export class NumberReading {
  fits = true
  isWhole = true
  scale = 0
  least = 0n
  most = 0n
  /** How many decimals are written, of numbers that have any. */
  private readonly scales = new Set<number>()
  private endsInZero = false

  constructor(readonly thousands: Mark) {}

  /** With 1.1 beside 1.10, or 1.9, the zero means something. */
  get isSpeltAlike(): boolean {
    return !this.endsInZero || this.scales.size === 1
  }

  add(text: string, isExact: boolean): void {
    if (!this.fits) return
    const point = this.thousands === ',' ? '.' : ','
    const [before = '', fraction, ...others] = text.replace(/e[+-]?\d+$/i, '').split(point)
    const isGrouped = /^[-−]?[1-9]\d{0,2}([,.'’ \u00a0\u2009\u202f])\d{3}(\1\d{3})*$/.test(before)
    const isSpelt =
      others.length === 0 &&
      (isGrouped || /^[-−]?\d+$/.test(before)) &&
      /^\d+$/.test(fraction ?? '0') &&
      !/^[-−][0.,]+$/.test(text)
    // 1E5 and 3e4 may as well be codes. Programs write a sign.
    const digits = isSpelt && !/e\d/i.test(text) ? decimalIn(text, 0, this.thousands) : undefined
    const [, whole, decimals = ''] =
      (typeof digits === 'string' && /^(-?\d{1,20})(?:\.(\d{1,12}))?$/.exec(digits)) || []
    if (whole === undefined) return void (this.fits = false)
    this.isWhole &&= !(wholeNumber(text, this.thousands) instanceof BadValue) && !/[1-9]/.test(decimals)
    this.scale = Math.max(this.scale, decimals.replace(/0+$/, '').length)
    if (fraction !== undefined && !isExact && !/e/i.test(text)) {
      this.scales.add(fraction.length)
      this.endsInZero ||= fraction.length > 1 && fraction.endsWith('0')
    }
    const number = BigInt(whole)
    if (number < this.least) this.least = number
    if (number > this.most) this.most = number
  }
}

export class NumberStats {
  private readonly readings = [new NumberReading(','), new NumberReading('.')] as const
  /** Whether any number has a mark, so that the two readings differ. */
  hasMarks = false
  /** A zero or a plus at the start marks a code. */
  isPadded = false

  /** `known` is the mark of thousands, where the file's format or the user has settled it. */
  constructor(private readonly known: Mark | undefined) {}

  /** The one way to read them all. */
  get reading(): NumberReading | undefined {
    const fitting = this.readings.filter(({ fits }) => fits)
    return fitting.length === 2 && this.hasMarks
      ? fitting.find(({ thousands }) => thousands === this.known)
      : fitting[0]
  }

  get isAmbiguous(): boolean {
    return !this.reading && this.readings.every(({ fits }) => fits)
  }

  /** An exact number is a workbook's, and has no spelling of its own. */
  add(text: string, isExact: boolean): void {
    this.hasMarks ||= /[.,]/.test(text)
    this.isPadded ||= /^[-−]?(0\d|\+)/.test(text)
    for (const reading of this.readings) reading.add(text, isExact)
  }
}
