import type { ArgsOf } from '../../codec/pallet/calls.js'
import type { Actor, CounterChange, SideEffects } from '../../codec/pallet/records.js'
import { elementType, inputTypeOf, storeElement } from '../../codec/pallet/stored-values.js'
import type {
  InputValue,
  StoredPropertyValue,
  StoredVector,
  VecStoredValue,
} from '../../codec/pallet/values.js'
import { accessValues, ensureUnlocked, type Access } from '../access.js'
import { ensure, found, wrap64, type Context } from '../context.js'
import { ReferenceCounts } from '../reference-counts.js'
import { UniqueIndex } from '../unique-index.js'
import { checkReference, checkTextLength, type Holder } from '../value-checks.js'
import { storeEntity } from '../write-values.js'
import { holderOf } from './values.js'

interface OpenVector extends Holder {
  readonly access: Access
  readonly stored: StoredVector
  readonly elements: readonly unknown[]
}

interface Edit {
  elements: readonly unknown[]
  nonce: bigint
  added?: readonly unknown[]
  removed?: readonly unknown[]
}

function openVector(context: Context, actor: Actor, entityId: bigint, propertyId: number): OpenVector {
  const access = accessValues(context, actor, entityId)
  const holder = holderOf(access, propertyId)
  ensureUnlocked(access, holder.property, propertyId)
  const value = found(access.entity.values.get(propertyId), 'UnknownEntityPropertyId', propertyId)
  ensure(value.type === 'Vector', 'PropertyValueUnderGivenIndexIsNotAVector', propertyId)
  return { ...holder, access, stored: value.value, elements: value.value.vec_value.value }
}

function checkPosition(
  { stored, elements, propertyId }: OpenVector,
  nonce: bigint,
  index: number,
  mayBeEnd: boolean,
): void {
  ensure(stored.nonce === nonce, 'PropertyValueVecNoncesDoesNotMatch', propertyId)
  ensure(
    index < elements.length + (mayBeEnd ? 1 : 0),
    'EntityPropertyValueVectorIndexIsOutOfRange',
    propertyId,
  )
}

function checkElement(context: Context, vector: OpenVector, input: InputValue, replaced?: unknown): void {
  const { property, propertyId } = vector
  const type = elementType(property)
  const matches = property.property_type.type === 'Vector' && input.type === inputTypeOf(type)
  ensure(
    matches && vector.stored.vec_value.type === type.type,
    'PropertyValueTypeDoesNotMatchInternalVectorType',
    propertyId,
  )
  if (input.type === 'Text' || input.type === 'TextToHash') checkTextLength(type, input.value, propertyId)
  if (input.type === 'Reference') checkReference(context, vector, input.value, input.value === replaced)
}

function applyEdit(
  context: Context,
  vector: OpenVector,
  { elements, nonce, added = [], removed = [] }: Edit,
): SideEffects {
  const { access, property, propertyId, stored } = vector
  const vec_value = { type: stored.vec_value.type, value: elements } as VecStoredValue
  const after: StoredPropertyValue = { type: 'Vector', value: { vec_value, nonce } }
  const unique = new UniqueIndex(context, access)
  unique.replace(propertyId, access.entity.values.get(propertyId), after)
  unique.apply()
  storeEntity(context, access, {
    ...access.entity,
    values: new Map(access.entity.values).set(propertyId, after),
  })
  const counts = new ReferenceCounts(context.rules.vectorCallsCountSelfReferences ? undefined : access.id)
  if (vec_value.type === 'Reference') {
    counts.add(property, added as bigint[], 1)
    counts.add(property, removed as bigint[], -1)
  }
  return counts.apply(context)
}

const nextNonce = ({ stored }: OpenVector): bigint => wrap64(stored.nonce + 1n)

const onlyEffect = (effects: SideEffects): [bigint, CounterChange] | null => [...(effects ?? [])][0] ?? null

export function clearVector(context: Context, args: ArgsOf<'clear_entity_property_vector'>): void {
  const { actor, entity_id: entityId, in_class_schema_property_id: propertyId } = args
  const vector = openVector(context, actor, entityId, propertyId)
  const nonce = context.rules.replacingRaisesNonce ? nextNonce(vector) : vector.stored.nonce
  const sideEffects = applyEdit(context, vector, { elements: [], nonce, removed: vector.elements })
  context.events.push({ name: 'VectorCleared', actor, entityId, propertyId, sideEffects })
}

export function removeElement(context: Context, args: ArgsOf<'remove_at_entity_property_vector'>): void {
  const {
    actor,
    entity_id: entityId,
    in_class_schema_property_id: propertyId,
    index_in_property_vector: index,
  } = args
  const vector = openVector(context, actor, entityId, propertyId)
  checkPosition(vector, args.nonce, index, !context.rules.refusesRemovalAtEnd)
  const nonce = nextNonce(vector)
  const edit = {
    elements: vector.elements.toSpliced(index, 1),
    nonce,
    removed: vector.elements.slice(index, index + 1),
  }
  const sideEffect = onlyEffect(applyEdit(context, vector, edit))
  context.events.push({ name: 'RemovedAtVectorIndex', actor, entityId, propertyId, index, nonce, sideEffect })
}

export function insertElement(context: Context, args: ArgsOf<'insert_at_entity_property_vector'>): void {
  const { rules } = context
  const {
    actor,
    entity_id: entityId,
    in_class_schema_property_id: propertyId,
    index_in_property_vector: index,
  } = args
  const vector = openVector(context, actor, entityId, propertyId)
  const { elements, property, stored } = vector
  checkPosition(vector, args.nonce, index, true)
  checkElement(context, vector, args.value)
  const room = property.property_type.type === 'Vector' ? property.property_type.value.max_length : 0
  ensure(elements.length < room, 'EntityPropertyValueVectorIsTooLong', propertyId)

  const element = storeElement(args.value).value
  const nonce = nextNonce(vector)
  const isIgnored = args.value.type === 'TextToHash' && !rules.insertsHashedText
  const isDropped = isIgnored || (index === elements.length && !rules.insertsAtEnd)
  const edit = {
    elements: isDropped ? elements : elements.toSpliced(index, 0, element),
    nonce: isIgnored ? stored.nonce : nonce,
    added: [element],
  }
  const sideEffect = onlyEffect(applyEdit(context, vector, edit))
  context.events.push({
    name: 'InsertedAtVectorIndex',
    actor,
    entityId,
    propertyId,
    index,
    nonce,
    sideEffect,
  })
}

export function updateElement(context: Context, args: ArgsOf<'update_at_entity_property_vector'>): void {
  const { actor, entity_id: entityId, property_id: propertyId, index } = args
  const vector = openVector(context, actor, entityId, propertyId)
  checkPosition(vector, args.nonce, index, false)
  checkElement(context, vector, args.value, vector.elements[index])
  const element = storeElement(args.value).value
  const nonce = nextNonce(vector)
  const edit = {
    elements: vector.elements.with(index, element),
    nonce,
    added: [element],
    removed: [vector.elements[index]],
  }
  const sideEffects = applyEdit(context, vector, edit)
  context.events.push({
    name: 'UpdatedAtVectorIndex',
    actor,
    entityId,
    propertyId,
    index,
    nonce,
    sideEffects,
  })
}
