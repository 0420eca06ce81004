import type { Token } from '../backend/backend.js'
import { printable } from '../errors/wording.js'
import type { Rpc } from './rpc/rpc.js'

/** The token that a chain's specification names. Without one, amounts are in its smallest unit. */
export async function tokenOf(rpc: Rpc): Promise<Token> {
  const properties = await rpc.call<{ tokenSymbol?: unknown; tokenDecimals?: unknown } | null>(
    'system_properties',
  )
  const [[named], [places]] = [[properties?.tokenSymbol].flat(), [properties?.tokenDecimals].flat()]
  const isNamed =
    typeof named === 'string' &&
    typeof places === 'number' &&
    Number.isInteger(places) &&
    places >= 0 &&
    places <= 38
  const [symbol, decimals] = isNamed ? [printable(named), places] : ['units', 0]
  return {
    symbol,
    decimals,
    format(amount) {
      const unit = 10n ** BigInt(decimals)
      const [sign, size] = amount < 0n ? ['-', -amount] : ['', amount]
      const fraction = (size % unit).toString().padStart(decimals, '0').replace(/0+$/, '')
      return `${sign}${(size / unit).toLocaleString('en-US')}${fraction && `.${fraction}`} ${symbol}`
    },
  }
}
