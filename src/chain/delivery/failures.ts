import { TransactionError } from '../../backend/transaction-error.js'
import type { SignedTransaction } from '../../backend/transaction.js'
import { hasCode } from '../../errors/errors.js'
import { messageOf } from '../../errors/wording.js'
import type { Delivery, Ending } from './states.js'

function stillOpen({ until }: SignedTransaction): string {
  const when = until === null ? '' : ` up to block ${until}`
  return `It may have been applied, or may yet be${when}, so submit the same batch again, or settle it, before signing the same work anew`
}

/** The error for a delivery that ended with no outcome of its own. */
export function failureOf(transaction: SignedTransaction, ending: Ending): TransactionError {
  switch (ending.type) {
    case 'expired':
      return new TransactionError(
        'Expired',
        `it expired with block ${transaction.until}, and was not included`,
        { transaction },
      )
    case 'usurped':
      return new TransactionError('Usurped', 'another transaction took its nonce', { transaction })
    case 'forged':
      return new TransactionError('BadSignature', "the signature is not the sender's", { transaction })
    case 'included': {
      const summary = `the node had the very same bytes already, from another client with this key, and block ${ending.block.number} applied them once. If the work is meant to be done twice, submit it as a new batch`
      return new TransactionError('Duplicate', summary, { transaction, blockHash: ending.block.hash })
    }
    case 'abandoned': {
      const { code, summary, blockHash } = ending.setback
      return new TransactionError(code, `${summary}. ${stillOpen(transaction)}`, {
        transaction,
        blockHash,
        mayApply: true,
      })
    }
  }
}

/** The error for a delivery that a deadline, a signal or a failed request cut short. */
export function interruption(
  transaction: SignedTransaction,
  state: Delivery | undefined,
  finalized: number,
  cause: unknown,
): TransactionError {
  const setback = state?.setback
  const block = state?.phase.name === 'inBlock' ? state.phase.block : undefined
  const advice =
    finalized === 0
      ? "has never finalized a block. A development node that seals instantly never will, so there pass waitFor: 'inBlock'"
      : `has finalized only up to block ${finalized}. A later block can still be taken back, so wait until finality goes on`
  const unfinished =
    block && hasCode(cause, 'Timeout') && `. It is in block ${block.number}, but the node ${advice}`
  const why = `${messageOf(cause)}${setback ? `, after ${setback.summary}` : ''}${unfinished || ''}`
  const isPoolVerdict = setback?.code === 'Dropped' || setback?.code === 'Invalid'
  return new TransactionError(
    isPoolVerdict ? setback.code : 'OutcomeUnknown',
    `its outcome is unknown: ${why}. ${stillOpen(transaction)}`,
    { transaction, blockHash: block?.hash, cause },
  )
}
