import { decompile } from '../batch/decompile.js'
import type { Step } from '../batch/steps.js'
import type { Operation } from '../codec/pallet/calls.js'
import { DispatchError } from '../errors/errors.js'
import { present } from '../errors/guards.js'
import { count } from '../errors/wording.js'
import { Draft } from '../model/draft.js'
import type { Batch } from './batch.js'
import { classIdAt } from './built-batch.js'
import type { Reading } from './reading.js'
import type { Receipt } from './receipt.js'

/**
 * A batch failed midway on a chain that has no rollback, so its first `operation` operations stand.
 *
 * @example
 * if (error instanceof PartialBatchError) {
 *   console.log(error.applied.created)
 *   await error.rest.submit() // once the cause is mended
 * }
 */
export class PartialBatchError extends DispatchError {
  override name = 'PartialBatchError'
  /** The events and ids of what was applied. */
  readonly applied: Receipt
  /** The failing operation and those after it. Drafts that are not created yet carry over. */
  declare readonly rest: Batch

  constructor(refusal: DispatchError, applied: Receipt, rest: Batch) {
    const created =
      applied.created.length > 0 ? `, creating ${count(applied.created.length, 'entity', 'entities')}` : ''
    const summary = `${refusal.summary}; this chain has no rollback, so the first ${count(refusal.operation ?? 0, 'wire operation')} stayed${created}: see error.applied and error.rest`
    super(refusal.code, summary, refusal)
    this.applied = applied
    Object.defineProperty(this, 'rest', { value: rest })
  }
}

/** The operations from `failedAt` on as steps, with the ids of what the earlier ones created. */
export async function remainingSteps(
  reading: Reading,
  operations: readonly Operation[],
  failedAt: number,
  created: readonly bigint[],
  drafts: ReadonlyMap<Draft, number> = new Map(),
): Promise<Step[]> {
  const targets = operations.flatMap(({ value }) =>
    'entity_id' in value && value.entity_id.type === 'ExistingEntity' ? [value.entity_id.value] : [],
  )
  const [catalog] = await Promise.all([
    reading.catalog(),
    reading.load(targets.map((id) => ['EntityById', [id]])),
  ])
  const pointers = new Map<number, bigint | Draft>([...drafts].map(([draft, position]) => [position, draft]))
  let ordinal = 0
  return operations.flatMap((operation, position) => {
    if (position < failedAt) {
      if (operation.type === 'CreateEntity')
        pointers.set(position, present(created[ordinal++], 'a created id'))
      return []
    }
    const info = present(
      catalog.withId(classIdAt(reading, operations, position) ?? -1n),
      'the class of an operation',
    )
    if (operation.type === 'CreateEntity' && !pointers.has(position))
      pointers.set(position, new Draft(info.name))
    return decompile(operation, position, info, reading.rules, (at) =>
      present(pointers.get(at), 'an earlier creation'),
    )
  })
}
