import { format, getFormatDateInfo, getFormatFromId, isDateFormat, isValidFormat } from 'numfmt'

const DAY = 86_400_000
/** Days from the start of each system to 1970. */
const EPOCH = { 1900: 25_569, 1904: 24_107 }

/** A workbook leaves 14 and 22 to the reader's country, and 27 to 36 and 50 to 58 to its calendar. They are ISO here. */
export function builtInFormat(id: number): string | undefined {
  if (id === 14 || (id >= 27 && id <= 36) || (id >= 50 && id <= 58)) return 'yyyy-mm-dd'
  return id === 22 ? 'yyyy-mm-dd h:mm' : (getFormatFromId(id) ?? undefined)
}

/** A spreadsheet holds 15 digits, and stores 4.34 as 4.3399999999999999. More digits than that are shown as rounded. */
function plainNumber(stored: number): string {
  const number = Number(stored.toPrecision(15))
  if (Math.abs(number) >= 1e15) return number.toExponential().toUpperCase()
  return Math.abs(number) >= 1e-6
    ? String(number)
    : number.toLocaleString('en-US', { useGrouping: false, maximumSignificantDigits: 15 })
}

/** A fraction of a day seldom gives a whole second. */
function millisecondsIn(days: number): number {
  const seconds = Math.round((days * DAY) / 1000) * 1000
  return Math.abs(seconds - days * DAY) <= 1 ? seconds : Math.round(days * DAY)
}

function duration(days: number): string {
  const time = millisecondsIn(Math.abs(days))
  const rest = new Date(time % 3_600_000).toISOString().slice(13, -1).replace('.000', '')
  return `${days < 0 ? '-' : ''}${String(Math.floor(time / 3_600_000)).padStart(2, '0')}${rest}`
}

function moment(days: number, is1904: boolean): string {
  // The 1900 system counts a 29 February that never was.
  const date = new Date(
    millisecondsIn(days - (is1904 ? EPOCH[1904] : EPOCH[1900] - (days < 60 && days >= 0 ? 1 : 0))),
  )
  return date.toJSON()?.replace(/T00:00:00\.000Z$|(\.000)?Z$/, '') ?? plainNumber(days)
}

export type NumberReader = (stored: number) => { shown: string; exact: string }

/** How the numbers that have a format are shown, and what they are. */
export function numberReader(pattern: string | undefined, is1904: boolean): NumberReader {
  if (pattern === undefined || /^(general|@)$/i.test(pattern) || !isValidFormat(pattern))
    return (stored) => ({ shown: plainNumber(stored), exact: plainNumber(stored) })
  const { year, month, day, hours, seconds } = getFormatDateInfo(pattern)
  const sort = !isDateFormat(pattern)
    ? 'number'
    : year || day || (month && !hours && !seconds)
      ? 'moment'
      : 'duration'
  return (stored) => {
    const exact =
      sort === 'number' ? plainNumber(stored) : sort === 'moment' ? moment(stored, is1904) : duration(stored)
    const value = sort === 'moment' && is1904 ? stored + EPOCH[1900] - EPOCH[1904] : stored
    const shown = format(pattern, value, { throws: false, nbsp: false }).trim()
    return { exact, shown: /^#*$/.test(shown) ? exact : shown }
  }
}
