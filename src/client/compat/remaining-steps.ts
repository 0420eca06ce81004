import { decompile } from '../../batch/decompile.js'
import type { Guard, Step } from '../../batch/steps.js'
import { targetOf, type ArgsOf } from '../../codec/pallet/calls.js'
import { present } from '../../errors/guards.js'
import type { Catalog } from '../../model/catalog.js'
import { Draft } from '../../model/draft.js'
import { classIdAt } from '../write/built-batch.js'
import { dryRunCall } from '../write/dry-run.js'
import type { Simulated } from '../write/plan.js'
import { guardOfStored } from './guards.js'

/** The guards for the rest of a batch: each entity as the applied operations have left it. */
async function guardsAfter(
  { reader, address, guards = [] }: Simulated,
  batch: ArgsOf<'transaction'>,
  failedAt: number,
): Promise<Map<unknown, Guard>> {
  const targets = batch.operations
    .map(targetOf)
    .map((target) => target?.type === 'ExistingEntity' && target.value)
  const unfinished = guards.filter(({ id }) => targets.includes(id, failedAt))
  const begun = unfinished.filter(({ id }) => targets.indexOf(id) < failedAt)
  const applied = { ...batch, operations: batch.operations.slice(0, failedAt) }
  const after =
    begun.length > 0 && address !== null
      ? await dryRunCall(reader, address, { type: 'transaction', value: applied }).catch(() => undefined)
      : undefined
  return new Map(
    unfinished.map((guarded) => {
      const changed = begun.includes(guarded) ? after?.state.get('EntityById', [guarded.id]) : undefined
      return [guarded.id, guardOfStored(reader.rules, { ...guarded, entity: changed ?? guarded.entity })]
    }),
  )
}

/**
 * The operations from `failedAt` on as steps, with the ids of what the earlier ones created.
 * The plan's reader holds the batch's classes and targets already, so no failed read can hide what stands.
 */
export async function remainingSteps(
  plan: Simulated & { readonly catalog?: Catalog; readonly positions?: ReadonlyMap<Draft, number> },
  batch: ArgsOf<'transaction'>,
  failedAt: number,
  created: readonly bigint[],
): Promise<Step[]> {
  const { reader, positions = new Map<Draft, number>() } = plan
  const catalog = plan.catalog ?? (await reader.catalog())
  const { operations } = batch
  const pointers = new Map<number, bigint | Draft>(
    [...positions].map(([draft, position]) => [position, draft]),
  )
  let ordinal = 0
  const steps = operations.flatMap((operation, position): Step[] => {
    if (position < failedAt) {
      if (operation.type === 'CreateEntity')
        pointers.set(position, present(created[ordinal++], 'a created id'))
      return []
    }
    const info = catalog.withId(classIdAt(reader, operations, position) ?? -1n)
    // Its entity is gone, so the rest is refused at this step.
    if (!info)
      return [
        { kind: 'update', className: 'a removed entity', target: targetOf(operation)?.value, values: {} },
      ]
    if (operation.type === 'CreateEntity' && !pointers.has(position))
      pointers.set(position, new Draft(info.name))
    return [
      decompile(operation, position, info, reader.rules, (at) =>
        present(pointers.get(at), 'an earlier creation'),
      ),
    ]
  })
  const guards = await guardsAfter(plan, batch, failedAt)
  return steps.map((step) => ({ ...step, expected: guards.get(step.target) }))
}
