/** The order of the numbers of a date. */
const ORDERS = ['dmy', 'mdy', 'ymd'] as const
type Order = (typeof ORDERS)[number]

const MONTHS = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
]
const TIME = /(?:^|[T ])(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:[.,]\d+)?)?|(?= ?[ap]m)) ?(z|[ap]m)?$/i

/** A date with the parts that its text has. A year is as it was written, in one, two or four digits. */
interface Day {
  readonly year?: string | undefined
  readonly month?: number | undefined
  readonly day?: number | undefined
}

interface Time {
  readonly minutes: number
  readonly seconds: number | undefined
}

function monthIn(word: string): number | undefined {
  if (/^\d\d?$/.test(word)) return Number(word) >= 1 && Number(word) <= 12 ? Number(word) : undefined
  const index = MONTHS.findIndex(
    (name) => word === name || word === name.slice(0, 3) || (word === 'sept' && name === 'september'),
  )
  return index < 0 ? undefined : index + 1
}

/** Reads words as the parts that `pattern` names, such as `dmy`. */
function dayIn(words: readonly string[], pattern: string): Day | undefined {
  const [year, monthWord = '', dayWord] = ['y', 'm', 'd'].map((part) => words[pattern.indexOf(part)])
  const month = monthIn(monthWord)
  const day = dayWord === undefined ? undefined : Number(dayWord)
  const isDay =
    dayWord === undefined || (/^\d\d?$/.test(dayWord) && Number(dayWord) >= 1 && Number(dayWord) <= 31)
  const isYear = year === undefined || /^(\d{1,2}|\d{4})$/.test(year)
  return month !== undefined && isDay && isYear ? { year, month, day } : undefined
}

/** The days that a text can mean. A month's name and a year in front settle the order by themselves. */
function daysIn(text: string, order: Order): Day[] {
  if (text === '') return [{}]
  const words = text
    .toLowerCase()
    .replace(/\.$/, '')
    .split(/[-/.,\s]+|(?<=[a-z])(?=\d)/)
  const named = words.findIndex((word) => /^[a-z]/.test(word))
  let patterns: string[] = []
  if (words.length === 3) {
    if (words[0]?.length === 4 && named !== 0) patterns = ['ymd']
    else patterns = [['mdy', 'dmy'][named] ?? order]
  } else if (words.length === 2) {
    const isDayFirst = named === 1 || (named < 0 && order === 'dmy')
    patterns = [isDayFirst ? 'dm' : 'md', 'my', 'ym']
  }
  return patterns.flatMap((pattern) => dayIn(words, pattern) ?? [])
}

function split(text: string): { date: string; time: Time | undefined } {
  const found = TIME.exec(text)
  if (!found) return { date: text, time: undefined }
  const [, hour, minute = 0, second, suffix = ''] = found
  const hours = /m/i.test(suffix) ? (Number(hour) % 12) + (/p/i.test(suffix) ? 12 : 0) : Number(hour)
  const time = {
    minutes: hours * 60 + Number(minute),
    seconds: second === undefined ? undefined : Number(second),
  }
  return { date: text.slice(0, found.index).replace(/,$/, ''), time }
}

/** A spreadsheet fills in the year or the first of the month, and may show a year in two digits. */
function isSameDay(exported: Day, cell: Day): boolean {
  if (cell.year?.length === 1) return false
  const year = exported.year?.padStart(2, '0')
  const isSameYear =
    year === undefined || (cell.year !== undefined && (year.endsWith(cell.year) || cell.year.endsWith(year)))
  const isSameDate = exported.day === undefined ? (cell.day ?? 1) === 1 : exported.day === cell.day
  return isSameYear && isSameDate && exported.month === cell.month
}

/** A spreadsheet may leave out the seconds, and midnight. */
function isSameTime(exported: Time | undefined, cell: Time | undefined): boolean {
  const seconds = exported?.seconds ?? 0
  return (
    (exported?.minutes ?? 0) === (cell?.minutes ?? 0) && (cell ? (cell.seconds ?? seconds) : 0) === seconds
  )
}

/**
 * What decides whether a spreadsheet takes a text for a date and writes it otherwise, or `undefined` if none would.
 * Unless the year is in front, that depends on each number: 25/9 is no date where the month comes first.
 */
export function dateShape(text: string): string | undefined {
  const { date } = split(text)
  if (text === '' || ORDERS.every((order) => daysIn(date, order).length === 0)) return undefined
  if (/^\d{4}\D/.test(text)) return `date ${text.replace(/\d/g, '0')}`
  const shapeOf = (number: string): string =>
    `${number.length}${number.startsWith('0') ? 'z' : Number(number) > 12 ? 'd' : 'm'}`
  return `date ${text
    .toLowerCase()
    .replace(/[a-z]{3,}/g, 'a')
    .replace(/\d+/g, shapeOf)}`
}

/** A date's separators, and the length of its year. */
const formatOf = (date: string): string => date.replace(/\b\d\d?\b/g, '0').replace(/\d{4}/, 'yyyy')

/**
 * A reading is the order in which a spreadsheet reads dates, and the one in which it writes them. Gives those under
 * which `cell` is the moment `exported` in another format, and those under which it is a date at all.
 */
export function dateRespelling(
  exported: string,
  cell: string,
): { fits: string[]; possible: string[] } | undefined {
  const [before, after] = [split(exported), split(cell)]
  // A decimal number is what a person types. No spreadsheet writes a date so.
  if (cell === '' || /^\d+[.,]\d+$/.test(cell) || !isSameTime(before.time, after.time)) return undefined
  // Numbers that change places within one format were swapped by a person.
  const mayReorder = formatOf(before.date) !== formatOf(after.date)
  const fits: string[] = []
  const possible: string[] = []
  for (const written of ORDERS) {
    const days = daysIn(after.date, written)
    for (const read of days.length > 0 ? ORDERS : []) {
      const reading = `${read} ${written}`
      possible.push(reading)
      const isSame = daysIn(before.date, read).some((day) => days.some((other) => isSameDay(day, other)))
      if (isSame && (read === written || mayReorder)) fits.push(reading)
    }
  }
  return fits.length > 0 ? { fits, possible } : undefined
}
