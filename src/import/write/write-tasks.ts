import type { SubmitOptions } from '../../backend/backend.js'
import { MAX_ATTEMPTS, type BulkAccess } from '../../client/bulk.js'
import { ValidationError } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import type { Attachments } from '../attachments.js'
import type { Matched } from '../match/match-input.js'
import { Action } from '../plan/item-plan.js'
import type { Task } from '../plan/items.js'
import { OPERATION_BYTES } from '../plan/plan-write.js'
import type { Capacity } from '../plan/planning.js'
import type { Spool } from '../spool.js'
import { BatchSender, type Written } from './batch-sender.js'
import { Pace } from './pace.js'
import { split, type PlannedBatch } from './split.js'

export interface Writing {
  readonly access: BulkAccess
  readonly matched: Matched
  readonly tasks: Spool<null, Task>
  readonly capacity: Capacity
  readonly attachments: Attachments
}

export function batchesOf(
  { matched, tasks }: Writing,
  capacity: Capacity,
  isChosen: (root: number) => boolean = () => true,
): Generator<PlannedBatch> {
  const { inventory, itemPlan } = matched.planning
  function* open(): Generator<Task> {
    for (const page of tasks.pages())
      yield* page.filter(
        ({ root }) => isChosen(root) && !inventory.invalid.has(root) && itemPlan.action(root) !== Action.Done,
      )
  }
  return split(open(), itemPlan, capacity)
}

export function sizeOf({ creates, tasks }: PlannedBatch): Capacity {
  const size = { operations: creates.length, bytes: creates.length * OPERATION_BYTES }
  for (const { operations, bytes } of tasks) {
    size.operations += operations
    size.bytes += bytes
  }
  return size
}

export async function writeTasks(
  writing: Writing,
  { concurrency, ...options }: SubmitOptions & { concurrency: number | undefined },
  onRows: (rows: number) => void,
): Promise<Written> {
  const { access, matched } = writing
  const pace = new Pace(writing.capacity, concurrency)
  const written = { batches: 0, fee: 0n }
  let rows = 0
  const countRows = (more: number): void => {
    rows += more
    onRows(rows)
  }
  /** How often another writer has changed a row's entity under its guard. */
  const conflicts = new Map<number, number>()
  const conflictsOf = (root: number): number => conflicts.get(root) ?? 0

  const write = async (isChosen: (root: number) => boolean): Promise<void> => {
    for (;;) {
      const sender = new BatchSender(access, matched, writing.attachments, pace, options, written, countRows)
      const setbacks = await sender.sendAll(batchesOf(writing, pace, isChosen))
      if (!setbacks) return
      const { tooLarge } = setbacks
      if (tooLarge && !pace.shrink(sizeOf(tooLarge.batch))) throw tooLarge.error
      for (const root of setbacks.conflicts) conflicts.set(root, conflictsOf(root) + 1)
    }
  }
  // A row whose entity keeps changing is tried last and alone, so that it cannot hold up the others.
  await write((root) => !conflicts.has(root))
  for (const busy of conflicts.keys())
    await write((root) => root === busy && conflictsOf(root) < MAX_ATTEMPTS)

  const unwritten = [...conflicts.keys()].filter((root) => conflictsOf(root) >= MAX_ATTEMPTS)
  if (unwritten.length === 0) return written
  const message = `another writer changed its entity each of the ${MAX_ATTEMPTS} times that it was tried (EntityChanged); the other rows are written, and importing again tries this one`
  const { inventory } = matched.planning
  throw new ValidationError(
    unwritten.map((root) => ({ code: 'EntityChanged', place: printable(inventory.placeOf(root)), message })),
  )
}
