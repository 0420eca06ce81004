import type { Backend, Outcome, SettleOptions } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import { TransactionError } from '../../backend/transaction-error.js'
import type { SignedTransaction } from '../../backend/transaction.js'
import { effectsOf } from '../../client/bulk.js'
import { DirectoryError, FormatError } from '../../errors/errors.js'
import { count } from '../../errors/wording.js'
import { Action, type ItemPlan } from '../plan/item-plan.js'
import type { InputSummary } from '../plan/read-input.js'
import type { Entry, Intent, Journal } from './journal.js'

const START_OVER = 'to import it from the start, whatever is there already, start fresh (--fresh)'

export interface ResumeOptions extends SettleOptions {
  readonly isDryRun: boolean
  readonly isFresh: boolean
  readonly isUpdate: boolean
  /** Whether the input comes from files. Other sources are expected to bring new rows each time. */
  readonly isNamed: boolean
}

/** A failed batch completes nothing, but where there is no rollback it may have created entities. */
export function entryOf(
  { creates, completes }: Intent,
  { events, error, block }: Outcome,
): Entry & { ids: string[] } {
  const ids = effectsOf(events).created.map(String)
  return { creates: creates.slice(0, ids.length), completes: error ? [] : completes, ids, block }
}

/** Learns the outcome of every batch that an earlier run signed and did not see the end of. */
async function settlePending(journal: Journal, backend: Backend, options: ResumeOptions): Promise<void> {
  const pending: Promise<void>[] = []
  const failures: unknown[] = []
  for await (const [number, entry] of journal.entries()) {
    if (!('transaction' in entry)) continue
    const beforeSend = (transaction: SignedTransaction): Promise<void> =>
      journal.record(number, { ...entry, transaction })
    const settled = backend.settle(entry.transaction, { ...options, beforeSend }).then(
      (outcome) => journal.record(number, entryOf(entry, outcome)),
      (error: unknown) =>
        error instanceof TransactionError && !error.mayApply
          ? journal.record(number, null)
          : Promise.reject(error),
    )
    pending.push(settled.catch((error: unknown) => void failures.push(error)))
  }
  await Promise.all(pending)
  const [failure] = failures
  if (failures.length === 0 || options.isFresh) return
  if (failure instanceof DirectoryError)
    failure.message += `\nAn earlier run of this import sent it, so the import cannot go on without knowing. Run it again, on a node that still has those blocks; or ${START_OVER}`
  throw failure
}

/** A pruned block keeps its hash. Where even that is forgotten, the ids that the import was given must have been used. */
async function checkHistory(
  journal: Journal,
  backend: Backend,
  last: { block: BlockRef; ids: readonly string[] },
  options: ResumeOptions,
): Promise<void> {
  const hash = await backend.blockHash(last.block.number, options)
  if (hash === last.block.hash) return
  if (hash === undefined) {
    const [next] = await (await backend.view(options)).read([['NextEntityId', []]])
    if (last.ids.every((id) => BigInt(id) < (next as bigint))) return
  }
  throw new FormatError(
    'ChainRewound',
    `this import wrote to block ${last.block.number}, which the chain no longer has: it was reverted or restored, or the node is behind; ${START_OVER}`,
    { place: journal.label },
  )
}

/** Whether the journal's batches are this input's. Throws where going on could lose or repeat rows. */
async function isSameRun(
  journal: Journal,
  input: InputSummary,
  options: ResumeOptions,
  notes: string[],
): Promise<boolean> {
  const { run, label: place } = journal
  if (options.isFresh) return false
  if (run?.fingerprint === input.fingerprint) return true
  if (run && !run.isFinished && (await journal.hasBatches()))
    throw new FormatError(
      'ChangedInput',
      `the input has changed since this import was begun; restore it and finish that import first, or ${START_OVER}`,
      { place },
    )
  const wasImported = run && (run.isFinished || run.earlier.length > 0)
  if (wasImported && options.isNamed && !input.isIdentifiable) {
    throw new FormatError(
      'ChangedInput',
      `the input has changed since it was imported, and some rows have no unique value to tell whether they are new; put new rows in a file of their own, or ${START_OVER}`,
      { place },
    )
  }
  for (const [genesisHash, other] of run ? [] : await journal.otherRuns()) {
    if (!other.isFinished)
      throw new FormatError(
        'WrongChain',
        `this import was begun on another chain (genesis ${genesisHash}) and is not finished there; connect to that one, or ${START_OVER}`,
        { place },
      )
    notes.push(`this input was imported before, but into another chain (genesis ${genesisHash})`)
  }
  return false
}

/** Marks what earlier runs wrote. Returns whether this run continues the journal's. */
export async function resume(
  journal: Journal,
  backend: Backend,
  input: InputSummary,
  itemPlan: ItemPlan,
  options: ResumeOptions,
  notes: string[],
): Promise<boolean> {
  const { run } = journal
  const isSame = await isSameRun(journal, input, options, notes)
  let last: Extract<Entry, { block: BlockRef }> | undefined
  for await (const [, entry] of journal.entries())
    if ('block' in entry && entry.block.number >= (last?.block.number ?? 0)) last = entry
  if (isSame && last) await checkHistory(journal, backend, last, options)
  // Even before a fresh start: a batch still in a pool could otherwise land after the plan is made.
  if (!options.isDryRun) await settlePending(journal, backend, options)
  if (!isSame) {
    const wasImported =
      !options.isFresh && !options.isNamed && !options.isUpdate && run?.earlier.includes(input.fingerprint)
    for (let itemId = 0; wasImported && itemId < itemPlan.size; itemId++)
      itemPlan.setAction(itemId, Action.Done)
    return false
  }

  // Updating a finished import compares every row again.
  const written = run?.isFinished && options.isUpdate ? Action.None : Action.Done
  let unsettled = 0
  for await (const [, entry] of journal.entries()) {
    if (!('ids' in entry)) unsettled++
    for (const [index, id] of 'ids' in entry ? entry.ids.entries() : []) {
      itemPlan.setId(entry.creates[index] as number, BigInt(id))
      itemPlan.setAction(entry.creates[index] as number, Action.Finish)
    }
    for (const itemId of entry.completes) itemPlan.setAction(itemId, written)
  }
  if (unsettled > 0)
    notes.push(
      `${count(unsettled, 'batch', 'batches')} of an earlier run may not have landed; the plan counts them as done`,
    )
  return true
}
