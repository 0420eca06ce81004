// What a spreadsheet does to a cell that nobody touches, between opening a table and saving it.

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']
const ISO_DAY = /^\d{4}-\d\d-\d\d$/
/** A spreadsheet shows about ten digits of a fraction, and keeps 15 of any number. */
const DIGITS = { shown: 9, kept: 15 }

const flattened = (text: string): string => text.replace(/\r\n?/g, '\n').replace(/^'/, '').trim()

function numberIn(
  text: string,
  decimalMark: string,
): { value: number; digits: number; isRounded: boolean } | undefined {
  const isNegative = /^\(.*\)$/.test(text)
  const bare = text.replace(/^\((.*)\)$/, '$1').replace(/[$€£¥\s]|%$/g, '')
  const plain = bare
    .replace(decimalMark === '.' ? /,(?=\d{3}(?!\d))/g : /\.(?=\d{3}(?!\d))/g, '')
    .replace(decimalMark, '.')
  const [, mantissa, exponent] = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.exec(plain) ?? []
  if (mantissa === undefined || (decimalMark === ',' && /\.(?!\d{3}(?!\d))/.test(bare))) return undefined
  const digits = mantissa.replace('.', '').replace(/^0+/, '').length || 1
  return {
    digits,
    value: Number(plain) * (isNegative ? -1 : 1),
    isRounded: exponent !== undefined || (mantissa.includes('.') && digits >= DIGITS.shown),
  }
}

function isSameNumber(exported: string, cell: string): boolean {
  if (exported.endsWith('%') !== cell.endsWith('%')) return false
  if (/^-?\d{16,}$/.test(exported) && /^-?\d+$/.test(cell)) {
    const digits = exported.replace(/^-?0*/, '')
    const unit = 10n ** BigInt(Math.max(digits.length - DIGITS.kept, 0))
    const size = BigInt(cell.replace('-', ''))
    const [cut, rounded] = [BigInt(digits || 0) / unit, (BigInt(digits || 0) + unit / 2n) / unit]
    return (
      exported.startsWith('-') === cell.startsWith('-') && (size === cut * unit || size === rounded * unit)
    )
  }
  // Where decimals have a comma, a spreadsheet reads 1.250 as a thousand and more.
  const marks = [
    ['.', '.'],
    [',', ','],
    ['.', ','],
    [',', '.'],
  ]
  const isGrouped = /^-?\d{1,3}[.,]\d{3}$/.test(exported) && /^-?\d+$/.test(cell)
  if (isGrouped && Number(exported.replace(/[.,]/, '')) === Number(cell)) return true
  return marks.some(([ours = '', theirs = '']) => {
    const [before, after] = [numberIn(exported, ours), numberIn(cell, theirs)]
    if (!before || !after || (ours !== theirs && !(exported.includes(ours) && cell.includes(theirs))))
      return false
    const digits = after.isRounded ? Math.min(after.digits, DIGITS.kept) : DIGITS.kept
    return (
      (after.isRounded || after.digits <= DIGITS.kept) &&
      before.value.toPrecision(digits) === after.value.toPrecision(digits)
    )
  })
}

/** The numbers of a date or a time in any order, without zeros, with a month's name as its number and a year in two digits. */
function partsOf(text: string): number[] | undefined {
  const isAfternoon = /\d\s*pm$/i.test(text)
  const clock = /[ap]m$/i.test(text)
    ? text.replace(/(\d+)(?=:)/, (hour) => String((Number(hour) % 12) + (isAfternoon ? 12 : 0)))
    : text
  const words = clock
    .replace(/\s*[ap]m$|z$/i, '')
    .replace(/(?<=\d)T(?=\d)/, ' ')
    .toLowerCase()
    .split(/[-/.:,\s]+|(?<=[a-z])(?=\d)/)
  const parts = words.map((word) =>
    /^\d{1,4}$/.test(word)
      ? Number(word) % (word.length === 4 ? 100 : 1000)
      : (/^[a-z]{3,9}$/.test(word) && MONTHS.indexOf(word.slice(0, 3)) + 1) || Number.NaN,
  )
  const isMoment =
    parts.length > 1 && parts.length < 8 && !parts.some(Number.isNaN) && !/^\d+[.,]\d+$/.test(text)
  return isMoment ? parts.filter(Boolean).sort((a, b) => a - b) : undefined
}

function isSameMoment(exported: string, cell: string): boolean {
  const shapeOf = (text: string): string => text.replace(/\d/g, '0')
  // What is still spelt as it was has not been through a date's format.
  if (
    shapeOf(exported) === shapeOf(cell) ||
    (ISO_DAY.test(exported) && /^\d{4}-/.test(cell) && !cell.startsWith(exported))
  )
    return false
  const [year] = /\b\d{4}\b/.exec(exported) ?? []
  const [, theirs = year] = /\b(\d{4})\b/.exec(cell) ?? /^\w+[-/. ]\w+[-/. ](\d\d)\b/.exec(cell) ?? []
  if (year && !year.endsWith(theirs ?? '')) return false
  const [before, after] = [partsOf(exported), partsOf(cell)]
  if (!before || !after) return false
  const isSecondsLost = /:\d\d:\d\d/.test(exported) && !/:\d\d:\d\d/.test(cell)
  if (
    before.join() === after.join() ||
    (isSecondsLost && partsOf(exported.replace(/(:\d\d):[\d.]+/, '$1'))?.join() === after.join())
  )
    return true
  // 1/2 and SEPT2 are given a year, or a day.
  const isPartial = /^(\w+[-/ ]|[a-z]+)\w+$/i.test(exported) && after.length === before.length + 1
  return (
    isPartial &&
    !cell.startsWith(exported) &&
    after.some((_, index) => after.toSpliced(index, 1).join() === before.join())
  )
}

/** Whether a cell could be the exported one after a spreadsheet's save. */
export function isRespelling(exported: string | null, given: string | null): boolean {
  const [before, after] = [flattened(exported ?? ''), flattened(given ?? '')]
  if (before === after || (/^(true|false)$/i.test(before) && before.toUpperCase() === after)) return true
  // A code page has no place for most characters.
  if (
    after.includes('?') &&
    after.length >= [...before].length &&
    before.replace(/[^\0-\xff]|[\x80-\x9f]/g, '?') === after
  )
    return true
  return (
    before.length < 80 && after.length < 80 && (isSameNumber(before, after) || isSameMoment(before, after))
  )
}
