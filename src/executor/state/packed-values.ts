import type { Entity, StoredPropertyValue, StoredValue } from '../../codec/pallet/values.js'

type Values = Entity['values']

/** A tag says what a slot holds: nothing, a whole stored value, or the bare value of a single of this type. */
const [ABSENT, WHOLE, FIRST_TYPE] = [0, 1, 2]
const TYPES: readonly StoredValue['type'][] = [
  'Text',
  'Reference',
  'Bool',
  'Uint16',
  'Uint32',
  'Uint64',
  'Int16',
  'Int32',
  'Int64',
  'Hash',
]

/**
 * An entity's values without the two objects around each, which would be half of a directory's memory.
 * They are made again when a value is read.
 */
class PackedValues implements Values {
  /** Both are by property id. */
  private readonly tags: string
  private readonly slots: unknown[]

  constructor(values: Values) {
    let length = 0
    for (const id of values.keys()) length = Math.max(length, id + 1)
    const tags = new Array<number>(length).fill(ABSENT)
    this.slots = new Array<unknown>(length)
    values.forEach((stored, id) => {
      tags[id] = stored.type === 'Single' ? FIRST_TYPE + TYPES.indexOf(stored.value.type) : WHOLE
      this.slots[id] = stored.type === 'Single' ? stored.value.value : stored
    })
    this.tags = String.fromCharCode(...tags)
  }

  /** The codec takes it for a `Map`. */
  get [Symbol.toStringTag](): string {
    return 'Map'
  }

  get size(): number {
    return this.ids().length
  }

  has(id: number): boolean {
    return this.tags.charCodeAt(id) > ABSENT
  }

  get(id: number): StoredPropertyValue | undefined {
    const [tag, value] = [this.tags.charCodeAt(id), this.slots[id]]
    return (
      tag >= FIRST_TYPE ? { type: 'Single', value: { type: TYPES[tag - FIRST_TYPE], value } } : value
    ) as StoredPropertyValue | undefined
  }

  keys(): MapIterator<number> {
    return this.ids().values()
  }

  values(): MapIterator<StoredPropertyValue> {
    return this.ids()
      .map((id) => this.get(id) as StoredPropertyValue)
      .values()
  }

  entries(): MapIterator<[number, StoredPropertyValue]> {
    return this.ids()
      .map((id): [number, StoredPropertyValue] => [id, this.get(id) as StoredPropertyValue])
      .values()
  }

  [Symbol.iterator](): MapIterator<[number, StoredPropertyValue]> {
    return this.entries()
  }

  forEach(visit: (value: StoredPropertyValue, id: number, all: Values) => void): void {
    for (const [id, value] of this) visit(value, id, this)
  }

  private ids(): number[] {
    const ids: number[] = []
    for (let id = 0; id < this.tags.length; id++) if (this.has(id)) ids.push(id)
    return ids
  }
}

/** The same entity, for keeping. */
export function packed(entity: Entity): Entity {
  const { entity_permissions, class_id, supported_schemas, values, reference_counter } = entity
  if (values instanceof PackedValues || values.size === 0) return entity
  return {
    entity_permissions,
    class_id,
    supported_schemas,
    values: new PackedValues(values),
    reference_counter,
  }
}
