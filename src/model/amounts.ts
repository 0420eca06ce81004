import { invalid } from '../errors/errors.js'
import { show } from '../errors/wording.js'

const MOST = 2n ** 128n - 1n

/** An amount of a token's smallest unit. */
export function toAmount(value: unknown, place: string): bigint {
  const amount = typeof value === 'number' && Number.isSafeInteger(value) ? BigInt(value) : value
  if (typeof amount === 'bigint' && amount >= 0n && amount <= MOST) return amount
  throw invalid(
    'InvalidValue',
    place,
    `expected a whole number of the token's smallest unit, such as backend.token.parse('0.5'), got ${show(value)}`,
  )
}
