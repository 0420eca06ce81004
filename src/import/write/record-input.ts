import { chunks } from '../../errors/collections.js'
import type { Intended } from '../journal/journal.js'
import type { Matched } from '../match/match-input.js'
import { Action } from '../plan/item-plan.js'

const PAGE = 1000

/** Before anything is written, tells the journal what this run has found, so that a later run need not find it again. */
export async function recordInput(matched: Matched): Promise<void> {
  for (const batch of matched.abandoned) await matched.journal.setPending(batch, null)
  await recordRecognised(matched)
  await recordKeys(matched)
  await matched.journal.setFiles(matched.files, matched.since)
}

async function record({ planning, journal }: Matched, entities: readonly Intended[]): Promise<void> {
  if (entities.length > 0) await journal.record(entities, (await planning.reader()).view.block)
}

/** The rows that were found by their content get their new names. */
async function recordRecognised(matched: Matched): Promise<void> {
  const { names, matches } = matched
  const { inventory, itemPlan } = matched.planning
  const valid = matches.recognised.filter((itemId) => !inventory.invalid.has(itemId))
  const intended = (itemId: number): Intended =>
    names.intended(itemId, itemPlan.id(itemId), itemPlan.action(itemId) !== Action.Finish)
  for (const page of chunks(valid, PAGE)) await record(matched, page.map(intended))
}

/** The rows with a key that this run leaves as they are. */
async function recordKeys(matched: Matched): Promise<void> {
  const { journal, names } = matched
  const { inventory, itemPlan, onExisting } = matched.planning
  const page: Intended[] = []
  for (let itemId = 0; itemId < inventory.size; itemId++) {
    const [action, id] = [itemPlan.action(itemId), itemPlan.id(itemId)]
    const isKept = action === Action.Keep || action === Action.Done
    if (!names.isLabelled(itemId) || id === undefined || !isKept) continue
    const entity = names.intended(itemId, id, true)
    if (entity.names.every((name) => journal.entry(name)?.id === id)) continue
    const isCompared = action === Action.Done || onExisting === 'update'
    page.push(isCompared ? entity : { ...entity, content: 'skipped' })
    if (page.length === PAGE) await record(matched, page.splice(0))
  }
  await record(matched, page)
}
