import type {
  Operation,
  OperationValue,
  ParameterizedEntity,
  ParametrizedValue,
} from '../codec/pallet/calls.js'
import { digestOf } from '../codec/pallet/entity-content.js'
import type { Entity } from '../codec/pallet/values.js'
import { isList } from '../errors/guards.js'
import type { Draft } from '../model/draft.js'
import type { CheckedValue, Pointer } from './value-compiler.js'

export type PropertyValues = readonly (readonly [propertyId: number, value: CheckedValue])[]

/** Wire operations in the making. A draft's `CreateEntity` is written only when something first needs it. */
export class OperationList {
  readonly operations: Operation[] = []
  /** The position of each draft's `CreateEntity`. */
  readonly positions = new Map<Draft, number>()

  constructor(private readonly classIdOf: (draft: Draft) => bigint) {}

  locate(pointer: Pointer): ParameterizedEntity {
    if (typeof pointer === 'bigint') return { type: 'ExistingEntity', value: pointer }
    let position = this.positions.get(pointer)
    if (position === undefined) {
      position =
        this.operations.push({ type: 'CreateEntity', value: { class_id: this.classIdOf(pointer) } }) - 1
      this.positions.set(pointer, position)
    }
    return { type: 'InternalEntityJustAdded', value: position }
  }

  addSchema(target: Pointer, schemaId: number, values: PropertyValues): void {
    const value = {
      entity_id: this.locate(target),
      schema_id: schemaId,
      parametrized_property_values: this.values(values),
    }
    this.operations.push({ type: 'AddSchemaSupportToEntity', value })
  }

  update(target: Pointer, values: PropertyValues): void {
    const value = { entity_id: this.locate(target), new_parametrized_property_values: this.values(values) }
    this.operations.push({ type: 'UpdatePropertyValues', value })
  }

  remove(target: Pointer): void {
    const value = { entity_id: this.locate(target) }
    this.operations.push({ type: 'RemoveEntity', value })
  }

  /** Sets the guard at a position. One with no entity yet only keeps the place. */
  guard(position: number, id = 0n, entity?: Entity): void {
    const value = { entity_id: id, digest: entity ? digestOf(entity) : ('0x' as const) }
    this.operations[position] = { type: 'EnsureUnchanged', value }
  }

  private values(values: PropertyValues): OperationValue[] {
    return values.map(([in_class_index, value]) => ({ in_class_index, value: this.value(value) }))
  }

  private value(checked: CheckedValue): ParametrizedValue {
    if (checked.type !== 'Pointers') return { type: 'InputPropertyValue', value: checked }
    if (isList(checked.value))
      return { type: 'InternalEntityVec', value: checked.value.map((pointer) => this.locate(pointer)) }
    const located = this.locate(checked.value)
    if (located.type === 'InternalEntityJustAdded') return located
    return {
      type: 'InputPropertyValue',
      value: { type: 'Single', value: { type: 'Reference', value: located.value } },
    }
  }
}
