import { exceedsBytes, type Text } from '../codec/bytes.js'
import type { ErrorName } from '../codec/pallet/error-names.js'
import type { EntityController, Property, PropertyTypeSingle } from '../codec/pallet/records.js'
import { elementType, inputReferences, inputTypeOf, isNull } from '../codec/pallet/stored-values.js'
import type { InputPropertyValue } from '../codec/pallet/values.js'
import { sameController } from './access.js'
import { ensure, Refusal, type Context } from './context.js'

/** The property that a value is for, and who controls the entity that will hold it. */
export interface Holder {
  readonly propertyId: number
  readonly property: Property
  readonly controller: EntityController
}

function referenceFault(
  { state }: Context,
  { property, controller }: Holder,
  id: bigint,
): ErrorName | undefined {
  const type = elementType(property)
  if (type.type !== 'Reference') return undefined
  const [classId, mustShareController] = type.value
  const target = state.get('EntityById', [id])
  if (!target) return 'EntityNotFound'
  if (target.class_id !== classId) return 'ReferencedEntityDoesNotMatchItsClass'
  if (!target.entity_permissions.referenceable) return 'EntityCanNotBeReferenced'
  const isAllowed = !mustShareController || sameController(target.entity_permissions.controller, controller)
  return isAllowed ? undefined : 'SameControllerConstraintViolation'
}

export function checkReference(context: Context, holder: Holder, id: bigint, index?: number): void {
  const fault = referenceFault(context, holder, id)
  if (fault) throw new Refusal(fault, holder.propertyId, { id, index })
}

/** Checks the references of a value whose shape is the property's. Any other value passes. */
export function checkReferences(context: Context, holder: Holder, value: InputPropertyValue): void {
  if (value.type !== holder.property.property_type.type) return
  inputReferences(value).forEach((id, index) =>
    checkReference(context, holder, id, value.type === 'Vector' ? index : undefined),
  )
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
