import type { Guard } from '../../batch/steps.js'
import { guardOf } from '../../batch/guard.js'
import { toEntity, type DirectoryReader } from '../../client/bulk.js'
import { invalid } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { printable, show } from '../../errors/wording.js'
import type { Task } from '../plan/items.js'
import { differs } from '../plan/plan-write.js'
import type { Planning } from '../plan/planning.js'

/**
 * Refuses to write an export's edit over a value that has changed since the row was read. Gives, by item, the guards
 * that make the chain refuse it too, if the change comes later still.
 */
export async function guardEdits(
  { catalog, edited, inventory, itemPlan }: Planning,
  reader: DirectoryReader,
  tasks: readonly Task[],
): Promise<Map<number, Guard>> {
  const { rules } = reader
  const edits = tasks
    .flatMap(({ writes }) => writes)
    .flatMap((write) => {
      const id = itemPlan.id(write.itemId)
      return id !== undefined && edited.has(id) ? { ...write, id } : []
    })
  await reader.load(edits.map(({ id }) => ['EntityById', [id]]))
  const guards = new Map<number, Guard>()
  for (const { id, itemId, className, added, changed } of edits) {
    const [known, record] = [catalog.named(className), reader.peek('EntityById', [id])]
    // The builder refuses an entity that is gone.
    if (!record) continue
    const entity = toEntity(rules, known, [id, record])
    const place = (): string => printable(inventory.placeOf(itemId))
    for (const [name, value] of [...added, ...changed]) {
      const property = present(known.propertyNamed.get(name), 'a property')
      if (edited.hasChanged(rules, id, record, property) && differs(rules, record, property, value))
        throw invalid(
          'EntityChanged',
          place(),
          `${printable(name)} of entity ${id} was changed to ${show(entity.values[name])} while the import ran, and was left so; give the cell that value to keep it, or export again`,
        )
    }
    if (rules.guardsInBatches) guards.set(itemId, guardOf(entity, place))
  }
  return guards
}
