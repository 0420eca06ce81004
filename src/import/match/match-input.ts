import type { Backend, SettleOptions } from '../../backend/backend.js'
import { count } from '../../errors/wording.js'
import { checkHistory, checkOtherChains } from '../journal/history.js'
import type { Journal } from '../journal/journal.js'
import { cannotGoOn, settlePending, type Unsettled } from '../journal/settle.js'
import type { OldJournals } from '../journal/version-1.js'
import { Action } from '../plan/item-plan.js'
import type { Row } from '../plan/items.js'
import type { Planning } from '../plan/planning.js'
import type { Spool } from '../spool.js'
import { refuseEditedRows, refuseUnnamedRows } from './edited-rows.js'
import { inputFiles, traceFiles, type Lineages } from './file-lineage.js'
import { digestOf } from './identities.js'
import { Matches } from './match-existing.js'
import { matchKeys, noteOtherSpellings } from './match-keys.js'
import { latestWrites, matchOrigins, recall, skipCopies, type Recalling } from './recall.js'
import { isOfLineage, RowNames } from './row-names.js'

export interface MatchOptions extends SettleOptions {
  readonly isDryRun: boolean
  readonly isFresh: boolean
}

/** The input, with the entity that each row already is. */
export interface Matched extends Recalling {
  readonly lineages: Lineages
  /** A digest of each source. */
  readonly inputs: readonly string[]
  /** Batches that a fresh start gives up on. */
  readonly abandoned: readonly string[]
}

/** The batches in flight that this input has rows in. */
function ownUnsettled(
  { planning, names }: Recalling,
  unsettled: ReadonlyMap<string, Unsettled>,
): Map<number, Unsettled> {
  const own = new Map<number, Unsettled>()
  for (let itemId = 0; unsettled.size > 0 && itemId < planning.inventory.size; itemId++)
    for (const name of names.of(itemId))
      if (unsettled.has(name)) own.set(itemId, unsettled.get(name) as Unsettled)
  return own
}

/** Settles what was in flight, and finds the entity of each row: by the journal, by an export's ids, and by its values. */
export async function matchInput(
  planning: Planning,
  {
    backend,
    journal,
    old,
    rows,
    notes,
  }: {
    backend: Backend
    journal: Journal
    old: OldJournals | undefined
    rows: Spool<bigint, Row>
    notes: string[]
  },
  options: MatchOptions,
): Promise<Matched> {
  const { inventory, itemPlan, onExisting } = planning
  const { isDryRun, isFresh } = options
  const all = inputFiles(inventory)
  const inputs = all.map((file) => digestOf(file.rows))
  if (!isFresh) checkOtherChains(journal, inputs, backend.genesisHash, notes)
  const lineages = await traceFiles(inventory, all, journal, isFresh, notes)
  const recalling = {
    planning,
    journal,
    matches: new Matches(planning),
    names: new RowNames(inventory, lineages.files),
  }
  const { matches, names } = recalling
  const earlier = isFresh
    ? undefined
    : await old?.adopt(journal, backend, names, options, () => recordFiles(journal, lineages))

  // Even before a fresh start: a batch still in a pool could otherwise land after the plan is made.
  const left = await settlePending(journal, backend, isDryRun ? null : options)
  const unsettled = ownUnsettled(recalling, left)
  // A row that was edited or deleted since has another name, and its file still depends on the batch.
  const blocking = [
    ...unsettled.values(),
    ...[...left].flatMap(([name, batch]) =>
      lineages.files.some(({ lineage }) => isOfLineage(name, lineage)) ? batch : [],
    ),
  ]
  if (blocking[0] && !isDryRun && !isFresh) throw cannotGoOn(blocking[0].error)
  const abandoned = [...new Set(blocking.map(({ batch }) => batch))]
  if (isDryRun && !isFresh && abandoned.length > 0) {
    for (const itemId of unsettled.keys()) itemPlan.setAction(itemId, Action.Done)
    notes.push(
      `${count(abandoned.length, 'batch', 'batches')} of an earlier run may not have landed; the plan counts them as done`,
    )
  }

  for (let itemId = 0; earlier?.wasImported && onExisting !== 'update' && itemId < inventory.size; itemId++)
    itemPlan.setAction(itemId, Action.Done)
  skipCopies(recalling, lineages.files, notes)
  if (!isFresh && (await journal.hasRows())) {
    planning.notBefore(await checkHistory(backend, latestWrites(recalling), journal.label, options))
    await recall(recalling)
  }
  await matchOrigins(recalling)
  await matches.findAll()
  await matchKeys(planning, matches)
  matches.useFallbacks()
  await refuseEditedRows(recalling, lineages.files)
  await refuseUnnamedRows(planning, rows, earlier?.unnamed ?? [])
  await noteOtherSpellings(planning, notes)
  return { ...recalling, lineages, inputs, abandoned }
}

export function recordFiles(journal: Journal, { files, displaced, outdated }: Lineages): Promise<void> {
  return journal.setFiles(
    [...displaced, ...files.map(({ lineage, path, rows }) => ({ lineage, path, rows }))],
    outdated,
  )
}
