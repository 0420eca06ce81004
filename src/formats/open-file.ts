import { closeSync, fstatSync, readSync } from 'node:fs'

/** An open file that can be read any number of times. */
export class OpenFile {
  constructor(protected readonly descriptor: number) {}

  get length(): number {
    return fstatSync(this.descriptor).size
  }

  read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length)
    return bytes.subarray(0, readSync(this.descriptor, bytes, 0, length, position))
  }

  *chunks(size = 1 << 16, start = 0): Generator<Buffer> {
    for (
      let position = start, chunk;
      (chunk = this.read(position, size)).length > 0;
      position += chunk.length
    )
      yield chunk
  }

  close(): void {
    closeSync(this.descriptor)
  }
}
