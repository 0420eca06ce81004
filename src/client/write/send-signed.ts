import type { SendOptions, SettleOptions } from '../../backend/backend.js'
import { SEND_OPTIONS } from '../../backend/options.js'
import { checkChain, TransactionError } from '../../backend/transaction-error.js'
import { callOf, openSigned, type SignedTransaction } from '../../backend/transaction.js'
import { DispatchError } from '../../errors/errors.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import type { ClientContext } from '../context.js'
import { appliedBeforeFailure, Batch, PartialBatchError } from './batch.js'
import { dryRunCall, forecastFee } from './dry-run.js'
import { rememberedOrdinals } from './prepared-drafts.js'
import { forecast, receiptOf, type Receipt } from './receipt.js'
import { explain } from './refusals.js'
import { remainingSteps } from './remaining-steps.js'

/** It does not check the signature. */
async function dryRunSigned(
  context: ClientContext,
  how: 'send' | 'settle',
  transaction: SignedTransaction,
  options: SendOptions,
): Promise<Receipt> {
  checkChain(transaction, context.backend.genesisHash)
  const trace = await context.backend.trace(transaction, options)
  if (trace === 'never')
    throw new TransactionError('Usurped', 'it has expired, or another transaction took its nonce', {
      transaction,
    })
  if (trace !== 'open' && how === 'send')
    throw new TransactionError('StaleNonce', 'its nonce is used', { transaction })
  const bytes = callOf(transaction)
  const reader = await context.reader({ timeout: options.timeout, signal: options.signal })
  const { error, events } =
    trace === 'open'
      ? await dryRunCall(reader, transaction.address, reader.rules.wire.Call.decode(bytes))
      : trace
  const fee =
    trace === 'open' ? await forecastFee(context.backend, bytes, transaction.address, options) : trace.fee
  if (!error) return forecast(bytes, reader.view.block, { events, fee }, rememberedOrdinals(bytes))
  throw new DispatchError(error.name, explain(error), {
    place: `transaction ${transaction.hash}`,
    operation: error.operation,
  })
}

export async function sendSigned(
  context: ClientContext,
  how: 'send' | 'settle',
  input: SignedTransaction | string,
  options?: SettleOptions,
): Promise<Receipt> {
  warnOfUnknownOptions(
    how,
    options,
    how === 'send' ? SEND_OPTIONS : [...SEND_OPTIONS, 'signer', 'tip', 'beforeSend'],
  )
  const transaction = openSigned(input)
  const settings = context.settings(options)
  const bytes = callOf(transaction)
  if (settings.dryRun) return dryRunSigned(context, how, transaction, settings)
  const outcome = await context.backend[how](transaction, settings)
  const receipt = receiptOf(outcome, rememberedOrdinals(bytes))
  if (!outcome.error) return receipt

  const { operation } = outcome.error
  const place = `transaction ${outcome.hash}${operation === undefined ? '' : `, wire operation ${operation + 1}`}`
  const refusal = new DispatchError(outcome.error.name, explain(outcome.error), {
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
