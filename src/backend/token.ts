import { invalid } from '../errors/errors.js'
import { count, show } from '../errors/wording.js'
import type { Token } from './backend.js'

/** Commas count only between thousands, as `format` writes them, so that `0,5` is refused and not misread. */
const AMOUNT = /^([1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.(\d+))?\s*(.*)$/

export function tokenNamed(symbol: string, decimals: number): Token {
  return {
    symbol,
    decimals,
    format(amount) {
      const unit = 10n ** BigInt(decimals)
      const [sign, size] = amount < 0n ? ['-', -amount] : ['', amount]
      const fraction = (size % unit).toString().padStart(decimals, '0').replace(/0+$/, '')
      return `${sign}${(size / unit).toLocaleString('en-US')}${fraction && `.${fraction}`} ${symbol}`
    },
    parse(text) {
      const [, whole, digits = '', unit] = (typeof text === 'string' && AMOUNT.exec(text.trim())) || []
      const isAmbiguous = /^\d+,\d{3}$/.test(whole ?? '') && digits === '' && unit === ''
      if (whole === undefined || isAmbiguous || (unit !== '' && unit !== symbol))
        throw invalid(
          'InvalidValue',
          'amount',
          `expected text such as '0.5' or '1200 ${symbol}', got ${show(text)}`,
        )
      const fraction = digits.replace(/0+$/, '')
      if (fraction.length > decimals)
        throw invalid(
          'InvalidValue',
          'amount',
          `${show(text)} has ${count(fraction.length, 'decimal')}, and ${symbol} has ${decimals}`,
        )
      return BigInt(whole.replaceAll(',', '') + fraction.padEnd(decimals, '0'))
    },
  }
}
