import type { SubmitOptions } from '../../backend/backend.js'
import type { BulkAccess } from '../../client/bulk.js'
import type { Matched } from '../match/match-input.js'
import { Action } from '../plan/item-plan.js'
import type { Task } from '../plan/items.js'
import { OPERATION_BYTES } from '../plan/plan-write.js'
import type { Capacity } from '../plan/planning.js'
import type { Spool } from '../spool.js'
import { BatchSender } from './batch-sender.js'
import { split, type PlannedBatch } from './split.js'

export interface Writing {
  readonly access: BulkAccess
  readonly matched: Matched
  readonly tasks: Spool<null, Task>
  readonly capacity: Capacity
}

function batchesOf({ matched, tasks }: Writing, capacity: Capacity): Generator<PlannedBatch> {
  const { inventory, itemPlan } = matched.planning
  function* open(): Generator<Task> {
    for (const page of tasks.pages())
      yield* page.filter(({ root }) => !inventory.invalid.has(root) && itemPlan.action(root) !== Action.Done)
  }
  return split(open(), itemPlan, capacity)
}

export function countBatches(writing: Writing): number {
  let batches = 0
  for (const each = batchesOf(writing, writing.capacity); !each.next().done;) batches++
  return batches
}

function halved({ creates, tasks }: PlannedBatch, { operations, bytes }: Capacity): Capacity {
  const sum = (of: (task: Task) => number): number => tasks.reduce((total, task) => total + of(task), 0)
  const half = (limit: number, used: number, least: number): number =>
    Math.max(Math.floor(Math.min(limit, used) / 2), least)
  return {
    operations: half(operations, creates.length + sum((task) => task.operations), 1),
    bytes: half(bytes, creates.length * OPERATION_BYTES + sum((task) => task.bytes), OPERATION_BYTES),
  }
}

/** Sends the plan, and gives the number of batches that landed. */
export async function writeTasks(
  writing: Writing,
  options: SubmitOptions & { concurrency: number },
  onRows: (rows: number) => void,
): Promise<number> {
  const { access, matched } = writing
  let { capacity } = writing
  let [batches, rows] = [0, 0]
  const onLanded = (landed: number): void => (batches++, onRows((rows += landed)))
  for (;;) {
    const tooLarge = await new BatchSender(access, matched, options, onLanded).sendAll(
      batchesOf(writing, capacity),
    )
    if (!tooLarge) return batches
    if (capacity.operations === 1) throw tooLarge.error
    capacity = halved(tooLarge.batch, capacity)
  }
}
