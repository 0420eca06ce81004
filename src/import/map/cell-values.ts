import { show } from '../../errors/wording.js'
import { unguard } from '../../formats/csv-cell.js'
import { BadValue } from '../../formats/unreadable.js'
import type { PropertyDefinition } from '../../model/definitions.js'
import { wrongType } from '../../model/fault.js'
import { truthOf } from '../read/spelling.js'

/** Digits, perhaps in groups, perhaps with the `.0` or `.00` of a program that has only floats. */
const PLAIN = /^(\d{1,40})(?:[.,]00?)?$/
const GROUPED = /^([1-9]\d{0,2}([,.'’_ \u00a0\u2009\u202f])\d{3}((?:\2\d{3}){0,12}))((?!\2)[.,]00?)?$/

/** `1.5e+03` in plain digits. From 12 digits on, a spreadsheet writes this form itself, and rounds. */
export function withoutExponent(text: string): string {
  const [, sign, first, rest = '', power] = /^(-?)(\d)(?:[.,](\d+))?e([+-]?\d\d?)$/i.exec(text) ?? []
  const point = Number(power) + 1
  if (!(point < 12)) return text
  const digits = '0'.repeat(Math.max(1 - point, 0)) + `${first}${rest}`.padEnd(point, '0')
  const [whole, fraction] = [digits.slice(0, Math.max(point, 1)), digits.slice(Math.max(point, 1))]
  // Never three decimals, which could be taken for a group of thousands.
  return `${sign}${whole}${/[1-9]/.test(fraction) ? `.${fraction.padEnd(4, '0')}` : ''}`
}

/** `thousands` is the separator that is known not to be the file's decimal mark. */
export function wholeNumber(given: string, thousands: string | undefined): unknown {
  // R writes 100000 as 1e+05, and only where that is exact.
  const cell = given.includes('e+') ? withoutExponent(given) : given
  const sign = /^[-−]/.test(cell) ? '-' : ''
  const digits = cell.replace(/^[-−+]/, '')
  const [, grouped, separator = '', moreGroups, decimals] = GROUPED.exec(digits) ?? []
  if (grouped && ',.'.includes(separator) && !moreGroups && !decimals && separator !== thousands) {
    const message = `is ${show(cell)}, which could be a fraction or ${sign}${grouped.replace(separator, '')}; write it without the separator, or set the thousands option (--thousands) to "${separator}"`
    return new BadValue({ code: 'AmbiguousNumber', message })
  }
  const plain = grouped?.replaceAll(separator, '') ?? PLAIN.exec(digits)?.[1]
  if (plain) return plain.length < 16 ? Number(sign + plain) + 0 : BigInt(sign + plain)
  return new BadValue(
    wrongType(
      /^[\d.,]+e[+-]?\d+$/i.test(digits)
        ? 'written out in full, as a spreadsheet rounds this form'
        : 'a whole number',
      cell,
    ),
  )
}

export type CellType = Pick<PropertyDefinition, 'type' | 'kind'>

/** `1,234.50`, `1.234,50` or `1 234,5`, in plain digits. `1,234` could be either, unless `thousands` or the scale settles it. */
export function decimalIn(given: string, scale: number, thousands: string | undefined): unknown {
  const cell = withoutExponent(given)
  const sign = /^[-−]/.test(cell) ? '-' : ''
  const digits = cell.replace(/^[-−+]/, '')
  const [, whole = '', mark, fraction = ''] = /^(.*?)(?:([.,])(\d+))?$/.exec(digits) ?? []
  const asWhole = GROUPED.exec(digits)
  if (asWhole && !asWhole[4] && (asWhole[3] || !mark || mark === thousands))
    return sign + digits.replace(/\D/g, '')
  if (asWhole && !asWhole[4] && mark && !thousands && !(scale === 3 && mark === '.')) {
    const message = `is ${show(cell)}, which could be a fraction or ${sign}${whole}${fraction}; set the thousands option (--thousands) to say which`
    return new BadValue({ code: 'AmbiguousNumber', message })
  }
  const grouped = GROUPED.exec(whole)
  const isPlain = /^\d*$/.test(whole) || (grouped && !grouped[4] && grouped[2] !== mark)
  return isPlain && digits !== ''
    ? `${sign}${whole.replace(/\D/g, '') || '0'}${mark ? `.${fraction}` : ''}`
    : cell
}

export function truthIn(cell: string): unknown {
  return truthOf(cell) ?? new BadValue(wrongType('true or false (or yes, no, 1, 0)', cell))
}

const SIGN_BEFORE = /^([-−+]?)\s?([A-Z]{0,2}\p{Sc})\s?(?=[-−+]?[\d.,])/u
const SIGN_AFTER = /(?<=\d)\s?(\p{Sc})$/u

/** An amount such as `-$9.00` or `9,00 €`, as its number and its currency sign. */
export function splitCurrency(cell: string): [number: string, currency: string | undefined] {
  const [before, minus, leading] = SIGN_BEFORE.exec(cell) ?? []
  if (before !== undefined) return [minus + cell.slice(before.length), leading]
  return [cell.replace(SIGN_AFTER, ''), SIGN_AFTER.exec(cell)?.[1]]
}

const QUOTED = /\s*"(?:[^"]|"")*"\s*/y

/** A list's parts as they are written. A separator between quotes separates nothing. */
export function partsOf(cell: string, separators: readonly string[]): string[] {
  if (!cell.includes('"'))
    return separators.reduce((texts, separator) => texts.flatMap((text) => text.split(separator)), [cell])
  const separatorAt = (at: number): string | undefined => separators.find((each) => cell.startsWith(each, at))
  const parts: string[] = []
  for (let start = 0; start <= cell.length;) {
    QUOTED.lastIndex = start
    const closed = QUOTED.test(cell) ? QUOTED.lastIndex : start
    let end = closed === cell.length || separatorAt(closed) ? closed : start
    while (end < cell.length && !separatorAt(end)) end++
    parts.push(cell.slice(start, end))
    start = end + (separatorAt(end)?.length ?? 1)
  }
  return parts
}

/** A part of a list as its element. Quotes that nothing calls for are its own. */
export function elementIn(part: string, separators: readonly string[]): string {
  const text = part.trim()
  const inner = text.startsWith('"') ? /^"((?:[^"]|"")*)"$/.exec(text)?.[1] : undefined
  const isEnclosed = inner !== undefined && [...separators, '""'].some((each) => inner.includes(each))
  return isEnclosed ? inner.replaceAll('""', '"') : text
}

/** What programs and people write for "no value". */
export const NULL_MARKER = /^(?:\\N|NULL|null|\(null\)|NA|N\/A|n\/a|#N\/A|NaN|nan|NaT|None|<NA>)$/

/** A long number as a spreadsheet shows it, having lost its last digits. */
export const ROUNDED = /^\d(?:[.,]\d+)?e\+\d\d$/i

/** A cell's text, without what keeps a spreadsheet from running it or from making a number of it. */
export function plainText(cell: string): string | null {
  const [, wrapped] = (cell.startsWith('="') && /^="([^"]*)"$/.exec(cell)) || []
  return wrapped === undefined ? unguard(cell) : wrapped || null
}

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' }
const ELEMENT =
  /\s*(?:"((?:[^"\\]|\\[^xuU])*)"|'((?:[^'\\]|\\[^xuU])*)'(?=\s*(?:,|$))|([^,"[\]{}]+))\s*(?:,|$)/y

/** The elements of a list as Python prints it, `['a', 'b']`, or as PostgreSQL does, `{a,"b c"}`. */
export function printedList(cell: string): string[] | undefined {
  const inner = /^(?:\[.*\]|\{.*\})$/s.test(cell) ? cell.slice(1, -1) : undefined
  if (inner === undefined || inner.length > 100_000) return undefined
  const elements: string[] = []
  for (ELEMENT.lastIndex = 0; ELEMENT.lastIndex < inner.length;) {
    const [whole, double, single, bare] = ELEMENT.exec(inner) ?? []
    if (whole === undefined || (bare && (cell.startsWith('[') || bare === 'NULL'))) return undefined
    elements.push(
      bare?.trim() ?? (double ?? single ?? '').replace(/\\(.)/gs, (_, char: string) => ESCAPES[char] ?? char),
    )
  }
  return elements
}

/** A workbook's exact value as text. Its reader adds a zero to three decimals, which could be taken for thousands. */
export const exactText = (exact: string): string => exact.replace(/^(-?\d{1,3}\.\d{3})0$/, '$1')
