import type { SubmitOptions } from '../../backend/backend.js'
import type { BulkAccess } from '../../client/bulk.js'
import type { Matched } from '../match/match-input.js'
import { Action } from '../plan/item-plan.js'
import type { Task } from '../plan/items.js'
import { OPERATION_BYTES } from '../plan/plan-write.js'
import type { Capacity } from '../plan/planning.js'
import type { Spool } from '../spool.js'
import { BatchSender } from './batch-sender.js'
import { estimateFee } from './estimate.js'
import { Pace } from './pace.js'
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

/** The batches of an import, and their fees in all. */
export interface Written {
  batches: number
  fee: bigint
}

export async function forecastTasks(writing: Writing, options: SubmitOptions): Promise<Written> {
  const { access, matched } = writing
  const pace = new Pace(writing.capacity)
  const total = { batches: 0, fee: 0n }
  for (const batch of batchesOf(writing, pace)) {
    total.batches++
    if (access.backend.token) total.fee += await estimateFee(access, matched.planning, batch, pace, options)
  }
  return total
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

export async function writeTasks(
  writing: Writing,
  { concurrency, ...options }: SubmitOptions & { concurrency: number | undefined },
  onRows: (rows: number) => void,
): Promise<Written> {
  const { access, matched } = writing
  const pace = new Pace(writing.capacity, concurrency)
  const total = { batches: 0, fee: 0n }
  let rows = 0
  const onFee = (fee: bigint): void => void (total.fee += fee)
  const onLanded = (landed: number): void => (total.batches++, onRows((rows += landed)))
  for (;;) {
    const tooLarge = await new BatchSender(access, matched, pace, options, onFee, onLanded).sendAll(
      batchesOf(writing, pace),
    )
    if (!tooLarge) return total
    if (pace.operations === 1) throw tooLarge.error
    pace.limitTo(halved(tooLarge.batch, pace))
  }
}
