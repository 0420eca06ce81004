import { show } from '../../errors/wording.js'
import { unguard } from '../../formats/csv-cell.js'
import { parseJson } from '../../formats/parse-json.js'
import { BadValue } from '../../formats/unreadable.js'
import type { PropertyDefinition } from '../../model/definitions.js'
import type { ValueKind } from '../../model/kinds.js'
import { wrongType } from '../../model/scalars.js'

const TRUTHS = new Map([
  ...['true', 'yes', 'y', 't', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'n', 'f', '0'].map((word) => [word, false] as const),
])

/** Digits, perhaps in groups, perhaps with the `.0` or `.00` of a program that has only floats. */
const PLAIN = /^(\d{1,40})(?:[.,]00?)?$/
const GROUPED = /^([1-9]\d{0,2}([,.'’_ \u00a0\u2009\u202f])\d{3}((?:\2\d{3}){0,12}))((?!\2)[.,]00?)?$/

/** `thousands` is the separator that is known not to be the file's decimal mark. */
function wholeNumber(cell: string, thousands: string | undefined): unknown {
  const sign = /^[-−]/.test(cell) ? '-' : ''
  const digits = cell.replace(/^[-−+]/, '')
  const [, grouped, separator = '', moreGroups, decimals] = GROUPED.exec(digits) ?? []
  if (grouped && ',.'.includes(separator) && !moreGroups && !decimals && separator !== thousands) {
    const message = `is ${show(cell)}, which could be a fraction or ${sign}${grouped.replace(separator, '')}; write it without the separator, or set the thousands option to "${separator}"`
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

function richValue(kind: ValueKind, cell: string, thousands: string | undefined): unknown {
  const text = unguard(cell)
  if (kind.name === 'json') return parseJson(text)
  if (kind.name === 'decimal') return decimalIn(text.trim(), kind.scale, thousands)
  if (kind.name === 'timestamp')
    return text
      .trim()
      .replace(' ', 'T')
      .replace(/([+-]\d\d)(\d\d)?$/, (zone, hours: string, minutes = '00') =>
        text.includes(':') ? `${hours}:${String(minutes)}` : zone,
      )
  return kind.name === 'enum' ? text : text.trim()
}

/** `1,234.50`, `1.234,50` or `1 234,5`, in plain digits. `1,234` could be either, unless `thousands` or the scale settles it. */
function decimalIn(cell: string, scale: number, thousands: string | undefined): unknown {
  const sign = /^[-−]/.test(cell) ? '-' : ''
  const digits = cell.replace(/^[-−+]/, '')
  const [, whole = '', mark, fraction = ''] = /^(.*?)(?:([.,])(\d+))?$/.exec(digits) ?? []
  const asWhole = GROUPED.exec(digits)
  if (asWhole && !asWhole[4] && (asWhole[3] || !mark || mark === thousands))
    return sign + digits.replace(/\D/g, '')
  if (asWhole && !asWhole[4] && mark && !thousands && !(scale === 3 && mark === '.')) {
    const message = `is ${show(cell)}, which could be a fraction or ${sign}${whole}${fraction}; set the thousands option to say which`
    return new BadValue({ code: 'AmbiguousNumber', message })
  }
  const grouped = GROUPED.exec(whole)
  const isPlain = /^\d*$/.test(whole) || (grouped && !grouped[4] && grouped[2] !== mark)
  return isPlain && digits !== ''
    ? `${sign}${whole.replace(/\D/g, '') || '0'}${mark ? `.${fraction}` : ''}`
    : cell
}

/** A cell that is not empty, as a value of the type. Its range and length are checked later. */
export function cellValue({ type, kind }: CellType, cell: string, thousands: string | undefined): unknown {
  if (kind) return richValue(kind, cell, thousands)
  if (type === 'text' || type === 'hashedText') return unguard(cell)
  if (type !== 'bool') return wholeNumber(cell.trim(), thousands)
  return (
    TRUTHS.get(cell.trim().toLowerCase()) ?? new BadValue(wrongType('true or false (or yes, no, 1, 0)', cell))
  )
}
