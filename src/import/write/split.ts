import type { ItemPlan } from '../plan/item-plan.js'
import type { Task } from '../plan/items.js'
import { OPERATION_BYTES } from '../plan/plan-write.js'
import type { Capacity } from '../plan/planning.js'

/** What one transaction will hold. */
export interface PlannedBatch {
  /** The items whose entities it creates, in order. */
  readonly creates: number[]
  readonly tasks: Task[]
}

/**
 * Packs rows into batches. An entity is created in the first batch that needs it, and gets its values with its
 * own row. So a reference may point ahead, and cycles may span batches.
 */
export function* split(
  tasks: Iterable<Task>,
  itemPlan: ItemPlan,
  capacity: Capacity,
): Generator<PlannedBatch> {
  const isClaimed = new Uint8Array(itemPlan.size)
  let batch: PlannedBatch = { creates: [], tasks: [] }
  let [operations, bytes] = [0, 0]
  const fits = (creations: number, task?: Task): boolean =>
    operations + creations + (task?.operations ?? 0) <= capacity.operations &&
    bytes + creations * OPERATION_BYTES + (task?.bytes ?? 0) <= capacity.bytes
  const create = (itemId: number): void => {
    batch.creates.push(itemId)
    isClaimed[itemId] = 1
    operations++
    bytes += OPERATION_BYTES
  }
  function* close(): Generator<PlannedBatch> {
    if (batch.creates.length + batch.tasks.length > 0) yield batch
    batch = { creates: [], tasks: [] }
    operations = bytes = 0
  }

  for (const task of tasks) {
    const isMissing = (itemId: number): boolean => !isClaimed[itemId] && itemPlan.id(itemId) === undefined
    const own = task.writes.map(({ itemId }) => itemId).filter(isMissing)
    const ahead = task.needs.filter((itemId) => isMissing(itemId) && !own.includes(itemId))
    if (!fits(own.length + ahead.length, task)) yield* close()
    // A row with more references ahead than fit beside it has them created in batches before its own.
    // One that is too large even so goes alone.
    while (ahead.length > 0 && !fits(own.length + ahead.length, task)) {
      while (ahead.length > 0 && fits(1)) create(ahead.shift() as number)
      yield* close()
    }
    for (const itemId of [...own, ...ahead]) create(itemId)
    batch.tasks.push(task)
    operations += task.operations
    bytes += task.bytes
  }
  yield* close()
}
