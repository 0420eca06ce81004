import { fromHex, isHex, toHex, toText, type Hex, type Text } from '../bytes.js'
import { codec, type Codec, type PrimitiveName } from './codec.js'
import { expected, Mismatch } from './mismatch.js'

const primitive = (name: PrimitiveName): { kind: 'primitive'; name: PrimitiveName } => ({
  kind: 'primitive',
  name,
})

export const bool = codec<boolean>({
  shape: primitive('bool'),
  minSize: 1,
  write(writer, value) {
    if (typeof value !== 'boolean') throw expected('true or false', value)
    writer.byte(value ? 1 : 0)
  },
  read(reader) {
    const byte = reader.byte()
    if (byte > 1) throw new Mismatch(`${byte} is not a bool`)
    return byte === 1
  },
})

function smallInteger(name: PrimitiveName, size: 1 | 2 | 4, signed: boolean): Codec<number> {
  const min = signed ? -(2 ** (size * 8 - 1)) : 0
  const max = min + 2 ** (size * 8) - 1
  return codec({
    shape: primitive(name),
    minSize: size,
    write(writer, value) {
      if (typeof value !== 'number' || !Number.isInteger(value) || value < min || value > max) {
        throw expected(`an integer from ${min} to ${max}`, value)
      }
      const offset = writer.claim(size)
      if (size === 2) writer.view.setUint16(offset, value, true)
      else if (size === 4) writer.view.setUint32(offset, value, true)
      else writer.bytes[offset] = value
    },
    read(reader) {
      const { view } = reader
      const offset = reader.advance(size)
      if (size === 2) return signed ? view.getInt16(offset, true) : view.getUint16(offset, true)
      if (size === 4) return signed ? view.getInt32(offset, true) : view.getUint32(offset, true)
      return view.getUint8(offset)
    },
  })
}

export const u8 = smallInteger('u8', 1, false)
export const u16 = smallInteger('u16', 2, false)
export const u32 = smallInteger('u32', 4, false)
export const i16 = smallInteger('i16', 2, true)
export const i32 = smallInteger('i32', 4, true)

export const U64_MAX = 2n ** 64n - 1n
const I64_MIN = -(2n ** 63n)
const I64_MAX = 2n ** 63n - 1n
const U128_MAX = 2n ** 128n - 1n

function toBigint(value: unknown, min: bigint, max: bigint): bigint {
  const exact = typeof value === 'number' && Number.isSafeInteger(value) ? BigInt(value) : value
  if (typeof exact !== 'bigint' || exact < min || exact > max) {
    throw expected(`a bigint or safe integer from ${min} to ${max}`, value)
  }
  return exact
}

function longInteger(name: PrimitiveName, min: bigint, max: bigint, littleEndian = true): Codec<bigint> {
  const signed = min < 0n
  return codec({
    shape: primitive(name),
    minSize: 8,
    write(writer, value) {
      const exact = toBigint(value, min, max)
      const offset = writer.claim(8)
      writer.view.setBigUint64(offset, exact, littleEndian)
    },
    read(reader) {
      const offset = reader.advance(8)
      return signed
        ? reader.view.getBigInt64(offset, littleEndian)
        : reader.view.getBigUint64(offset, littleEndian)
    },
  })
}

export const u64 = longInteger('u64', 0n, U64_MAX)
export const i64 = longInteger('i64', I64_MIN, I64_MAX)

/** Big-endian, so that storage keys sort as the numbers do. */
export const sortableU64 = codec({
  ...longInteger('u64', 0n, U64_MAX, false),
  shape: { kind: 'array', length: 8 },
})

export const u128 = codec<bigint>({
  shape: primitive('u128'),
  minSize: 16,
  write(writer, value) {
    const exact = toBigint(value, 0n, U128_MAX)
    u64.write(writer, exact & U64_MAX)
    u64.write(writer, exact >> 64n)
  },
  read: (reader) => u64.read(reader) | (u64.read(reader) << 64n),
})

export const compactU32 = codec<number>({
  shape: { kind: 'compact', item: u32.shape },
  minSize: 1,
  write: (writer, value) => writer.compact(Number(toBigint(value, 0n, 0xffff_ffffn))),
  read: (reader) => reader.compact(),
})

export const compactU128 = codec<bigint>({
  shape: { kind: 'compact', item: u128.shape },
  minSize: 1,
  write(writer, value) {
    const exact = toBigint(value, 0n, U128_MAX)
    if (exact <= 0xffff_ffffn) return writer.compact(Number(exact))
    const size = Math.ceil(exact.toString(16).length / 2)
    writer.byte(((size - 4) << 2) | 3)
    writer.raw(u128.encode(exact).subarray(0, size))
  },
  read(reader) {
    const first = reader.bytes[reader.offset] ?? 0
    if ((first & 3) !== 3 || first === 3) return BigInt(reader.compact())
    const digits = reader.take((reader.byte() >> 2) + 4)
    if (digits.length > 16 || digits.at(-1) === 0)
      throw new Mismatch('not a 128-bit compact integer in its shortest form')
    return digits.reduceRight((total, digit) => (total << 8n) | BigInt(digit), 0n)
  },
})

/** Length-prefixed bytes. A string is written as UTF-8 exactly as it is, even when it looks like hex. */
export const text = codec<Text>({
  shape: { kind: 'text' },
  minSize: 1,
  write(writer, value) {
    if (typeof value === 'string') return writer.text(value)
    if (!(value instanceof Uint8Array)) throw expected('a string or bytes', value)
    writer.compact(value.length)
    writer.raw(value)
  },
  read: (reader) => toText(reader.take(reader.compact())),
})

export function fixedBytes(length: number): Codec<Hex> {
  return codec({
    shape: { kind: 'array', length },
    minSize: length,
    write(writer, value) {
      if (!isHex(value) || value.length !== 2 + length * 2) throw expected(`${length} bytes as 0x-hex`, value)
      writer.raw(fromHex(value))
    },
    read: (reader) => toHex(reader.take(length)),
  })
}

export const unit = codec<null>({
  shape: { kind: 'tuple', items: [] },
  minSize: 0,
  write(_, value) {
    if (value !== null) throw expected('null', value)
  },
  read: () => null,
})
