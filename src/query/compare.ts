import { utf8Encoder, type Text } from '../codec/bytes.js'
import type { StoredScalar } from '../model/plain-value.js'
import type { Position, SortKey } from './plan.js'

const bytesOf = (text: Text): Uint8Array => (typeof text === 'string' ? utf8Encoder.encode(text) : text)

/** UTF-16 puts surrogates below U+E000, while UTF-8 puts what they stand for above U+FFFF. */
const rank = (unit: number): number => (unit < 0xd800 ? unit : unit < 0xe000 ? unit + 0x2000 : unit - 0x800)

function compareText(a: Text, b: Text): number {
  if (typeof a === 'string' && typeof b === 'string') {
    for (let index = 0; index < a.length && index < b.length; index++)
      if (a.charCodeAt(index) !== b.charCodeAt(index))
        return rank(a.charCodeAt(index)) - rank(b.charCodeAt(index))
    return a.length - b.length
  }
  const [left, right] = [bytesOf(a), bytesOf(b)]
  const index = left.findIndex((byte, at) => byte !== right[at])
  return index < 0 ? left.length - right.length : (left[index] ?? 0) - (right[index] ?? -1)
}

export const isText = (value: unknown): value is Text =>
  typeof value === 'string' || value instanceof Uint8Array

/** Text goes by its UTF-8 bytes, and `false` comes before `true`. */
export function compareScalars(a: StoredScalar, b: StoredScalar): number {
  if (isText(a) && isText(b)) return compareText(a, b)
  return a < b ? -1 : a > b ? 1 : 0
}

/** Where `part` first occurs in `text`, or -1. Only whether that is 0 or more is the same for strings and bytes. */
export function indexIn(text: Text, part: Text): number {
  if (typeof text === 'string' && typeof part === 'string') return text.indexOf(part)
  const spelled = (each: Text): string =>
    Array.from(bytesOf(each), (byte) => String.fromCharCode(byte)).join('')
  return spelled(text).indexOf(spelled(part))
}

/** Null comes last in both directions, and ties go by id. */
export function comparePositions(order: readonly SortKey[], a: Position, b: Position): number {
  for (let index = 0; index < order.length; index++) {
    const [left = null, right = null] = [a.keys[index], b.keys[index]]
    if (left === right) continue
    if (left === null || right === null) return left === null ? 1 : -1
    const sign = compareScalars(left, right)
    if (sign !== 0) return order[index]?.isDescending ? -sign : sign
  }
  return compareScalars(a.id, b.id)
}
