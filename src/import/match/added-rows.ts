import { readAll } from '../../client/bulk.js'
import { isNull, sameContent } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import type { Rules } from '../../codec/rules.js'
import { DirectoryError } from '../../errors/errors.js'
import type { JournalEntry } from '../journal/journal.js'
import { Action } from '../plan/item-plan.js'
import type { Planning } from '../plan/planning.js'
import type { Recalling } from './recall.js'

function hasSameValues(rules: Rules, before: Entity, now: Entity): boolean {
  return [...now.values].every(([id, value]) =>
    before.values.has(id) ? sameContent(value, before.values.get(id)) : isNull(rules, value),
  )
}

/** `undefined` if the node no longer has that block. */
async function entityThen(planning: Planning, { id, block }: JournalEntry): Promise<Entity | undefined> {
  try {
    return (await readAll((await planning.readerAt(block.number)).view, 'EntityById', [id]))[0]
  } catch (error) {
    if (error instanceof DirectoryError && error.code === 'UnknownBlock') return undefined
    throw error
  }
}

/**
 * An export's rows write only their edits. One that was added to it has no digests to tell those by. So once it is
 * imported, it is done while it stays the same, and after an edit it is written only if nobody has changed its entity.
 */
export async function guardAddedRows({ planning, journal, names }: Recalling): Promise<void> {
  const { inventory, itemPlan, onExisting } = planning
  if (onExisting !== 'update' || inventory.origins.size === 0) return
  const hasOrigin = new Uint8Array(inventory.size)
  for (const items of inventory.origins.values()) for (const itemId of items.values()) hasOrigin[itemId] = 1
  for (const [itemId, root] of inventory.roots.entries()) {
    if (itemId !== root || hasOrigin[itemId] || !inventory.sourceOf(itemId).isExport) continue
    const entry = journal.entry(names.of(itemId)[0])
    if (entry?.content === undefined || entry.id !== itemPlan.id(itemId)) continue
    if (entry.content === inventory.identities.content(itemId)) {
      itemPlan.setAction(itemId, Action.Done)
      continue
    }
    const [before, reader] = [await entityThen(planning, entry), await planning.reader()]
    const now = await reader.get('EntityById', [entry.id])
    if (!before || !now || !hasSameValues(reader.rules, before, now))
      inventory.refuse(itemId, [], {
        code: 'EntityChanged',
        message: `was added to the export, imported as entity ${entry.id} and edited again, and that entity ${before ? 'has' : 'may have'} been changed since; export again, and edit that`,
      })
  }
}
