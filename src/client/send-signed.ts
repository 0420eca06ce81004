import { DispatchError } from '../errors/errors.js'
import type { SendOptions } from './backend.js'
import { appliedBeforeFailure, Batch } from './batch.js'
import { PartialBatchError, remainingSteps } from './partial-batch.js'
import { rememberedOrdinals } from './prepared-drafts.js'
import { receiptOf, type Receipt } from './receipt.js'
import type { Session } from './session.js'
import { callOf, openSigned, type SignedTransaction } from './transaction.js'
import { explain } from './write.js'

export async function sendSigned(
  session: Session,
  how: 'send' | 'settle',
  input: SignedTransaction | string,
  options?: SendOptions,
): Promise<Receipt> {
  const transaction = openSigned(input)
  const settings = session.settings(options)
  const bytes = callOf(transaction)
  const outcome = await session.backend[how](transaction, settings)
  const receipt = receiptOf(outcome, rememberedOrdinals(bytes))
  if (!outcome.error) return receipt

  const { operation } = outcome.error
  const place = `transaction ${outcome.hash}${operation === undefined ? '' : `, wire operation ${operation + 1}`}`
  const refusal = new DispatchError(outcome.error.name, explain(outcome.error, undefined), {
    place,
    operation,
    transactionHash: outcome.hash,
  })
  const reading = await session.reading({ timeout: settings.timeout })
  const applied = appliedBeforeFailure(reading.rules.atomicBatches, outcome)
  const call = reading.rules.wire.Call.decode(bytes)
  if (applied === 0 || call.type !== 'transaction') throw refusal
  const steps = await remainingSteps(reading, call.value.operations, applied, receipt.created)
  throw new PartialBatchError(refusal, receipt, new Batch(session, call.value.actor, steps))
}
