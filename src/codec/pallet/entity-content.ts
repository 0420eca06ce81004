import type { Hex } from '../bytes.js'
import { hashHex } from '../hashing.js'
import { map, withWriter } from '../scale/index.js'
import { EntityController, PropertyId } from './records.js'
import { valueCodecs, type Entity } from './values.js'

const Values = map(PropertyId, valueCodecs(true).StoredPropertyValue)

/** What a guard compares: an entity's controller and its stored values. */
export function digestOf(entity: Entity): Hex {
  const { entity_permissions, values } = entity.stored ?? entity
  return withWriter((writer) => {
    EntityController.write(writer, entity_permissions.controller)
    Values.write(writer, values)
  }, hashHex)
}

export const sizeOf = (values: Entity['values']): number =>
  withWriter(
    (writer) => Values.write(writer, values),
    (bytes) => bytes.length,
  )

/** A unit of UTF-16 takes at most three bytes, and no other element more than eight. */
const atMost = (element: unknown): number =>
  typeof element === 'string' || element instanceof Uint8Array ? 3 * element.length + 4 : 8

/** Whether the values take more than so many bytes. It encodes only those that come near. */
export function exceedsSize(values: Entity['values'], bytes: number): boolean {
  let estimate = 1
  for (const value of values.values()) {
    estimate += 16
    if (value.type === 'Single') estimate += atMost(value.value.value)
    else if (value.type === 'Vector')
      for (const element of value.value.vec_value.value) estimate += atMost(element)
  }
  return estimate > bytes && sizeOf(values) > bytes
}
