/** The decimal mark that a spreadsheet reads, and then the one that it writes. */
export const NUMBER_READINGS = ['..', ',,', '.,', ',.']

/** A spreadsheet shows about ten digits of a fraction, rounds from twelve of a whole number, and keeps 15 of any. */
const DIGITS = { shown: 9, whole: 12, kept: 15 }
const CURRENCY = /[$€£¥]/

interface Spelt {
  readonly value: number
  readonly digits: number
  /** It is in a format that may show fewer digits than the number has. */
  readonly isRounded: boolean
}

function numberIn(text: string, decimalMark: string): Spelt | undefined {
  const isNegative = /^\(.*\)$/.test(text)
  const bare = text.replace(/^\((.*)\)$/, '$1').replace(/[$€£¥\s]|%$/g, '')
  const groupMarks = decimalMark === '.' ? /,(?=\d{3}(?!\d))/g : /\.(?=\d{3}(?!\d))/g
  const ungrouped = bare.replace(groupMarks, '')
  if (decimalMark === ',' && ungrouped.includes('.')) return undefined
  const plain = ungrouped.replace(decimalMark, '.')
  const [, mantissa, exponent] = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.exec(plain) ?? []
  if (mantissa === undefined) return undefined
  const digits = mantissa.replace('.', '').replace(/^0+/, '').length || 1
  return {
    digits,
    value: Number(plain) * (isNegative ? -1 : 1),
    isRounded: exponent !== undefined || (mantissa.includes('.') && digits >= DIGITS.shown),
  }
}

/** What in a number's spelling a spreadsheet may change. The shape adds the lengths that decide whether it does. */
export function numberShape(text: string): { family: string; shape: string } | undefined {
  const number = numberIn(text, '.') ?? numberIn(text, ',')
  if (!number) return undefined
  const isLong = number.digits >= (/[.,]/.test(text) ? DIGITS.shown : DIGITS.whole)
  const features = Object.entries({
    'leading zero': /^\D*0\d/.test(text),
    'trailing zero': /[.,]\d*0\D*$/.test(text),
    long: isLong,
  }).flatMap(([name, isThere]) => (isThere ? [name] : []))
  const marks = text.replace(/[\d-]/g, '').toLowerCase()
  const spelling = `number ${features.join()} ${[...new Set(marks)].join('')}`
  // A number with a unit gets that unit's format, however it was spelt.
  const family = /[$€£¥%]/.exec(text)?.[0] ?? spelling
  const decimals = /[.,](\d*)\D*$/.exec(text)?.[1]?.length
  // Rounding leaves a long number alone if it ends in zeros.
  const length = isLong ? `${number.digits} ${text.replace(/0+$/, '').length > DIGITS.kept}` : ''
  return { family, shape: `${spelling} ${decimals} ${length}` }
}

/** A whole number of more than 15 digits comes back with zeros for the rest. */
function isCutShort(exported: string, cell: string): boolean {
  const digits = exported.replace(/^-?0*/, '')
  const unit = 10n ** BigInt(Math.max(digits.length - DIGITS.kept, 0))
  const size = BigInt(digits || 0)
  const candidates = [(size / unit) * unit, ((size + unit / 2n) / unit) * unit]
  return (
    exported.startsWith('-') === cell.startsWith('-') && candidates.includes(BigInt(cell.replace('-', '')))
  )
}

/** The readings under which `cell` is the number `exported` in another format. */
export function numberRespelling(exported: string, cell: string): string[] {
  const currency = CURRENCY.exec(cell)?.[0]
  if (currency && !exported.includes(currency)) return []
  if (exported.endsWith('%') !== cell.endsWith('%')) return []
  if (/^-?\d{16,}$/.test(exported) && /^-?\d+$/.test(cell))
    return isCutShort(exported, cell) ? NUMBER_READINGS : []
  return NUMBER_READINGS.filter(([read = '', written = '']) => {
    const before = numberIn(exported, read)
    const after = numberIn(cell, written)
    if (!before || !after || (!after.isRounded && after.digits > DIGITS.kept)) return false
    // Nothing turns a mark for thousands into a decimal mark with zeros after it.
    if (read !== written && /[.,]0+$/.test(cell)) return false
    const digits = after.isRounded ? Math.min(after.digits, DIGITS.kept) : DIGITS.kept
    return before.value.toPrecision(digits) === after.value.toPrecision(digits)
  })
}
