import type { SendOptions, SettleOptions } from '../../backend/backend.js'
import { SEND_OPTIONS } from '../../backend/options.js'
import { checkChain, TransactionError } from '../../backend/transaction-error.js'
import { callOf, openSigned, type SignedTransaction } from '../../backend/transaction.js'
import type { Guard } from '../../batch/unchanged.js'
import { targetOf } from '../../codec/pallet/calls.js'
import { digestOf } from '../../codec/pallet/entity-content.js'
import { invalid } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import type { Catalog } from '../../model/catalog.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { Batch, PartialBatchError } from './batch.js'
import { rememberedOrdinals } from './prepared-drafts.js'
import { forecast, type Receipt } from './receipt.js'
import { remainingSteps } from './remaining-steps.js'
import { whileOpen, wrote } from './submission.js'
import { check, conclude, foresee, refusalOf, type Planned } from './write.js'

type Opened = Planned & {
  place: string
  reader: DirectoryReader
  catalog: Catalog
  unenforced: readonly Guard[]
}

/** Reads all that the receipt will need, before anything is sent. */
async function open(
  context: ClientContext,
  transaction: SignedTransaction,
  { timeout, signal }: SendOptions,
): Promise<Opened> {
  const reader = await context.reader({ timeout, signal })
  const { wire, atomicBatches } = reader.rules
  const [bytes, place, { guards = [] }] = [
    callOf(transaction),
    `transaction ${transaction.hash}`,
    transaction,
  ]
  const call = wire.Call.decode(bytes)
  const operations = call.type === 'transaction' && !atomicBatches ? call.value.operations : []
  const targets = operations
    .map(targetOf)
    .flatMap((target) => (target?.type === 'ExistingEntity' ? [target.value] : []))
  const [catalog] = await Promise.all([
    reader.catalog(operations.length + guards.length > 0 ? undefined : []),
    reader.load([...targets, ...guards.map(({ id }) => BigInt(id))].map((id) => ['EntityById', [id]])),
  ])
  const unenforced = guards.map(({ id, entity: encoded, written }) => {
    const entity = wire.Entity.decode(encoded)
    return {
      id: BigInt(id),
      entity,
      written,
      known: present(catalog.withId(entity.class_id), "a guard's class"),
    }
  })
  const locate: Planned['locate'] = ({ operation }) => ({
    place: operation === undefined ? place : `${place}, wire operation ${operation + 1}`,
    path: [],
  })
  return { call, bytes, place, reader, catalog, unenforced, locate, ordinals: rememberedOrdinals(bytes) }
}

function checkGuards({ reader, unenforced, place }: Opened): void {
  for (const { id, entity } of unenforced) {
    const now = reader.peek('EntityById', [id])
    if (!now || digestOf(now) !== digestOf(entity))
      throw invalid(
        'EntityChanged',
        place,
        `entity ${id} has changed since it was read, so this was not sent`,
      )
  }
}

/** It does not check the signature. */
async function dryRunSigned(
  context: ClientContext,
  how: 'send' | 'settle',
  transaction: SignedTransaction,
  opened: Opened,
  options: SendOptions,
): Promise<Receipt> {
  const { address } = transaction
  const trace = await context.backend.trace(transaction, options)
  if (trace === 'never')
    throw new TransactionError('Usurped', 'it has expired, or another transaction took its nonce', {
      transaction,
    })
  if (trace === 'open') {
    checkGuards(opened)
    return foresee(context, await check(opened.reader, address, opened.place, opened), address, options)
  }
  if (how === 'send') throw new TransactionError('StaleNonce', 'its nonce is used', { transaction })
  if (trace.error) throw refusalOf(opened, trace.error)
  return forecast(callOf(transaction), opened.reader.view.block, trace, opened.ordinals)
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
  const { backend } = context
  const settings = context.settings(options)
  checkChain(transaction, backend.genesisHash)
  const attempt = <T>(step: () => Promise<T>): Promise<T> =>
    how === 'send' ? step() : whileOpen(transaction, step)
  const opened = await attempt(() => open(context, transaction, settings))
  if (settings.dryRun) return dryRunSigned(context, how, transaction, opened, settings)
  // One that is settled may be in a pool already, so it can only be reported on.
  if (how === 'send' && transaction.guards && (await backend.trace(transaction, settings)) === 'open')
    checkGuards(opened)
  const outcome = await attempt(() => backend[how](transaction, settings))

  const { call, reader, unenforced: guards } = opened
  const refusal = outcome.error && refusalOf(opened, outcome.error, outcome.hash)
  if (refusal && !wrote({ work: { isAtomic: reader.rules.atomicBatches }, outcome })) throw refusal
  const receipt = await conclude(context, opened, outcome, settings)
  if (!refusal || call.type !== 'transaction') return receipt
  const steps = await remainingSteps(
    { ...opened, guards, address: transaction.address, batch: call.value },
    refusal.operation ?? 0,
    receipt.created,
  )
  throw new PartialBatchError(refusal, receipt, new Batch(context, call.value.actor, steps))
}
