import { elementType, inputTypeOf } from '../../src/codec/pallet/stored-values.js'

// Properties and values that are right, but for an occasional slip.

const tagged = (type, value) => ({ type, value })
const NUMBERS = ['Uint16', 'Uint32', 'Uint64', 'Int16', 'Int32', 'Int64']
const NULL = { type: 'Null' }

export function randomValues({ between, chance, pick }, world) {
  const slip = () => chance(0.012)
  const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))

  /** A name and a description, at their limits as often as not. */
  function label(isSlip = chance(0.2)) {
    const lengths = [pick([2, 49, 50]), pick([1, 501])]
    if (isSlip) for (const part of [between(0, 1)]) lengths[part] = pick([0, [51, 502][part]])
    const [name, description] = lengths.map((length) =>
      String(between(0, 999)).padEnd(length, 'x').slice(0, length),
    )
    return { name, description }
  }

  function property(classId) {
    const element = pick([
      () => ({ type: pick(['Bool', ...NUMBERS]) }),
      () => tagged('Text', slip() ? 5001 : pick([4, 5000])),
      () => tagged('Hash', slip() ? 25_001 : pick([null, 4, 25_000])),
      () => tagged('Reference', [slip() ? 99n : pick([classId, world.classId()]), chance(0.4)]),
      () => tagged('Reference', [classId, chance(0.6)]),
      () => tagged('WeakReference', slip() ? 99n : pick([classId, world.classId()])),
    ])()
    const vector = { vec_type: element, max_length: slip() ? 201 : pick([2, 3, 200]) }
    return {
      ...label(chance(0.04)),
      property_type: chance(0.5) ? tagged('Vector', vector) : tagged('Single', element),
      required: chance(element.type === 'WeakReference' ? 0.03 : 0.2),
      unique: chance(element.type === 'WeakReference' ? 0.08 : 0.25),
      locking_policy: { is_locked_from_maintainer: chance(0.08), is_locked_from_controller: chance(0.08) },
    }
  }

  function element(type, controller) {
    switch (type.type) {
      case 'Bool':
        return chance(0.5)
      case 'Text':
      case 'Hash':
        if (chance(0.05)) return 'é'.repeat(3)
        return pick([String(between(0, 40)), '', 'four', Uint8Array.of(0xff, between(0, 9))])
      case 'Reference':
        return world.entityId(
          (entity) =>
            entity.class_id === type.value[0] &&
            (!type.value[1] || chance(0.05) || world.controls(controller, entity)),
        )
      default: {
        const value = between(0, 40) * (type.type.startsWith('Int') ? -1 : 1)
        return type.type.endsWith('64') ? BigInt(value) : value
      }
    }
  }

  /** One element of a vector. */
  function single(property, controller) {
    const type = chance(0.03) ? { type: pick(NUMBERS) } : elementType(property)
    return tagged(inputTypeOf(type), element(type, controller))
  }

  function value(property, controller) {
    const { property_type: declared } = property
    const type = elementType(property)
    const hasNoTarget = type.type === 'Reference' && !world.has((entity) => entity.class_id === type.value[0])
    if (slip() || (!property.required && chance(hasNoTarget ? 0.95 : 0.15))) return NULL
    if ((declared.type === 'Single') !== slip()) return tagged('Single', single(property, controller))
    // Two of these are more than an entity may hold, and one is not.
    if (type.value === 5000 && declared.value.max_length === 200 && chance(0.4))
      return tagged(
        'Vector',
        tagged(
          'Text',
          times(pick([30, 53]), () => 'x'.repeat(5000)),
        ),
      )
    const length = chance(0.05) ? 4 : between(0, 2)
    return tagged(
      'Vector',
      tagged(
        inputTypeOf(type),
        times(length, () => element(type, controller)),
      ),
    )
  }

  /** Values for these properties of a class, and now and then for another. */
  function values(record, ids, controller) {
    const chosen = chance(0.05) ? [...ids, between(0, record.properties.length)] : ids
    return new Map(
      chosen.map((id) => [id, record.properties[id] ? value(record.properties[id], controller) : NULL]),
    )
  }

  return { label, property, single, values, times }
}
