import { CodecError } from '../errors/errors.js'
import { show } from '../errors/wording.js'

export type Hex = `0x${string}`

/** A byte string: a `string` when it is valid UTF-8, the bytes themselves when it is not. */
export type Text = string | Uint8Array

export const utf8Encoder = new TextEncoder()
// Without ignoreBOM a leading U+FEFF would be dropped from users' text.
const lossyDecoder = new TextDecoder('utf-8', { ignoreBOM: true })
const strictDecoder = new TextDecoder('utf-8', { ignoreBOM: true, fatal: true })

const DIGITS = utf8Encoder.encode('0123456789abcdef')
const NIBBLES = new Int8Array(128).fill(-1)
for (const char of '0123456789abcdefABCDEF') NIBBLES[char.charCodeAt(0)] = parseInt(char, 16)

/** Node's converts hex many times as fast. A bundler's stand-in for it, which lacks `copyBytesFrom`, does not. */
const NativeBuffer = 'copyBytesFrom' in (globalThis.Buffer ?? {}) ? globalThis.Buffer : undefined
/** Below this many bytes, a loop beats the call into native code. */
const FEW_BYTES = 100
const hexScratch = new Uint8Array(4096)
const nativeScratch = NativeBuffer?.from(hexScratch.buffer)

/** @example toHex(Uint8Array.of(1, 255)) // '0x01ff' */
export function toHex(bytes: Uint8Array): Hex {
  if (NativeBuffer && bytes.length > FEW_BYTES)
    return `0x${NativeBuffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex')}`
  // Decoding a buffer gives one flat string; concatenation would give a rope many times its size.
  const size = 2 + bytes.length * 2
  const out = size <= hexScratch.length ? hexScratch : new Uint8Array(size)
  out[0] = 0x30
  out[1] = 0x78
  for (let index = 0, at = 2; index < bytes.length; index++) {
    const byte = bytes[index] as number
    out[at++] = DIGITS[byte >> 4] as number
    out[at++] = DIGITS[byte & 15] as number
  }
  return (nativeScratch?.toString('latin1', 0, size) ?? lossyDecoder.decode(out.subarray(0, size))) as Hex
}

export function isHex(value: unknown): value is Hex {
  return typeof value === 'string' && value.length % 2 === 0 && /^0x[0-9a-fA-F]*$/.test(value)
}

/** @example fromHex('0x01ff') // Uint8Array [1, 255] */
export function fromHex(hex: string): Uint8Array {
  if (typeof hex !== 'string' || !hex.startsWith('0x') || hex.length % 2 !== 0) {
    throw new CodecError('InvalidBytes', `expected 0x and pairs of hex digits, got ${show(hex)}`)
  }
  const bytes = new Uint8Array(hex.length / 2 - 1)
  // Node stops at the first digit that is none, but sees only the low byte of a character.
  const isPlain = NativeBuffer && bytes.length > FEW_BYTES && NativeBuffer.byteLength(hex) === hex.length
  if (isPlain && NativeBuffer.from(bytes.buffer).write(hex.slice(2), 'hex') === bytes.length) return bytes
  for (let index = 0, at = 2; index < bytes.length; index++, at += 2) {
    const high = NIBBLES[hex.charCodeAt(at)] ?? -1
    const low = NIBBLES[hex.charCodeAt(at + 1)] ?? -1
    if (high < 0 || low < 0) {
      throw new CodecError('InvalidBytes', `${show(hex.slice(at, at + 2))} at position ${at} is not hex`)
    }
    bytes[index] = (high << 4) | low
  }
  return bytes
}

export function concatBytes(...parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((size, part) => size + part.length, 0))
  let offset = 0
  for (const part of parts) {
    joined.set(part, offset)
    offset += part.length
  }
  return joined
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index])
}

export function hasLoneSurrogate(text: string): boolean {
  return /\p{Surrogate}/u.test(text)
}

export function byteLength(text: Text): number {
  if (typeof text !== 'string') return text.length
  if (NativeBuffer && text.length > FEW_BYTES / 4) return NativeBuffer.byteLength(text)
  let size = text.length
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index)
    // Each half of a surrogate pair stands for two of its four bytes.
    if (unit > 0x7f) size += unit > 0x7ff && (unit & 0xf800) !== 0xd800 ? 2 : 1
  }
  return size
}

export function exceedsBytes(text: Text, limit: number): boolean {
  return text.length * 3 > limit && byteLength(text) > limit
}

/** The one form of these bytes as `Text`. Never aliases its input. */
export function toText(bytes: Uint8Array): Text {
  try {
    return strictDecoder.decode(bytes)
  } catch {
    return Uint8Array.from(bytes)
  }
}

/** For display: bytes that are not UTF-8 become U+FFFD. */
export function lossyString(text: Text): string {
  return typeof text === 'string' ? text : lossyDecoder.decode(text)
}
