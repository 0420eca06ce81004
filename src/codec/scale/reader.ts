import { count } from '../../errors/wording.js'
import { Mismatch } from './mismatch.js'

export class Reader {
  readonly bytes: Uint8Array
  readonly view: DataView
  offset = 0

  constructor(bytes: Uint8Array) {
    // A plain view: a Node Buffer's `slice` would alias the input and its `subarray` is slower.
    this.bytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  }

  get remaining(): number {
    return this.bytes.length - this.offset
  }

  /** Consumes `size` bytes and returns their offset. */
  advance(size: number): number {
    const start = this.offset
    if (size > this.bytes.length - start) {
      throw new Mismatch(
        `the input ends early: ${count(size, 'byte')} needed at offset ${start}, ${this.remaining} left`,
      )
    }
    this.offset = start + size
    return start
  }

  byte(): number {
    return this.bytes[this.advance(1)] as number
  }

  /** The next bytes, not copied. */
  take(size: number): Uint8Array {
    return this.bytes.subarray(this.advance(size), this.offset)
  }

  /** A compact integer of at most 32 bits, in its shortest form as Substrate demands. */
  compact(): number {
    const first = this.byte()
    const mode = first & 3
    if (mode === 0) return first >> 2
    if (first > 3 && mode === 3)
      throw new Mismatch(`the compact integer at offset ${this.offset - 1} exceeds 32 bits`)
    const value =
      mode === 1
        ? this.view.getUint16(this.advance(1) - 1, true) >> 2
        : mode === 2
          ? this.view.getUint32(this.advance(3) - 1, true) >>> 2
          : this.view.getUint32(this.advance(4), true)
    if (value < (mode === 1 ? 1 << 6 : mode === 2 ? 1 << 14 : 1 << 30)) {
      throw new Mismatch(`the compact integer ${value} is not in its shortest form`)
    }
    return value
  }

  /** A count of items, refused unless the rest of the input could hold them. */
  itemCount(itemSize: number): number {
    const items = this.compact()
    if (items * Math.max(itemSize, 1) > this.remaining) {
      throw new Mismatch(`a length of ${items} does not fit in the ${count(this.remaining, 'byte')} left`)
    }
    return items
  }
}
