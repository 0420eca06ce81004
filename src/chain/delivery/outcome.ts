import type { EarlierCall, Outcome, SendOptions, Trace } from '../../backend/backend.js'
import { SUBMIT_TIMEOUT, withDeadline, type Race } from '../../backend/deadline.js'
import { TransactionError, type TransactionErrorCode } from '../../backend/transaction-error.js'
import type { SignedTransaction, UnsignedTransaction } from '../../backend/transaction.js'
import { fromHex, type Hex } from '../../codec/bytes.js'
import { hashHex } from '../../codec/hashing.js'
import { TOO_NEW, type BlockLog } from '../block-events.js'
import type { Chain } from '../chain.js'
import { isDiscarded } from '../rpc/failures.js'
import { retrying } from '../rpc/retry.js'
import { lifetimeOf, Search, type Found } from './search.js'

/** What a transaction did in a block that holds it, from its own events only. `transaction` is for errors. */
export async function outcomeOf(
  { blocks, rpc }: Chain,
  { block, extrinsic, isFinal }: Found,
  transaction: SignedTransaction | undefined,
  race: Race,
): Promise<Outcome> {
  const unreadable = (code: TransactionErrorCode, why: string): TransactionError =>
    new TransactionError(
      code,
      `it is in ${isFinal ? 'final ' : ''}block ${block.number} (${block.hash}), so do not sign its work again; but ${why}`,
      { transaction, blockHash: block.hash },
    )
  const read = (): Promise<[readonly Hex[], BlockLog]> =>
    Promise.all([blocks.extrinsics.get(block.hash), blocks.logs.get(block.hash)])
  const [extrinsics, log] = await retrying(rpc, race, read, isFinal ? 'exist' : 'mayBeUnknown').catch(
    (error: unknown) => {
      if (!isFinal || !isDiscarded(error)) throw error
      throw unreadable(
        'OutcomeUnknown',
        "the node has pruned that block's events, which tell its result. Settle it on an archive node",
      )
    },
  )
  const position = extrinsics.indexOf(extrinsic)
  const name = log.results.get(position)
  if (name === undefined) {
    const fault = log.fault ?? 'none of them ends this transaction'
    throw unreadable(
      'UnreadableEvents',
      `that block's events cannot be read (${fault}). Pass the chain's types to connect, then settle it`,
    )
  }
  if (log.tooNew.has(position))
    throw unreadable('UnreadableEvents', `its events cannot be read: ${TOO_NEW}, then settle it`)
  const events = log.events.flatMap(([index, event]) => (index === position ? [event] : []))
  const operation = events.find((event) => event.name === 'TransactionFailed')?.operation
  const hash = extrinsic === transaction?.extrinsic ? transaction.hash : hashHex(fromHex(extrinsic))
  const before = log.events.filter(([index]) => index !== undefined && index < position)
  const calls = async (): Promise<EarlierCall[] | undefined> => {
    const runtime = await blocks.runtimeThatRan(block.hash)
    const found = [...new Set(before.map(([index]) => index ?? 0))].map((index) =>
      runtime.callIn(extrinsics[index] ?? '0x'),
    )
    return found.every((call) => call !== undefined) ? found : undefined
  }
  const earlier = { events: before.map(([, event]) => event), calls }
  const fee = log.fees.get(position) ?? 0n
  return { hash, block, events, fee, earlier, error: name === null ? null : { name, operation } }
}

/** Waits only while a block that is not final decides the answer. */
export function trace(
  chain: Chain,
  transaction: SignedTransaction | UnsignedTransaction,
  options: SendOptions,
): Promise<Trace> {
  const search = new Search(chain, transaction)
  const signed = 'payload' in transaction ? undefined : transaction
  return withDeadline('looking for the earlier transaction', options, SUBMIT_TIMEOUT, async (race) => {
    for (chain.heads.forget(); ;) {
      const { head, found, nonceUsed } = await retrying(chain.rpc, race, () => search.look(), 'exist')
      if (found && (found.isFinal || options.waitFor === 'inBlock'))
        return outcomeOf(chain, found, signed, race)
      if (!found && (nonceUsed === 'finalized' || head.finalized.number >= lifetimeOf(transaction).until))
        return 'never'
      if (!found && !nonceUsed) return 'open'
      await race(head.outdated)
    }
  })
}
