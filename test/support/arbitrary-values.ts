import fc from 'fast-check'
import { toHex, toText } from '../../src/codec/bytes.js'
import { ascending } from '../../src/codec/scale/index.js'

/** Any value of a codec's shape, in the form that decoding gives. */
export function arbitraryOf(shape) {
  const few = { maxLength: 3 }
  switch (shape.kind) {
    case 'named':
      return arbitraryOf(shape.item)
    case 'primitive': {
      if (shape.name === 'bool') return fc.boolean()
      const bits = BigInt(shape.name.slice(1))
      const min = shape.name[0] === 'i' ? -(2n ** (bits - 1n)) : 0n
      return fc
        .bigInt({ min, max: min + 2n ** bits - 1n })
        .map((value) => (bits > 32n ? value : Number(value)))
    }
    case 'text':
      return fc.oneof(
        fc.string({ unit: 'binary', maxLength: 70 }),
        fc.constantFrom('0x12', ' a ', '\ufeff'),
        fc.uint8Array().map(toText),
      )
    case 'array':
      return fc.uint8Array({ minLength: shape.length, maxLength: shape.length }).map(toHex)
    case 'option':
      return fc.option(arbitraryOf(shape.item))
    case 'vec':
      return fc.array(arbitraryOf(shape.item), few)
    case 'set':
      return fc.uniqueArray(arbitraryOf(shape.item), few).map((items) => items.sort(ascending))
    case 'map':
      return fc
        .uniqueArray(fc.tuple(arbitraryOf(shape.key), arbitraryOf(shape.item)), {
          ...few,
          selector: ([key]) => key,
        })
        .map((entries) => new Map(entries.sort(([a], [b]) => ascending(a, b))))
    case 'tuple':
      return fc.tuple(...shape.items.map(arbitraryOf))
    case 'struct':
      return fc.record(Object.fromEntries(shape.fields.map(([name, field]) => [name, arbitraryOf(field)])), {
        noNullPrototype: true,
      })
    default:
      return fc.oneof(
        ...shape.variants.map(({ name: type, payload }) =>
          payload ? arbitraryOf(payload).map((value) => ({ type, value })) : fc.constant({ type }),
        ),
      )
  }
}

/** The same value as @polkadot/types takes it, built without our encoder. */
export function forPolkadot(shape, value) {
  if (value === null) return null
  switch (shape.kind) {
    case 'named':
    case 'option':
      return forPolkadot(shape.item, value)
    case 'text':
      return `0x${Buffer.from(value).toString('hex')}`
    case 'vec':
    case 'set':
      return value.map((item) => forPolkadot(shape.item, item))
    case 'map':
      return new Map([...value].map(([key, item]) => [key, forPolkadot(shape.item, item)]))
    case 'tuple':
      return shape.items.map((item, index) => forPolkadot(item, value[index]))
    case 'struct':
      return Object.fromEntries(shape.fields.map(([name, field]) => [name, forPolkadot(field, value[name])]))
    case 'enum': {
      const { payload } = shape.variants.find(({ name }) => name === value.type)
      return { [value.type]: payload ? forPolkadot(payload, value.value) : null }
    }
    default:
      return value
  }
}
