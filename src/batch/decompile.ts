import {
  targetOf,
  valuesIn,
  type Operation,
  type ParameterizedEntity,
  type ParametrizedValue,
} from '../codec/pallet/calls.js'
import { isNull } from '../codec/pallet/stored-values.js'
import type { Rules } from '../codec/rules.js'
import { present } from '../errors/guards.js'
import type { ClassInfo, PropertyInfo } from '../model/definitions.js'
import { elementsOrText, shownValue } from '../model/plain-value.js'
import type { Step } from './steps.js'
import type { Pointer } from './value-compiler.js'

/** One operation of the shipped pallet as a step again. `pointerAt` tells what the `CreateEntity` at a position stands for. */
export function decompile(
  operation: Operation,
  position: number,
  info: ClassInfo,
  rules: Rules,
  pointerAt: (position: number) => Pointer,
): Step {
  const className = info.name
  if (operation.type === 'CreateEntity')
    return { kind: 'create', className, target: pointerAt(position), values: {}, schemas: [] }
  const pointer = (entity: ParameterizedEntity): Pointer =>
    entity.type === 'ExistingEntity' ? entity.value : pointerAt(entity.value)
  const plain = (property: PropertyInfo, { type, value }: ParametrizedValue): unknown => {
    if (type === 'InternalEntityJustAdded') return pointerAt(value)
    if (type === 'InternalEntityVec') return value.map(pointer)
    const isFalse = !rules.hasNull && property.type === 'bool' && property.maxLength === null
    return value.type === 'Null' || (isNull(rules, value) && !isFalse)
      ? null
      : property.kind
        ? (shownValue(property, value.value.value) ?? value.value.value)
        : value.type === 'Vector'
          ? elementsOrText(property, value.value.value)
          : value.value.value
  }
  const values = Object.fromEntries(
    valuesIn(operation).map(({ in_class_index: id, value }) => {
      const property = present(info.properties[id], 'a property of the batch')
      return [property.name, plain(property, value)]
    }),
  )
  const target = pointer(present(targetOf(operation), "an operation's entity"))
  return operation.type === 'AddSchemaSupportToEntity'
    ? { kind: 'addSchema', className, target, values, schemas: [operation.value.schema_id] }
    : { kind: 'update', className, target, values }
}
