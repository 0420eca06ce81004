import { exceedsBytes, type Text } from '../codec/bytes.js'
import type { ErrorName } from '../codec/pallet/error-names.js'
import type { EntityController, Property, PropertyTypeSingle } from '../codec/pallet/records.js'
import {
  elementType,
  inputReferences,
  inputTypeOf,
  isNull,
  isWeak,
  referencesIn,
} from '../codec/pallet/stored-values.js'
import type { InputPropertyValue, StoredPropertyValue } from '../codec/pallet/values.js'
import { takeOne } from '../errors/collections.js'
import { sameController } from './access.js'
import { ensure, Refusal, type Context } from './context.js'

/** The property that a value is for, and the entity that will hold it. */
export interface Holder {
  readonly propertyId: number
  readonly property: Property
  readonly controller: EntityController
  /** The group that a curator acts for, if the entity is the maintainers'. */
  readonly groupId: bigint | undefined
  /** The value that is being replaced. */
  readonly before: StoredPropertyValue | undefined
}

/** All groups share one controller, so a curator may bind only what the own group maintains. */
function mayBind({ state, rules }: Context, { groupId }: Holder, classId: bigint): boolean {
  if (groupId === undefined || !rules.bindsMaintainedOnly) return true
  return state.get('ClassById', [classId])?.class_permissions.maintainers.includes(groupId) === true
}

function referenceFault(
  context: Context,
  holder: Holder,
  id: bigint,
  isKept: boolean,
): ErrorName | undefined {
  const type = elementType(holder.property)
  // The entity of a weak reference may be gone.
  if (type.type !== 'Reference' || (isKept && isWeak(holder.property))) return undefined
  const [classId, mustShareController] = type.value
  const target = context.state.get('EntityById', [id])
  if (!target) return 'EntityNotFound'
  if (target.class_id !== classId) return 'ReferencedEntityDoesNotMatchItsClass'
  const { referenceable, controller } = target.entity_permissions
  const isNew = !isKept || !context.rules.checksOnlyNewReferences
  if (isNew && !referenceable) return 'EntityCanNotBeReferenced'
  if (!mustShareController) return undefined
  const isAllowed =
    sameController(controller, holder.controller) && (!isNew || mayBind(context, holder, classId))
  return isAllowed ? undefined : 'SameControllerConstraintViolation'
}

/** `isKept` says that the reference takes the place of an equal one. */
export function checkReference(
  context: Context,
  holder: Holder,
  id: bigint,
  isKept: boolean,
  index?: number,
): void {
  const fault = referenceFault(context, holder, id, isKept)
  if (fault) throw new Refusal(fault, holder.propertyId, { id, index })
}

/** Checks the references of a value whose shape is the property's. Any other value passes. */
export function checkReferences(context: Context, holder: Holder, value: InputPropertyValue): void {
  if (value.type !== holder.property.property_type.type) return
  const unused = [...referencesIn(holder.before)]
  for (const [index, id] of inputReferences(value).entries())
    checkReference(context, holder, id, takeOne(unused, id), value.type === 'Vector' ? index : undefined)
}

export function checkTextLength(type: PropertyTypeSingle, text: Text, propertyId: number): void {
  if (type.type === 'Text') ensure(!exceedsBytes(text, type.value), 'TextPropertyTooLong', propertyId)
  if (type.type === 'Hash' && type.value !== null)
    ensure(!exceedsBytes(text, type.value), 'HashedTextPropertyTooLong', propertyId)
}

export function checkValue(context: Context, holder: Holder, value: InputPropertyValue): void {
  const { property, propertyId } = holder
  if (!property.required && isNull(context.rules, value)) return
  const declared = property.property_type
  const type = elementType(property)
  ensure(
    value.type === declared.type && value.value.type === inputTypeOf(type),
    'PropertyValueDoNotMatchType',
    propertyId,
  )
  if (type.type === 'Reference') checkReferences(context, holder, value)
  if (value.type === 'Single') {
    if (value.value.type === 'Text' || value.value.type === 'TextToHash')
      checkTextLength(type, value.value.value, propertyId)
  } else if (declared.type === 'Vector') {
    ensure(value.value.value.length <= declared.value.max_length, 'VecPropertyTooLong', propertyId)
    if (value.value.type === 'Text' || value.value.type === 'TextToHash') {
      for (const text of value.value.value) checkTextLength(type, text, propertyId)
    }
  }
}
