import type { StateView } from '../../backend/backend.js'
import type { Class } from '../../codec/pallet/records.js'
import { elementType, isWeak, keeping, referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity, StoredPropertyValue } from '../../codec/pallet/values.js'
import type { RecordRef } from '../../executor/state/records.js'
import type { Source } from '../../executor/state/state.js'

// The chain keeps a weak reference when its entity goes. Readers leave those out here, and nowhere else.
// Dry runs use the entity as it is stored.

/** Each element that is left out adds this to a vector's nonce, so that an index which was read before is refused. */
const NONCE_STEP = 1n << 32n

type WeakProperty = readonly [propertyId: number, targetClassId: bigint]

const weakByProperties = new WeakMap<Class['properties'], WeakProperty[]>()

export function weakPropertiesOf(record: Class | undefined): readonly WeakProperty[] {
  if (!record) return []
  const { properties } = record
  const known = weakByProperties.get(properties)
  if (known) return known
  const weak = properties.flatMap((property, id): WeakProperty[] => {
    const type = elementType(property)
    return isWeak(property) && type.type === 'Reference' ? [[id, type.value[0]]] : []
  })
  weakByProperties.set(properties, weak)
  return weak
}

function withoutGone(
  value: StoredPropertyValue,
  isGone: (id: bigint) => boolean,
): StoredPropertyValue | undefined {
  const held = referencesIn(value)
  const kept = held.filter((id) => !isGone(id))
  if (kept.length === held.length) return undefined
  const shorter = keeping(value, kept)
  if (shorter.type !== 'Vector') return shorter
  const nonce = shorter.value.nonce + NONCE_STEP * BigInt(held.length - kept.length)
  return { type: 'Vector', value: { ...shorter.value, nonce } }
}

/** An entity without its weak references to entities that are gone. */
export function asRead(
  entity: Entity,
  entityClass: Class | undefined,
  isGone: (id: bigint) => boolean,
): Entity {
  let values: Map<number, StoredPropertyValue> | undefined
  for (const [propertyId] of weakPropertiesOf(entityClass)) {
    const value = entity.values.get(propertyId)
    const shorter = value && withoutGone(value, isGone)
    if (shorter) values = new Map(values ?? entity.values).set(propertyId, shorter)
  }
  return values ? { ...entity, values, stored: entity } : entity
}

function hasReferences({ values }: Entity): boolean {
  for (const value of values.values()) if (referencesIn(value).length > 0) return true
  return false
}

function sourceAsRead(source: Source): Source {
  const isGone = (id: bigint): boolean => source('EntityById', [id]) === undefined
  return (name, keys) => {
    const record = source(name, keys)
    if (name !== 'EntityById' || !record) return record
    const entity = record as Entity
    return asRead(entity, source('ClassById', [entity.class_id]), isGone) as typeof record
  }
}

class ReaderAsRead {
  /** A class that anything has asked this view for costs no second request. */
  private readonly classes = new Map<bigint, { records: Promise<unknown[]>; index: number }>()

  constructor(private readonly view: StateView) {}

  async read(refs: readonly RecordRef[]): Promise<unknown[]> {
    const records = await this.readStored(refs)
    const entityAt = (index: number): Entity | undefined =>
      refs[index]?.[0] === 'EntityById' ? (records[index] as Entity | undefined) : undefined
    const holders = refs.flatMap((_, index) => entityAt(index) ?? []).filter(hasReferences)
    if (holders.length === 0) return records
    const classes = await this.classesOf(holders)
    const gone = await this.goneAmong(holders, classes)
    if (gone.size === 0) return records
    return records.map((record, index) => {
      const entity = entityAt(index)
      return entity ? asRead(entity, classes.get(entity.class_id), (id) => gone.has(id)) : record
    })
  }

  private async readStored(refs: readonly RecordRef[]): Promise<unknown[]> {
    const records = this.view.read(refs)
    for (const [index, [name, [id]]] of refs.entries())
      if (name === 'ClassById') this.classes.set(id as bigint, { records, index })
    try {
      return await records
    } catch (error) {
      this.classes.clear()
      throw error
    }
  }

  private async classesOf(entities: readonly Entity[]): Promise<Map<bigint, Class | undefined>> {
    const classes = new Map<bigint, Class | undefined>()
    for (const id of new Set(entities.map((entity) => entity.class_id))) {
      const asked = this.classes.get(id)
      const records = await (asked?.records ?? this.readStored([['ClassById', [id]]]))
      classes.set(id, records[asked?.index ?? 0] as Class | undefined)
    }
    return classes
  }

  /** It looks in the index by class, whose entries are small. */
  private async goneAmong(
    holders: readonly Entity[],
    classes: ReadonlyMap<bigint, Class | undefined>,
  ): Promise<Set<bigint>> {
    const targets = new Map<bigint, RecordRef>()
    for (const { class_id: classId, values } of holders) {
      for (const [propertyId, targetClassId] of weakPropertiesOf(classes.get(classId)))
        for (const id of referencesIn(values.get(propertyId)))
          targets.set(id, ['EntitiesByClass', [targetClassId, id]])
    }
    const found = targets.size > 0 ? await this.view.read([...targets.values()]) : []
    return new Set([...targets.keys()].filter((_, index) => found[index] === undefined))
  }
}

/** The same view, with entities as users see them. */
export function viewAsRead(view: StateView): StateView {
  if (!view.rules.moderates) return view
  if (view.source) {
    const source = sourceAsRead(view.source)
    return { ...view, source, read: async (refs) => refs.map(([name, keys]) => source(name, keys)) }
  }
  const reader = new ReaderAsRead(view)
  return { ...view, read: (refs) => reader.read(refs) }
}
