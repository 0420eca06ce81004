import { decompile } from '../../batch/decompile.js'
import type { Step } from '../../batch/steps.js'
import { targetOf, type Operation } from '../../codec/pallet/calls.js'
import { present } from '../../errors/guards.js'
import { Draft } from '../../model/draft.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { classIdAt } from './built-batch.js'

/** The operations from `failedAt` on as steps, with the ids of what the earlier ones created. */
export async function remainingSteps(
  reader: DirectoryReader,
  operations: readonly Operation[],
  failedAt: number,
  created: readonly bigint[],
  drafts: ReadonlyMap<Draft, number> = new Map(),
): Promise<Step[]> {
  const targets = operations
    .map(targetOf)
    .flatMap((target) => (target?.type === 'ExistingEntity' ? [target.value] : []))
  const [catalog] = await Promise.all([
    reader.catalog(),
    reader.load(targets.map((id) => ['EntityById', [id]])),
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
      catalog.withId(classIdAt(reader, operations, position) ?? -1n),
      'the class of an operation',
    )
    if (operation.type === 'CreateEntity' && !pointers.has(position))
      pointers.set(position, new Draft(info.name))
    return decompile(operation, position, info, reader.rules, (at) =>
      present(pointers.get(at), 'an earlier creation'),
    )
  })
}
