import { readAll } from '../../client/bulk.js'
import { chunks } from '../../errors/collections.js'
import { isSameDirectory } from '../../export/origin.js'
import { rewound } from '../journal/history.js'
import type { JournalEntry, Journal } from '../journal/journal.js'
import type { RowNames } from '../journal/row-names.js'
import { Basis } from '../plan/identities.js'
import { Action } from '../plan/item-plan.js'
import type { Planning } from '../plan/planning.js'
import type { Matches } from './match-existing.js'

const PAGE = 1000

export interface Recalling {
  readonly planning: Planning
  readonly matches: Matches
  readonly journal: Journal
  readonly names: RowNames
}

/** Whether an item is still to get an entity of its own. */
export const isNew = ({ inventory, itemPlan }: Planning, itemId: number): boolean =>
  itemPlan.id(itemId) === undefined &&
  itemPlan.action(itemId) !== Action.Done &&
  !inventory.invalid.has(itemId)

/** What the journal knows of an item, if that can be trusted, and whether the row is as it was then. */
function remembered(
  { planning, journal, names }: Recalling,
  itemId: number,
): (JournalEntry & { isSame: boolean }) | undefined {
  const { identities } = planning.inventory
  const [basis, [own, byContent]] = [identities.basis(itemId), names.of(itemId)]
  const entry = journal.entry(own)
  if (entry) {
    const isSame = basis === Basis.Content || entry.content === identities.content(itemId)
    // Once a row has changed, its unique value may have passed to another entity, and only the directory knows.
    const isTrusted =
      entry.content === undefined ||
      basis === Basis.Label ||
      (isSame && basis !== Basis.Nested && !planning.inventory.sourceOf(itemId).isImplied)
    return isTrusted ? { ...entry, isSame } : undefined
  }
  const unlabelled = byContent === undefined ? undefined : journal.entry(byContent)
  return unlabelled && !unlabelled.isLabelled ? { ...unlabelled, isSame: true } : undefined
}

/** Of each run, the latest write of any item: of those that are taken as the journal says, and of those that have changed. */
export function latestWrites(recalling: Recalling): { trusted: JournalEntry[]; changed: JournalEntry[] } {
  const { planning, journal, names } = recalling
  const [trusted, changed] = [new Map<string, JournalEntry>(), new Map<string, JournalEntry>()]
  for (let itemId = 0; itemId < planning.inventory.size; itemId++) {
    const same = remembered(recalling, itemId)
    const [entry, latest] = same ? [same, trusted] : [journal.entry(names.of(itemId)[0]), changed]
    if (entry && entry.block.number >= (latest.get(entry.run)?.block.number ?? 0))
      latest.set(entry.run, entry)
  }
  return { trusted: [...trusted.values()], changed: [...changed.values()] }
}

/** Of these ids, those whose entities exist and are of the class beside them. */
export async function stillThere(
  planning: Planning,
  wanted: readonly (readonly [id: bigint, classId: bigint | undefined])[],
  place?: string,
): Promise<Set<bigint>> {
  const there = new Set<bigint>()
  for (const page of chunks(wanted, PAGE)) {
    const reader = await planning.reader()
    const entities = await readAll(
      reader.view,
      'EntityById',
      page.map(([id]) => id),
    )
    for (const [index, [id, classId]] of page.entries()) {
      const entity = entities[index]
      if (entity && (classId ?? entity.class_id) === entity.class_id) there.add(id)
      // An id that is not given out yet was not removed.
      else if (place !== undefined && id >= (await reader.nextId('NextEntityId')))
        throw rewound(`entity ${id}`, place)
    }
  }
  return there
}

/** Gives items the entities that earlier imports made of them. One that was removed since is forgotten. */
export async function recall(recalling: Recalling): Promise<void> {
  const { planning, matches, journal } = recalling
  const { inventory, itemPlan, onExisting } = planning
  const { identities, classIds } = inventory
  for (let start = 0; start < inventory.size; start += PAGE) {
    const page = Array.from(
      { length: Math.min(PAGE, inventory.size - start) },
      (_, offset) => [start + offset, remembered(recalling, start + offset)] as const,
    )
    const there = await stillThere(
      planning,
      page.flatMap(([itemId, entry]) => (entry ? [[entry.id, classIds[itemId]] as const] : [])),
      journal.label,
    )
    for (const [itemId, entry] of page) {
      const basis = identities.basis(itemId)
      if (itemPlan.action(itemId) === Action.Done || !entry || !there.has(entry.id)) continue
      // Files that were joined or split have rows that are one entity.
      if (basis === Basis.Content && matches.isTaken(entry.id)) itemPlan.set(itemId, entry.id, Action.Done)
      else if (entry.content === undefined) itemPlan.set(itemId, entry.id, Action.Finish)
      else if (entry.isSame && onExisting !== 'update') itemPlan.set(itemId, entry.id, Action.Done)
      else if (basis === Basis.Unique || basis === Basis.KeyProperty) matches.fallBackOn(itemId, entry.id)
      else matches.add(itemId, entry.id, 'key', [])
    }
  }
}

/** Gives the rows of an export of this very directory the entities that they were made from. */
export async function matchOrigins({ planning, matches }: Recalling): Promise<void> {
  const { inventory, itemPlan, directory } = planning
  for (const [from, items] of inventory.origins) {
    const open = isSameDirectory(from, directory)
      ? [...items].filter(([, itemId]) => itemPlan.id(itemId) === undefined)
      : []
    const there = await stillThere(
      planning,
      open.map(([id, itemId]) => [id, inventory.classIds[itemId]]),
    )
    for (const [id, itemId] of open) {
      if (there.has(id)) matches.add(itemId, id, '$origin', ['$origin'])
      else if (planning.edited.hasRow(id))
        inventory.refuse(itemId, ['$origin'], {
          code: 'EntityNotFound',
          message: `names entity ${id}, which was removed while the import ran; run it again`,
        })
    }
  }
}

/** What is nested in a row that is done is done too. */
export function skipNested({ inventory, itemPlan }: Planning): void {
  for (const [itemId, root] of inventory.roots.entries())
    if (inventory.identities.basis(itemId) === Basis.Nested && itemPlan.action(root) === Action.Done)
      itemPlan.setAction(itemId, Action.Done)
}
