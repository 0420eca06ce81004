import { hasLoneSurrogate, utf8Encoder } from '../bytes.js'
import { Mismatch } from './mismatch.js'

// Below this, a loop beats the call into TextEncoder.
const SHORT_TEXT = 48

export function compactSize(value: number): number {
  return value < 1 << 6 ? 1 : value < 1 << 14 ? 2 : value < 1 << 30 ? 4 : 5
}

export class Writer {
  bytes = new Uint8Array(4096)
  view = new DataView(this.bytes.buffer)
  length = 0

  /** Claims `size` bytes and returns their offset. Read `bytes` and `view` only afterwards. */
  claim(size: number): number {
    const offset = this.length
    this.length += size
    if (this.length > this.bytes.length) {
      const grown = new Uint8Array(this.length * 2)
      grown.set(this.bytes)
      this.bytes = grown
      this.view = new DataView(grown.buffer)
    }
    return offset
  }

  byte(value: number): void {
    const offset = this.claim(1)
    this.bytes[offset] = value
  }

  raw(bytes: Uint8Array): void {
    const offset = this.claim(bytes.length)
    this.bytes.set(bytes, offset)
  }

  /** A compact integer of at most 32 bits. */
  compact(value: number): void {
    const size = compactSize(value)
    const offset = this.claim(size)
    if (size === 1) this.bytes[offset] = value << 2
    else if (size === 2) this.view.setUint16(offset, (value << 2) | 1, true)
    else if (size === 4) this.view.setUint32(offset, (value << 2) | 2, true)
    else {
      this.bytes[offset] = 3
      this.view.setUint32(offset + 1, value, true)
    }
  }

  text(value: string): void {
    // Written as if it were ASCII, which tells the prefix; other text is moved up afterwards.
    const start = this.length
    this.compact(value.length)
    const body = this.claim(value.length * 3 + 5)
    const size = this.utf8(value, body)
    if (size === value.length) {
      this.length = body + size
      return
    }
    if (hasLoneSurrogate(value)) throw new Mismatch('text holds a lone surrogate, which UTF-8 cannot express')
    this.bytes.copyWithin(start + compactSize(size), body, body + size)
    this.length = start
    this.compact(size)
    this.length += size
  }

  private utf8(value: string, offset: number): number {
    const { bytes } = this
    if (value.length <= SHORT_TEXT) {
      let seen = 0
      for (let index = 0; index < value.length; index++) {
        const unit = value.charCodeAt(index)
        seen |= unit
        bytes[offset + index] = unit
      }
      if (seen < 0x80) return value.length
    }
    return utf8Encoder.encodeInto(value, bytes.subarray(offset)).written
  }
}
