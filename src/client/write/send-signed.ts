import type { SendOptions, SettleOptions } from '../../backend/backend.js'
import { SEND_OPTIONS } from '../../backend/options.js'
import { checkChain, TransactionError } from '../../backend/transaction-error.js'
import { callOf, methodOf, openSigned, type SignedTransaction } from '../../backend/transaction.js'
import { fromHex } from '../../codec/bytes.js'
import { invalid } from '../../errors/errors.js'
import { checkWriteOptions } from '../../errors/unknown-options.js'
import * as compat from '../compat/index.js'
import type { ClientContext } from '../context.js'
import { receiptOrThrow } from './batch.js'
import type { Plan, Simulated } from './plan.js'
import { rememberedOrdinals } from './prepared-drafts.js'
import { forecast, type Receipt } from './receipt.js'
import { refusalOf } from './refusals.js'
import { forecastReceipt, simulate } from './simulate.js'
import { whileOpen } from './submission.js'
import { resultOf } from './transact.js'

/** The plan of a transaction that was signed elsewhere. It reads all that the receipt will need, before anything is sent. */
async function planOf(
  context: ClientContext,
  transaction: SignedTransaction,
  { timeout, signal }: SendOptions,
): Promise<Simulated> {
  const reader = await context.reader({ timeout, signal })
  const place = `transaction ${transaction.hash}`
  const other = reader.pallets.callIn(fromHex(methodOf(transaction)))
  if (other) return simulate(reader, null, place, { call: other })
  const bytes = callOf(transaction)
  const call = reader.rules.wire.Call.decode(bytes)
  const guards = await compat.readCarriedGuards(reader, call, transaction.guards ?? [])
  const locate: Plan['locate'] = ({ operation }) => ({
    place: operation === undefined ? place : `${place}, wire operation ${operation + 1}`,
    path: [],
  })
  const plan = await simulate(reader, null, place, { call, bytes, guards, locate })
  return { ...plan, address: transaction.address, warnings: [], ordinals: rememberedOrdinals(bytes) }
}

function checkGuards({ reader, guards = [], place }: Simulated): void {
  const changed = compat.findChanged(reader, guards)
  if (changed)
    throw invalid(
      'EntityChanged',
      place,
      `entity ${changed.id} has changed since it was read, so this was not sent`,
    )
}

/** It does not check the signature. */
async function dryRunSigned(
  context: ClientContext,
  how: 'send' | 'settle',
  transaction: SignedTransaction,
  plan: Simulated,
  options: SendOptions,
): Promise<Receipt> {
  const { address } = transaction
  const { reader, place } = plan
  const trace = await context.backend.trace(transaction, options)
  if (trace === 'never')
    throw new TransactionError('Usurped', 'it has expired, or another transaction took its nonce', {
      transaction,
    })
  if (trace === 'open') {
    checkGuards(plan)
    return forecastReceipt(context.backend, await simulate(reader, address, place, plan), address, options)
  }
  if (how === 'send') throw new TransactionError('StaleNonce', 'its nonce is used', { transaction })
  if (trace.error) throw refusalOf(plan, trace.error)
  return forecast(plan.bytes, reader.view.block, trace, plan.ordinals)
}

export async function sendSigned(
  context: ClientContext,
  how: 'send' | 'settle',
  input: SignedTransaction | string,
  options?: SettleOptions,
): Promise<Receipt> {
  checkWriteOptions(
    how,
    options,
    how === 'send' ? SEND_OPTIONS : [...SEND_OPTIONS, 'signer', 'tip', 'beforeSend'],
  )
  const transaction = openSigned(input)
  const { backend } = context
  const settings = context.settings(options)
  checkChain(transaction, backend.genesisHash)
  const attempt = <T>(step: () => Promise<T>): Promise<T> =>
    how === 'send' ? step() : whileOpen(transaction, step)
  const plan = await attempt(() => planOf(context, transaction, settings))
  if (settings.dryRun) return dryRunSigned(context, how, transaction, plan, settings)
  // One that is settled may be in a pool already, so it can only be reported on.
  if (how === 'send' && transaction.guards && (await backend.trace(transaction, settings)) === 'open')
    checkGuards(plan)
  const outcome = await attempt(() => backend[how](transaction, settings))
  return receiptOrThrow(context, await resultOf(context, { plan, outcome }, settings))
}
