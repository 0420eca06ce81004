import type { Token } from '../backend/backend.js'
import { tokenNamed } from '../backend/token.js'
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
  return isNamed ? tokenNamed(printable(named), places) : tokenNamed('units', 0)
}
