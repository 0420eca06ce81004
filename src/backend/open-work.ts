import { toAccountId } from '../codec/address.js'
import { hashHex } from '../codec/hashing.js'
import { rulesNamed } from '../codec/rules.js'
import { senderOf, workOf, type Transaction } from './transaction.js'

const REMEMBERED = 10_000

const placeOf = (transaction: Transaction): string =>
  `${toAccountId(senderOf(transaction))}/${transaction.nonce}`
const callOf = (transaction: Transaction): string => hashHex(workOf(transaction))

/** A call that anyone may make, and that changes nothing. It is the same under both rule sets. */
export const emptyBatch = (): Uint8Array =>
  rulesNamed().wire.Call.encode({ type: 'transaction', value: { actor: { type: 'Lead' }, operations: [] } })

/**
 * Transactions that were handed out or given up, and may still be included. Work is known by its sender, nonce and call,
 * so equal work must not get the nonce of one of these: each would be taken for the other. An empty batch takes it instead.
 */
export class OpenWork {
  private readonly calls = new Map<string, Set<string>>()

  add(transaction: Transaction): void {
    const { calls } = this
    const place = placeOf(transaction)
    calls.set(place, (calls.get(place) ?? new Set<string>()).add(callOf(transaction)))
    if (calls.size > REMEMBERED) calls.delete(calls.keys().next().value ?? '')
  }

  hasEqual(transaction: Transaction): boolean {
    return this.calls.size > 0 && (this.calls.get(placeOf(transaction))?.has(callOf(transaction)) ?? false)
  }
}
