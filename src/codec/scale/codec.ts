import { count } from '../../errors/wording.js'
import { fromHex } from '../bytes.js'
import { Mismatch, toCodecError } from './mismatch.js'
import { Reader } from './reader.js'
import { Writer } from './writer.js'

export type PrimitiveName = 'bool' | 'u8' | 'u16' | 'u32' | 'u64' | 'u128' | 'i16' | 'i32' | 'i64' | 'str'

export interface VariantShape {
  name: string
  index: number
  payload: Shape | undefined
}

/** A codec's account of its layout. Type bundles, metadata and readable JSON derive from it. */
export type Shape =
  | { kind: 'primitive'; name: PrimitiveName }
  | { kind: 'text' }
  | { kind: 'era' }
  | { kind: 'array'; length: number }
  | { kind: 'compact' | 'option' | 'vec' | 'set'; item: Shape }
  | { kind: 'map'; key: Shape; item: Shape }
  | { kind: 'tuple'; items: readonly Shape[] }
  | { kind: 'struct'; fields: readonly (readonly [string, Shape])[] }
  | { kind: 'enum'; variants: readonly VariantShape[] }
  | { kind: 'named'; name: string; item: Shape }

/** What encodes as `T`: the same, with safe integers also taken for `bigint`. */
export type Encodable<T> = T extends bigint
  ? bigint | number
  : T extends string | number | boolean | null | Uint8Array
    ? T
    : T extends ReadonlyMap<infer K, infer V>
      ? ReadonlyMap<Encodable<K>, Encodable<V>>
      : { readonly [K in keyof T]: Encodable<T[K]> }

export interface Layout<T> {
  readonly shape: Shape
  /** The fewest bytes that a value takes. It bounds the lengths that decoding believes. */
  readonly minSize: number
  readonly write: (writer: Writer, value: unknown) => void
  readonly read: (reader: Reader) => T
}

/**
 * A SCALE codec over plain data.
 *
 * @example
 * const bytes = wire('standard').Actor.encode({ type: 'Member', value: 1 })
 * wire('standard').Actor.decode(bytes) // { type: 'Member', value: 1n }
 */
export interface Codec<T> extends Layout<T> {
  /** Throws a `CodecError` with the path of any wrong value. */
  encode(value: T | Encodable<T>): Uint8Array
  /** Takes bytes or 0x-hex. Throws a `CodecError` for short, trailing or unknown bytes. */
  decode(input: Uint8Array | string): T
}

const LARGEST_KEPT_BUFFER = 1 << 22
let spareWriter: Writer | undefined

/** Runs `write` on a shared buffer and hands `use` the result, which is valid only during that call. */
export function withWriter<R>(write: (writer: Writer) => void, use: (bytes: Uint8Array) => R): R {
  const writer = spareWriter ?? new Writer()
  spareWriter = undefined
  writer.length = 0
  try {
    write(writer)
    return use(writer.bytes.subarray(0, writer.length))
  } finally {
    if (writer.bytes.length <= LARGEST_KEPT_BUFFER) spareWriter = writer
  }
}

const copy = (bytes: Uint8Array): Uint8Array => bytes.slice()

export function codec<T>({ shape, minSize, write, read }: Layout<T>): Codec<T> {
  const root = shape.kind === 'named' ? shape.name : undefined
  return {
    shape,
    minSize,
    write,
    read,
    encode(value) {
      try {
        return withWriter((writer) => write(writer, value), copy)
      } catch (error) {
        throw toCodecError('InvalidValue', root, error)
      }
    },
    decode(input) {
      const reader = new Reader(input instanceof Uint8Array ? input : fromHex(input))
      try {
        const value = read(reader)
        if (reader.remaining > 0) throw new Mismatch(`${count(reader.remaining, 'trailing byte')}`)
        return value
      } catch (error) {
        throw toCodecError('InvalidBytes', root, error)
      }
    },
  }
}

/** Gives a layout the name that bundles, metadata and messages use. */
export function named<T>(name: string, item: Layout<T>): Codec<T> {
  return codec({ ...item, shape: { kind: 'named', name, item: item.shape } })
}

export function unnamed(shape: Shape): Exclude<Shape, { kind: 'named' }> {
  return shape.kind === 'named' ? unnamed(shape.item) : shape
}
