import type { Backend, Outcome, SettleOptions } from '../../backend/backend.js'
import { TransactionError } from '../../backend/transaction-error.js'
import type { SignedTransaction } from '../../backend/transaction.js'
import { effectsOf, settle } from '../../client/bulk.js'
import { DirectoryError } from '../../errors/errors.js'
import type { Intended, Journal, PendingBatch } from './journal.js'
import { outcomeByDirectory } from './witness.js'

export const START_OVER = 'to import it from the start, whatever is there already, start fresh (--fresh)'

/** A failed batch completes nothing, but where there is no rollback it may have created entities. */
export function writtenBy(
  entities: readonly Intended[],
  created: readonly bigint[],
  hasFailed: boolean,
): Intended[] {
  const withIds = entities.map((entity, index) => ({
    ...entity,
    id: entity.id ?? created[index]?.toString(),
  }))
  return hasFailed
    ? withIds.slice(0, created.length).map((entity) => ({ ...entity, content: undefined }))
    : withIds
}

/** Learns a signed batch's outcome and records it. Gives `undefined` if it can never apply. */
export async function settleBatch(
  journal: Journal,
  backend: Backend,
  [batch, { entities, transaction }]: readonly [string, PendingBatch],
  options: SettleOptions,
): Promise<Outcome | undefined> {
  const beforeSend = (replacement: SignedTransaction): Promise<void> =>
    journal.setPending(batch, { entities, transaction: replacement })
  const outcome = await settle(backend, transaction, { ...options, beforeSend }).catch(
    async (error: unknown) => {
      const isPruned =
        error instanceof TransactionError && error.code === 'OutcomeUnknown' && error.blockHash !== undefined
      return (isPruned && (await outcomeByDirectory(backend, transaction, options))) || Promise.reject(error)
    },
  )
  await (outcome
    ? journal.record(
        writtenBy(entities, effectsOf(outcome).created, outcome.error !== null),
        outcome.block,
        batch,
      )
    : journal.setPending(batch, null))
  return outcome
}

/** A batch whose outcome is still not known. In a dry run, which sends nothing, there is no error. */
export interface Unsettled {
  readonly batch: string
  readonly error?: unknown
}

/** Settles what earlier runs left in flight. Gives the batches that remain, by the names of their rows. */
export async function settlePending(
  journal: Journal,
  backend: Backend,
  options: SettleOptions | null,
): Promise<Map<string, Unsettled>> {
  const unsettled = new Map<string, Unsettled>()
  const waits: Promise<unknown>[] = []
  for await (const entry of journal.pending()) {
    const [batch, { entities }] = entry
    const remain = (error?: unknown): void => {
      const left = { batch, error }
      for (const name of entities.flatMap(({ names }) => names)) unsettled.set(name, left)
    }
    if (options) waits.push(settleBatch(journal, backend, entry, options).catch(remain))
    else remain()
  }
  await Promise.all(waits)
  return unsettled
}

export function cannotGoOn(error: unknown): unknown {
  if (error instanceof DirectoryError)
    error.message += `\nAn earlier run of this import sent it, so the import cannot go on without knowing. Run it again, on a node that still has those blocks; or ${START_OVER}`
  return error
}
