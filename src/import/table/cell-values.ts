import { show } from '../../errors/wording.js'
import { unguard } from '../../formats/csv-cell.js'
import { BadValue } from '../../formats/unreadable.js'
import type { ScalarType } from '../../model/definitions.js'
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

/** A cell that is not empty, as a value of the type. Its range and length are checked later. */
export function cellValue(type: ScalarType, cell: string, thousands: string | undefined): unknown {
  if (type === 'text' || type === 'hashedText') return unguard(cell)
  if (type !== 'bool') return wholeNumber(cell.trim(), thousands)
  return (
    TRUTHS.get(cell.trim().toLowerCase()) ?? new BadValue(wrongType('true or false (or yes, no, 1, 0)', cell))
  )
}
