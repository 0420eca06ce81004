import type { SendOptions } from '../../backend/backend.js'
import { callOf, openSigned, type SignedTransaction } from '../../backend/transaction.js'
import { DispatchError } from '../../errors/errors.js'
import type { ClientContext } from '../context.js'
import { appliedBeforeFailure, Batch, PartialBatchError } from './batch.js'
import { rememberedOrdinals } from './prepared-drafts.js'
import { receiptOf, type Receipt } from './receipt.js'
import { remainingSteps } from './remaining-steps.js'
import { explain } from './write.js'

export async function sendSigned(
  context: ClientContext,
  how: 'send' | 'settle',
  input: SignedTransaction | string,
  options?: SendOptions,
): Promise<Receipt> {
  const transaction = openSigned(input)
  const settings = context.settings(options)
  const bytes = callOf(transaction)
  const outcome = await context.backend[how](transaction, settings)
  const receipt = receiptOf(outcome, rememberedOrdinals(bytes))
  if (!outcome.error) return receipt

  const { operation } = outcome.error
  const place = `transaction ${outcome.hash}${operation === undefined ? '' : `, wire operation ${operation + 1}`}`
  const refusal = new DispatchError(outcome.error.name, explain(outcome.error, undefined), {
    place,
    operation,
    transactionHash: outcome.hash,
  })
  const reader = await context.reader({ timeout: settings.timeout })
  const applied = appliedBeforeFailure(reader.rules.atomicBatches, outcome)
  const call = reader.rules.wire.Call.decode(bytes)
  if (applied === 0 || call.type !== 'transaction') throw refusal
  const steps = await remainingSteps(reader, call.value.operations, applied, receipt.created)
  throw new PartialBatchError(refusal, receipt, new Batch(context, call.value.actor, steps))
}
