import { show } from '../../errors/wording.js'
import { BadValue } from '../../formats/unreadable.js'

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
)
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i
const DAY_PARTS =
  /^(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/.]|[.,]?\s)\s*(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/.]|[.,]?\s)\s*(\d{1,4})(?:(?:T|,?\s+)(.+))?$/i
const CLOCK =
  /^(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*(z|utc|gmt)?(?:([+-]\d\d):?(\d\d)?)?$/i
/** POSIX reads two digits as 1969 to 2068. */
const FIRST_SHORT_YEAR = 69
const UNITS: Readonly<Record<string, number>> = { unix: 1000, 'unix-ms': 1 }

const orderOf = (format: string): string => [...new Set(format.toUpperCase().match(/[DMY]/g))].join('')

export const isDateFormat = (format: string): boolean =>
  Object.hasOwn(UNITS, format) || ['DMY', 'MDY', 'YMD'].includes(orderOf(format))

/** A date whose day and month could be either way round. The rest of its column may tell. */
export class UndecidedDate extends BadValue {
  /** Set where it is a cell. Gives its value, once the orders of its column are known. */
  decide?: () => unknown
}

export interface Moment {
  /** `2021-09-25`. Whether there is such a day is checked later. */
  readonly day: string
  /** `14:30:00`, unless only the day is given. */
  readonly clock?: string | undefined
  readonly zone?: string | undefined
}

const two = (digits: string | number): string => String(digits).padStart(2, '0')

function monthOf(part: string): number {
  return /^\d/.test(part) ? Number(part) : MONTHS.findIndex((name) => name.startsWith(part.toLowerCase())) + 1
}

/** The order that the parts themselves show. */
function evidentOrder([first = '', second = '', third = '']: readonly string[]): string | undefined {
  if (/^\d{4}$/.test(first)) return 'YMD'
  if (third.length !== 4) return undefined
  if (/^\D/.test(first)) return 'MDY'
  if (/^\D/.test(second)) return 'DMY'
  return Number(first) > 12 || Number(first) === Number(second)
    ? 'DMY'
    : Number(second) > 12
      ? 'MDY'
      : undefined
}

function withClock(day: string, text: string | undefined): Moment | undefined {
  if (text === undefined) return { day }
  const [, hours, minutes, seconds = '00', fraction, half, named, offset, offsetMinutes = '00'] =
    CLOCK.exec(text) ?? []
  if (hours === undefined || (half && (Number(hours) > 12 || Number(hours) < 1))) return undefined
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hours
  const clock = `${two(hour)}:${minutes}:${seconds}${fraction ? `.${fraction}` : ''}`
  return { day, clock, zone: offset ? `${offset}:${offsetMinutes}` : named && 'Z' }
}

/** A date, perhaps with a time, as people write it. `undefined` if it is neither. */
export function momentIn(text: string, format: string | undefined): Moment | BadValue | undefined {
  const unit = UNITS[format ?? '']
  if (unit && /^-?\d+$/.test(text)) {
    const [day = '', clock] = new Date(Number(text) * unit).toJSON()?.slice(0, -1).split('T') ?? []
    return clock ? { day, clock, zone: 'Z' } : undefined
  }
  const stated = format === undefined || unit ? undefined : orderOf(format)
  const packed = stated === 'YMD' || !stated ? /^([12]\d{3})(\d\d)(\d\d)$/ : /^(\d\d)(\d\d)(\d{4})$/
  const [, ...parts] = DAY_PARTS.exec(text.replace(WEEKDAY, '')) ?? packed.exec(text) ?? []
  if (parts.length === 0) return undefined
  const isPlain =
    parts[0]?.length === 4 || (parts[2]?.length === 4 && /[a-z]/i.test(`${parts[0]}${parts[1]}`))
  const order = isPlain ? evidentOrder(parts) : (stated ?? evidentOrder(parts))
  if (!order) {
    const message = `is ${show(text)}, which can be read in more than one order; give the order (--date-format DD/MM/YYYY or MM/DD/YYYY)`
    return new UndecidedDate({ code: 'AmbiguousDate', message })
  }
  const [year = '', month = '', day = ''] = [...'YMD'].map((letter) => parts[order.indexOf(letter)])
  const century = year.length !== 2 ? '' : Number(year) < FIRST_SHORT_YEAR ? '20' : '19'
  return withClock(`${century}${year}-${two(monthOf(month))}-${two(day)}`, parts[3])
}

export const isMidnight = ({ clock = '' }: Moment): boolean => !/[1-9]/.test(clock)

/** The format that a date of numbers must have, since one of them is too large for a month. */
export function formatShownBy(text: string): string | undefined {
  const [, first, second] = /^(\d\d?)[-/.]\s?(\d\d?)[-/.]\s?\d{4}/.exec(text) ?? []
  if (Number(first) > 12) return Number(second) <= 12 ? 'DD/MM/YYYY' : undefined
  return Number(second) > 12 ? 'MM/DD/YYYY' : undefined
}

/** What the dates of a file show of their order, by column. */
export class DateOrders {
  hasUndecided = false
  private readonly examples = new Map<string, Map<string, string>>()

  add(column: string, text: string): void {
    const format = formatShownBy(text)
    if (format === undefined) return
    const shown = this.examples.get(column) ?? new Map<string, string>()
    if (!shown.has(format)) this.examples.set(column, shown.set(format, text))
  }

  /** The one format that the column shows, and a date that shows it. */
  of(column: string): [format: string, example: string] | undefined {
    const [only, ...others] = this.examples.get(column) ?? []
    return others.length === 0 ? only : undefined
  }
}
