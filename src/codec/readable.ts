import { isList, isRecord } from '../errors/guards.js'
import { fromHex, isHex, toHex } from './bytes.js'
import { unnamed, type Codec, type Shape } from './scale/index.js'

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json }

/**
 * A value as JSON that people can read: enums are `"Variant"` or `{ "Variant": payload }`, integers past
 * 2^53 are strings, and text that is not UTF-8 is `{ "hex" }`.
 *
 * @example toReadable(wire('standard').Actor, { type: 'Member', value: 1n }) // { Member: 1 }
 */
export function toReadable<T>(codec: Codec<T>, value: T): Json {
  return readable(codec.shape, value)
}

/**
 * The inverse of `toReadable`. Throws a `CodecError` with the path of anything that does not fit.
 *
 * @example fromReadable(wire('standard').Actor, 'Lead') // { type: 'Lead' }
 */
export function fromReadable<T>(codec: Codec<T>, json: unknown): T {
  // What `revive` does not recognise passes through, for the codec to refuse with its path.
  return codec.decode(codec.encode(revive(codec.shape, json) as T))
}

function readable(described: Shape, value: unknown): Json {
  const shape = unnamed(described)
  if (value === null) return null
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value)
  if (value instanceof Uint8Array) return { hex: toHex(value) }
  switch (shape.kind) {
    case 'option':
      return readable(shape.item, value)
    case 'vec':
    case 'set':
      return (value as unknown[]).map((item) => readable(shape.item, item))
    case 'tuple':
      return shape.items.map((item, index) => readable(item, (value as unknown[])[index]))
    case 'map':
      return Object.fromEntries(
        [...(value as Map<number | bigint, unknown>)].map(([key, item]) => [
          String(key),
          readable(shape.item, item),
        ]),
      )
    case 'struct':
      return Object.fromEntries(
        shape.fields.map(([name, field]) => [
          name,
          readable(field, (value as Record<string, unknown>)[name]),
        ]),
      )
    case 'enum': {
      const tagged = value as { type: string; value?: unknown }
      const payload = shape.variants.find(({ name }) => name === tagged.type)?.payload
      return payload ? { [tagged.type]: readable(payload, tagged.value) } : tagged.type
    }
    default:
      return value as Json
  }
}

function revive(described: Shape, json: unknown): unknown {
  const shape = unnamed(described)
  if (json === null) return null
  switch (shape.kind) {
    case 'primitive':
      if (typeof json !== 'string' || !/^-?\d{1,40}$/.test(json)) return json
      return Number.isSafeInteger(Number(json)) ? Number(json) : BigInt(json)
    case 'text':
      return isRecord(json) && isHex(json.hex) ? fromHex(json.hex) : json
    case 'option':
    case 'compact':
      return revive(shape.item, json)
    case 'vec':
    case 'set':
      return isList(json) ? json.map((item) => revive(shape.item, item)) : json
    case 'tuple':
      if (!isList(json) || json.length !== shape.items.length) return json
      return shape.items.map((item, index) => revive(item, json[index]))
    case 'map':
      if (!isRecord(json)) return json
      return new Map(
        Object.entries(json).map(([key, item]) => [revive(shape.key, key), revive(shape.item, item)]),
      )
    case 'struct':
      if (!isRecord(json)) return json
      return Object.fromEntries(shape.fields.map(([name, field]) => [name, revive(field, json[name])]))
    case 'enum': {
      const [entry, ...others] = isRecord(json) ? Object.entries(json) : [[json, undefined]]
      if (!entry || others.length > 0) return json
      const payload = shape.variants.find(({ name }) => name === entry[0])?.payload
      return { type: entry[0], value: payload && revive(payload, entry[1]) }
    }
    default:
      return json
  }
}
