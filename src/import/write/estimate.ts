import type { SubmitOptions } from '../../backend/backend.js'
import { buildSteps, remedyFor, type BulkAccess } from '../../client/bulk.js'
import { toId } from '../../model/scalars.js'
import type { Planning } from '../plan/planning.js'
import { stepsOf } from './batch-steps.js'
import type { Pace } from './pace.js'
import type { PlannedBatch } from './split.js'

/** What one transaction would cost, with its tip. */
export interface Quote {
  readonly call: Uint8Array
  readonly fee: bigint
  readonly upfront: bigint
}

/**
 * What a batch would cost, in as many parts as it needs. The entities that earlier batches would have made do not exist yet, so it is weighed as if
 * it made them itself, which is about what reading and counting them weighs.
 */
export async function quoteBatch(
  access: BulkAccess,
  planning: Planning,
  batch: PlannedBatch,
  pace: Pace,
  options: SubmitOptions,
): Promise<Quote[]> {
  const { backend } = access
  const { creates, tasks } = batch
  const named = tasks.flatMap(({ needs, writes }) => [...needs, ...writes.map(({ itemId }) => itemId)])
  const missing = new Set([
    ...creates,
    ...named.filter((itemId) => planning.itemPlan.id(itemId) === undefined),
  ])
  try {
    const reader = await planning.reader()
    const steps = await stepsOf(planning, reader, { creates: [...missing], tasks })
    const { bytes, operations } = await buildSteps(
      reader,
      steps.map(([, step]) => step),
      planning.persona,
      backend.maxCallBytes,
    )
    const cost = await backend.cost(bytes, planning.address, {
      ...options,
      signer: access.options.signer,
      isExact: true,
    })
    pace.follow(operations.length - (missing.size - creates.length), cost)
    const tip = toId(options.tip ?? 0, 'tip')
    return [{ call: bytes, fee: cost.fee + tip, upfront: cost.upfront + tip }]
  } catch (error) {
    if (remedyFor(error) !== 'shrink') throw error
    // One row that refers to more new entities than a batch can make is taken to weigh as much as a full batch of them.
    if (tasks.length < 2) {
      if (missing.size === creates.length) throw error
      return quoteBatch(
        access,
        planning,
        { creates: [...missing].slice(0, pace.operations), tasks: [] },
        pace,
        options,
      )
    }
    const quotes: Quote[] = []
    for (const half of [tasks.slice(0, tasks.length >> 1), tasks.slice(tasks.length >> 1)])
      quotes.push(...(await quoteBatch(access, planning, { creates: [], tasks: half }, pace, options)))
    return quotes
  }
}
