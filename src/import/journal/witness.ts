import type { Backend, Outcome } from '../../backend/backend.js'
import type { WaitOptions } from '../../backend/deadline.js'
import { callOf, type SignedTransaction } from '../../backend/transaction.js'
import { RecordCache, UniqueOwners } from '../../client/bulk.js'
import {
  targetOf,
  valuesIn,
  type Operation,
  type ParameterizedEntity,
  type ParametrizedValue,
} from '../../codec/pallet/calls.js'
import { isNull, sameContent, store, uniqueHash } from '../../codec/pallet/stored-values.js'
import type { InputPropertyValue } from '../../codec/pallet/values.js'
import { controllerOf, sameController } from '../../executor/access.js'

/** The id of the first entity that the operations created, by the holder of a unique value that they gave. */
async function firstIdOf(
  cache: RecordCache,
  operations: readonly Operation[],
  creations: readonly number[],
): Promise<bigint | undefined> {
  const owners = new UniqueOwners(cache, new Map())
  for (const operation of operations) {
    const target = targetOf(operation)
    const creation = target?.type === 'InternalEntityJustAdded' ? operations[target.value] : undefined
    if (creation?.type !== 'CreateEntity') continue
    const classId = creation.value.class_id
    const record = await cache.get('ClassById', [classId])
    for (const { in_class_index: propertyId, value } of valuesIn(operation)) {
      const stored =
        value.type === 'InputPropertyValue' && record?.properties[propertyId]?.unique && store(value.value)
      if (!stored || stored.type === 'Null' || isNull(cache.rules, stored)) continue
      const lookup = { classId, propertyId, hash: uniqueHash(propertyId, stored) }
      await owners.load([lookup])
      const owner = owners.peek(lookup)
      return typeof owner === 'bigint' ? owner - BigInt(creations.indexOf(Number(target?.value))) : undefined
    }
  }
  return undefined
}

/**
 * The outcome of a batch that is in a block whose events are pruned, if the directory shows that it succeeded: a unique
 * value finds the entities that it created, whose ids are in a row, and every value that it wrote is there.
 */
export async function outcomeByDirectory(
  backend: Backend,
  transaction: SignedTransaction,
  options: WaitOptions,
): Promise<Outcome | undefined> {
  const cache = new RecordCache(
    await backend.view({ timeout: options.timeout, signal: options.signal, at: 'finalized' }),
  )
  const call = cache.rules.wire.Call.decode(callOf(transaction))
  if (call.type !== 'transaction') return undefined
  const { actor, operations } = call.value
  const creations = operations.flatMap(({ type }, position) => (type === 'CreateEntity' ? position : []))
  const first = creations.length > 0 ? await firstIdOf(cache, operations, creations) : 0n
  if (first === undefined || first < 0n) return undefined
  const idAt = (position: number): bigint => first + BigInt(creations.indexOf(position))
  const idOf = ({ type, value }: ParameterizedEntity): bigint =>
    type === 'ExistingEntity' ? value : idAt(value)
  const resolved = (value: ParametrizedValue): InputPropertyValue => {
    if (value.type === 'InputPropertyValue') return value.value
    if (value.type === 'InternalEntityVec')
      return { type: 'Vector', value: { type: 'Reference', value: value.value.map(idOf) } }
    return { type: 'Single', value: { type: 'Reference', value: idOf(value) } }
  }
  const ids = operations.map((operation, position) =>
    idOf(targetOf(operation) ?? { type: 'InternalEntityJustAdded', value: position }),
  )
  await cache.load(ids.map((id) => ['EntityById', [id]]))
  const stands = (operation: Operation, position: number): boolean => {
    const entity = cache.peek('EntityById', [ids[position] ?? 0n])
    if (!entity) return false
    if (operation.type === 'CreateEntity')
      return (
        entity.class_id === operation.value.class_id &&
        sameController(entity.entity_permissions.controller, controllerOf(actor))
      )
    const hasSchema =
      operation.type !== 'AddSchemaSupportToEntity' ||
      entity.supported_schemas.includes(operation.value.schema_id)
    return (
      hasSchema &&
      valuesIn(operation).every(({ in_class_index, value }) =>
        sameContent(store(resolved(value)), entity.values.get(in_class_index)),
      )
    )
  }
  if (!operations.every(stands)) return undefined
  const events = creations.map(
    (position) => ({ name: 'EntityCreated', actor, entityId: idAt(position) }) as const,
  )
  return { hash: transaction.hash, block: cache.view.block, events, error: null, fee: 0n }
}
