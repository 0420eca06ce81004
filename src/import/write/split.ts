import type { Task } from '../plan/items.js'
import type { Nodes } from '../plan/nodes.js'
import { OPERATION_BYTES } from '../plan/plan-write.js'
import type { Capacity } from '../plan/planning.js'

/** What one transaction will hold. */
export interface Parcel {
  /** The nodes whose entities it creates, in order. */
  readonly creates: number[]
  readonly tasks: Task[]
}

/**
 * Packs rows into batches. An entity is created in the first batch that needs it, and gets its values with its
 * own row. So a reference may point ahead, and cycles may span batches.
 */
export function* split(tasks: Iterable<Task>, nodes: Nodes, capacity: Capacity): Generator<Parcel> {
  const isClaimed = new Uint8Array(nodes.size)
  let parcel: Parcel = { creates: [], tasks: [] }
  let [operations, bytes] = [0, 0]
  const fits = (creations: number, task?: Task): boolean =>
    operations + creations + (task?.operations ?? 0) <= capacity.operations &&
    bytes + creations * OPERATION_BYTES + (task?.bytes ?? 0) <= capacity.bytes
  const create = (node: number): void => {
    parcel.creates.push(node)
    isClaimed[node] = 1
    operations++
    bytes += OPERATION_BYTES
  }
  function* close(): Generator<Parcel> {
    if (parcel.creates.length + parcel.tasks.length > 0) yield parcel
    parcel = { creates: [], tasks: [] }
    operations = bytes = 0
  }

  for (const task of tasks) {
    const isMissing = (node: number): boolean => !isClaimed[node] && nodes.id(node) === undefined
    const own = task.writes.map(({ node }) => node).filter(isMissing)
    const ahead = task.needs.filter((node) => isMissing(node) && !own.includes(node))
    if (!fits(own.length + ahead.length, task)) yield* close()
    // A row with more references ahead than fit beside it has them created in batches before its own.
    while (!fits(own.length + ahead.length, task)) {
      while (ahead.length > 0 && fits(1)) create(ahead.shift() as number)
      yield* close()
    }
    for (const node of [...own, ...ahead]) create(node)
    parcel.tasks.push(task)
    operations += task.operations
    bytes += task.bytes
  }
  yield* close()
}
