import type { ArgsOf, Operation, OperationValue, ParameterizedEntity } from '../../codec/pallet/calls.js'
import { digestOf } from '../../codec/pallet/entity-content.js'
import type { Actor } from '../../codec/pallet/records.js'
import type { InputPropertyValue } from '../../codec/pallet/values.js'
import { sortedMap } from '../../codec/scale/index.js'
import { isAuthentic } from '../access.js'
import {
  ensure,
  ensureWithinHardBound,
  found,
  knownEntity,
  limitsOf,
  Refusal,
  type Context,
} from '../context.js'
import type { Inputs } from '../write-values.js'
import { createEntity, removeEntity } from './entities.js'
import { addSchemaSupport, updateValues } from './values.js'

/** The id that each earlier operation created, by its position. */
type Created = readonly (bigint | undefined)[]

function resolveEntity(entity: ParameterizedEntity, created: Created): bigint {
  return entity.type === 'ExistingEntity'
    ? entity.value
    : found(created[entity.value], 'EntityNotCreatedByOperation')
}

function resolveValues(values: readonly OperationValue[], created: Created): Inputs {
  const inputs = new Map<number, InputPropertyValue>()
  for (const { in_class_index: id, value } of values) {
    if (value.type === 'InputPropertyValue') {
      inputs.set(id, value.value)
    } else if (value.type === 'InternalEntityJustAdded') {
      inputs.set(id, { type: 'Single', value: { type: 'Reference', value: resolveEntity(value, created) } })
    } else {
      const ids = value.value.map((entity) => resolveEntity(entity, created))
      inputs.set(id, { type: 'Vector', value: { type: 'Reference', value: ids } })
    }
  }
  return sortedMap(inputs)
}

function perform(
  context: Context,
  actor: Actor,
  { type, value }: Operation,
  created: Created,
): bigint | undefined {
  if (type === 'CreateEntity') return createEntity(context, actor, value.class_id)
  if (type === 'EnsureUnchanged')
    return void ensure(digestOf(knownEntity(context, value.entity_id)) === value.digest, 'EntityChanged')
  const entityId = resolveEntity(value.entity_id, created)
  if (type === 'RemoveEntity') {
    removeEntity(context, { actor, entity_id: entityId })
  } else if (type === 'UpdatePropertyValues') {
    updateValues(context, actor, entityId, resolveValues(value.new_parametrized_property_values, created))
  } else {
    addSchemaSupport(
      context,
      actor,
      entityId,
      value.schema_id,
      resolveValues(value.parametrized_property_values, created),
    )
  }
  return undefined
}

export function transact(context: Context, { actor, operations }: ArgsOf<'transaction'>): void {
  // Guards have a bound of their own, so that adding them never makes a batch too long.
  const guards = operations.filter(({ type }) => type === 'EnsureUnchanged').length
  ensure(
    operations.length - guards <= limitsOf(context).operations_per_batch,
    'NumberOfOperationsDuringAtomicBatchingLimitReached',
  )
  ensureWithinHardBound(guards)
  const created: (bigint | undefined)[] = []
  try {
    for (const operation of operations) created.push(perform(context, actor, operation, created))
  } catch (refusal) {
    if (refusal instanceof Refusal) {
      refusal.operation = created.length
      context.events.push({ name: 'TransactionFailed', actor, operation: created.length })
    }
    throw refusal
  }
  // Anyone may send a batch that writes nothing, to use up a nonce, but not in another's name.
  if (!context.rules.authenticatesIdleBatches || isAuthentic(context, actor))
    context.events.push({ name: 'TransactionCompleted', actor })
}
