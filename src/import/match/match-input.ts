import type { Backend, SettleOptions } from '../../backend/backend.js'
import { count, printable } from '../../errors/wording.js'
import { digestsIn } from '../journal/file-records.js'
import { checkHistory, checkOtherChains } from '../journal/history.js'
import { TAG_LENGTH, type Journal } from '../journal/journal.js'
import { DIGEST_LENGTH, digestOf } from '../journal/names.js'
import { RowNames } from '../journal/row-names.js'
import { cannotGoOn, settlePending, type Unsettled } from '../journal/settle.js'
import type { OldJournals } from '../journal/version-1.js'
import { Basis } from '../plan/identities.js'
import { Action } from '../plan/item-plan.js'
import type { Row } from '../plan/items.js'
import type { Planning } from '../plan/planning.js'
import type { Spool } from '../spool.js'
import { guardAddedRows } from './added-rows.js'
import { refuseEditedRows } from './edited-rows.js'
import { inputFiles, withRecords, type InputFile } from './input-files.js'
import { Matches } from './match-existing.js'
import { matchKeys, noteOtherSpellings } from './match-keys.js'
import { latestWrites, matchOrigins, recall, skipNested, type Recalling } from './recall.js'
import type { OnRepeat } from './repeat-rule.js'
import { matchRepeatedRows } from './repeated-rows.js'

export interface MatchOptions extends SettleOptions {
  readonly isDryRun: boolean
  readonly isFresh: boolean
  readonly onRepeat: OnRepeat | undefined
}

/** The input, with the entity that each row already is. */
export interface Matched extends Recalling {
  readonly files: readonly InputFile[]
  /** The next entity's id, before anything is written. */
  readonly since: bigint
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

/** The batches in flight that have a row of one of these paths, or a row with the content of one of theirs. */
function unsettledFor(files: readonly InputFile[], unsettled: ReadonlyMap<string, Unsettled>): Unsettled[] {
  const digests = new Set(unsettled.size > 0 ? files.flatMap(({ rows }) => [...digestsIn(rows)]) : [])
  const isOfPath = (name: string): boolean =>
    files.some(({ before }) => before && name.startsWith(before[1].tag))
  return [...unsettled].flatMap(([name, batch]) =>
    isOfPath(name) || digests.has(name.slice(TAG_LENGTH, TAG_LENGTH + DIGEST_LENGTH)) ? batch : [],
  )
}

function noteFirstWithoutKey(planning: Planning, files: readonly InputFile[]): void {
  const { inventory, catalog } = planning
  const classIds = new Set<bigint | undefined>()
  for (const { path, roots } of files)
    for (const itemId of path ? roots : [])
      if (inventory.identities.basis(itemId) === Basis.Content) classIds.add(inventory.classIds[itemId])
  for (const known of catalog.all().filter(({ id, entityCount }) => classIds.has(id) && entityCount === 0n))
    planning.note(
      printable(
        `rows of ${known.name} have no unique value, so only their content identifies them, and a file in which one is edited will be refused; to allow edits, name the column that identifies a row (--key)`,
      ),
    )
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
  const { isDryRun, isFresh, onRepeat } = options
  const all = inputFiles(inventory)
  const inputs = all.map((file) => digestOf(file.rows))
  if (!isFresh) checkOtherChains(journal, inputs, backend.genesisHash, notes)
  const files = await withRecords(inventory, all, journal, isFresh, notes)
  const recalling = {
    planning,
    journal,
    matches: new Matches(planning),
    names: new RowNames(inventory, files),
  }
  const { matches, names } = recalling
  const nextId = async (): Promise<bigint> => (await planning.reader()).nextId('NextEntityId')
  const earlier = isFresh
    ? undefined
    : await old?.adopt(journal, backend, names, options, async () => journal.setFiles(files, await nextId()))

  // Even before a fresh start: a batch still in a pool could otherwise apply after the plan is made.
  const left = await settlePending(journal, backend, isDryRun ? null : options)
  const unsettled = ownUnsettled(recalling, left)
  const blocking = [...unsettled.values(), ...unsettledFor(files, left)]
  if (blocking[0] && !isDryRun && !isFresh) throw cannotGoOn(blocking[0].error)
  const abandoned = [...new Set(blocking.map(({ batch }) => batch))]
  if (isDryRun && !isFresh && abandoned.length > 0) {
    for (const itemId of unsettled.keys()) itemPlan.setAction(itemId, Action.Done)
    notes.push(
      `${count(abandoned.length, 'batch', 'batches')} of an earlier run may not have been applied; the plan counts them as done`,
    )
  }

  for (let itemId = 0; earlier?.wasImported && onExisting !== 'update' && itemId < inventory.size; itemId++)
    itemPlan.setAction(itemId, Action.Done)
  if ((await journal.load(isFresh ? [] : uniqueNames(inventory))) && !isFresh) {
    planning.notBefore(await checkHistory(backend, latestWrites(recalling), journal.label, options))
    await recall(recalling)
  }
  await matchOrigins(recalling)
  await matches.findAll()
  await matchKeys(planning, matches)
  matches.useFallbacks()
  if (!isFresh) await guardAddedRows(recalling)
  journal.unload()
  if (!isFresh) {
    await matchRepeatedRows(recalling, files, rows, { onRepeat, unnamed: earlier?.unnamed ?? [] })
    await refuseEditedRows(recalling, files)
  }
  skipNested(planning)
  noteFirstWithoutKey(planning, files)
  await noteOtherSpellings(planning, notes)
  return { ...recalling, files, inputs, abandoned, since: await nextId() }
}

function* uniqueNames({ identities, size }: Planning['inventory']): Generator<string> {
  for (let itemId = 0; itemId < size; itemId++)
    if (identities.basis(itemId) === Basis.Unique) yield identities.name(itemId)
}
