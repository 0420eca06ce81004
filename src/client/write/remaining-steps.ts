import { decompile } from '../../batch/decompile.js'
import type { Expected, Step } from '../../batch/steps.js'
import { expectationOf, type Guard } from '../../batch/unchanged.js'
import { targetOf, type ArgsOf } from '../../codec/pallet/calls.js'
import { present } from '../../errors/guards.js'
import type { Catalog } from '../../model/catalog.js'
import { Draft } from '../../model/draft.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { toEntity } from '../read/entity-values.js'
import { classIdAt } from './built-batch.js'
import { dryRunCall } from './dry-run.js'

/** A batch that failed midway. The reader has its classes and targets already, so no failed read can hide what stands. */
export interface Interrupted {
  readonly reader: DirectoryReader
  readonly catalog: Catalog
  readonly address: string
  readonly batch: ArgsOf<'transaction'>
  readonly guards: readonly Guard[]
  readonly positions?: ReadonlyMap<Draft, number>
}

/** Each guarded entity as the applied operations have left it. */
async function expectations(
  { reader, address, batch, guards }: Interrupted,
  failedAt: number,
): Promise<Map<unknown, Expected>> {
  const targets = batch.operations
    .map(targetOf)
    .map((target) => target?.type === 'ExistingEntity' && target.value)
  const open = guards.filter(({ id }) => targets.includes(id, failedAt))
  const applied = {
    type: 'transaction',
    value: { ...batch, operations: batch.operations.slice(0, failedAt) },
  } as const
  const isBegun = ({ id }: Guard): boolean => targets.indexOf(id) < failedAt
  const after = open.some(isBegun)
    ? await dryRunCall(reader, address, applied).catch(() => undefined)
    : undefined
  return new Map(
    open.map((guard) => {
      const { id, known } = guard
      const record = (isBegun(guard) && after?.state.get('EntityById', [id])) || guard.entity
      return [id, expectationOf(toEntity(reader.rules, known, [id, record]), () => 'the rest')]
    }),
  )
}

/** The operations from `failedAt` on as steps, with the ids of what the earlier ones created. */
export async function remainingSteps(
  interrupted: Interrupted,
  failedAt: number,
  created: readonly bigint[],
): Promise<Step[]> {
  const { reader, catalog, batch, positions = new Map<Draft, number>() } = interrupted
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
  const expected = await expectations(interrupted, failedAt)
  return steps.map((step) => ({ ...step, expected: expected.get(step.target) }))
}
