import { toAccountId } from '../../codec/address.js'
import {
  targetOf,
  valuesIn,
  type ArgsOf,
  type Call,
  type ParametrizedValue,
} from '../../codec/pallet/calls.js'
import { inputReferences } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import type { Rules } from '../../codec/rules.js'
import { controllerOf } from '../../executor/access.js'
import { execute, type CallResult } from '../../executor/execute.js'
import type { RecordRef } from '../../executor/state/records.js'
import { State } from '../../executor/state/state.js'
import type { RecordCache } from '../read/record-cache.js'

function referencesOf({ type, value }: ParametrizedValue): readonly bigint[] {
  if (type === 'InputPropertyValue') return inputReferences(value)
  return type === 'InternalEntityVec'
    ? value.flatMap((entity) => (entity.type === 'ExistingEntity' ? [entity.value] : []))
    : []
}

/** Records whose absence would stop a run, so that finding them one by one would take a round trip each. */
function* namedBy({ actor, operations }: ArgsOf<'transaction'>): Generator<RecordRef> {
  yield ['NextEntityId', []]
  if (actor.type === 'Member') yield ['Members', [actor.value]]
  else yield actor.type === 'Lead' ? ['CurrentLead', []] : ['Curators', [actor.value[1]]]
  for (const operation of operations) {
    if (operation.type === 'CreateEntity') {
      yield ['ClassById', [operation.value.class_id]]
      yield ['EntityCreationVouchers', [operation.value.class_id, controllerOf(actor)]]
      continue
    }
    const target = targetOf(operation)
    if (target?.type === 'ExistingEntity') yield ['EntityById', [target.value]]
    for (const { value } of valuesIn(operation))
      for (const id of referencesOf(value)) yield ['EntityById', [id]]
  }
}

function* namedByCall({ type, value }: Call, { moderates }: Rules): Generator<RecordRef> {
  if ('entity_ids' in value) for (const id of value.entity_ids) yield ['EntityById', [id]]
  if (type === 'take_down') for (const step of value.steps) yield ['EntityById', [step.value.entity_id]]
  if (type !== 'transaction') return
  yield* namedBy(value)
  if (!moderates) return
  if (value.actor.type === 'Member') yield ['Standings', [value.actor.value]]
  for (const operation of value.operations)
    if (operation.type === 'CreateEntity') yield ['FirstDefaultBudgets', [operation.value.class_id]]
}

/** The chain runs on what it stores, weak references to entities that are gone included. */
const asStored = <T>(record: T): T => ((record as Entity | undefined)?.stored as T | undefined) ?? record

/**
 * Runs a call over a block's state and writes nothing. A record that is not fetched yet counts as absent;
 * the run is then repeated with it. `state` holds the writes in its log.
 */
export async function dryRunCall(
  cache: RecordCache,
  address: string,
  call: Call,
): Promise<CallResult & { state: State }> {
  // Two writes that the shipped pallet lets through, and that nobody means to make.
  const rules = { ...cache.rules, enforcesFrozen: true, refusesRemovalAtEnd: true }
  const signer = toAccountId(address)
  await cache.load(namedByCall(call, rules))
  for (;;) {
    const missing: RecordRef[] = []
    const nextEntity = cache.peek('NextEntityId', [])
    const state = new State((name, keys) => {
      if (cache.holds(name, keys)) return asStored(cache.peek(name, keys))
      const isNew = name === 'EntityById' && nextEntity !== undefined && (keys[0] as bigint) >= nextEntity
      // The index by class is only ever written.
      if (!isNew && name !== 'EntitiesByClass') missing.push([name, keys])
      return undefined
    })
    const result = execute(state, rules, signer, call)
    if (missing.length === 0) return { ...result, state }
    await cache.load(missing)
  }
}

/** Whether a batch reads no stored entity. */
export function isSelfContained(batch: ArgsOf<'transaction'>): boolean {
  for (const [name] of namedBy(batch)) if (name === 'EntityById') return false
  return true
}
