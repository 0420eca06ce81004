import { compile, type Compiled } from '../../batch/compile.js'
import { placeOf, type Step } from '../../batch/steps.js'
import { targetOf, type Call, type Operation } from '../../codec/pallet/calls.js'
import { invalid, UnsupportedError, ValidationError } from '../../errors/errors.js'
import { count } from '../../errors/wording.js'
import type { Catalog } from '../../model/catalog.js'
import type { Draft } from '../../model/draft.js'
import type { Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { Plan } from './plan.js'
import type { Ordinals } from './receipt.js'
import { pathOf } from './refusals.js'

/** A batch as it goes on the wire. */
export interface BuiltBatch {
  readonly persona: Persona
  readonly operations: readonly Operation[]
  /** The call's index and arguments, without the pallet's index. */
  readonly bytes: Uint8Array
}

/** A built batch, with what traces its operations back to the builder's steps. */
export interface Build
  extends BuiltBatch, Omit<Compiled, 'problems'>, Omit<Plan, 'bytes' | 'warnings' | 'guards'> {
  readonly call: Call
  readonly steps: readonly Step[]
  readonly catalog: Catalog
}

export async function buildSteps(
  reader: DirectoryReader,
  steps: readonly Step[],
  persona: Persona,
  maxBytes: number,
): Promise<Build> {
  const removal = reader.rules.removesInBatches ? undefined : steps.find(({ kind }) => kind === 'remove')
  if (removal)
    throw new UnsupportedError(
      'UnsupportedRemoval',
      'this directory cannot remove an entity in a batch; use client.remove',
      { place: placeOf(steps.indexOf(removal), removal) },
    )
  const [catalog, limits] = await Promise.all([
    reader.catalog(new Set(steps.map(({ className }) => className))),
    reader.limits(),
  ])
  const compiled = await reader.withFacts(catalog, (facts) =>
    compile(steps, facts, limits.operations_per_batch),
  )
  const { problems, operations, origins } = compiled
  if (problems.length > 0) throw new ValidationError(problems)
  const call: Call = { type: 'transaction', value: { actor: persona, operations } }
  const bytes = reader.rules.wire.Call.encode(call)
  if (bytes.length > maxBytes)
    throw invalid(
      'BatchTooLarge',
      'batch',
      `is ${count(bytes.length, 'byte')}, a block takes ${count(maxBytes, 'byte')}`,
    )
  const locate: Build['locate'] = (failure) => {
    const { operation = -1 } = failure
    const origin = origins[operation]
    const step = origin && steps[origin.step]
    return {
      place: origin && step ? placeOf(origin.step, step) : 'batch',
      path: pathOf(failure, catalog.withId(classIdAt(reader, operations, operation) ?? -1n), origin?.path),
    }
  }
  return {
    ...compiled,
    persona,
    call,
    bytes,
    steps,
    catalog,
    locate,
    ordinals: ordinalsOf(compiled),
  }
}

/** What a batch counts on, and no other write of this client should touch meanwhile: free unique values and guarded entities. */
export function locksOf({ upsertKeys, guards }: Build): string[] {
  return [...upsertKeys.claimed, ...guards.map(({ id }) => String(id))]
}

/** Each draft's place among the entities that the batch creates, or the id that its upsert found. */
export function draftOrder({
  positions,
  upserted,
}: Pick<Build, 'positions' | 'upserted'>): Map<Draft, number | bigint> {
  // Drafts enter `positions` as their `CreateEntity` is written.
  const order = new Map<Draft, number | bigint>(
    [...positions.keys()].map((draft, ordinal) => [draft, ordinal]),
  )
  for (const [draft, pointer] of upserted)
    order.set(draft, typeof pointer === 'bigint' ? pointer : (order.get(pointer) ?? -1))
  return order
}

/** A receipt keeps this function, so it must hold on to the drafts alone, and not to the whole batch. */
function ordinalsOf({ positions, upserted }: Compiled): Ordinals {
  let order: Map<Draft, number | bigint> | undefined
  return (wanted) => {
    order ??= draftOrder({ positions, upserted })
    if (typeof wanted !== 'string') return order.get(wanted)
    const [only, ...others] = [...order].filter(([{ label }]) => label === wanted)
    return others.length === 0 ? only?.[1] : undefined
  }
}

/** The id of the class that an operation works on. An existing entity's must have been fetched. */
export function classIdAt(
  reader: DirectoryReader,
  operations: readonly Operation[],
  position: number,
): bigint | undefined {
  const operation = operations[position]
  if (operation?.type === 'CreateEntity') return operation.value.class_id
  const target = operation && targetOf(operation)
  if (!target) return undefined
  const { type, value } = target
  if (type === 'ExistingEntity') return reader.peek('EntityById', [value])?.class_id
  return value < position ? classIdAt(reader, operations, value) : undefined
}
