import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** An open file that can be read any number of times. */
export class OpenFile {
  constructor(protected readonly descriptor: number) {}

  read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length)
    return bytes.subarray(0, readSync(this.descriptor, bytes, 0, length, position))
  }

  *chunks(size = 1 << 16): Generator<Buffer> {
    for (let position = 0, chunk; (chunk = this.read(position, size)).length > 0; position += chunk.length)
      yield chunk
  }

  close(): void {
    closeSync(this.descriptor)
  }
}

/** Has no name from the start, so that nothing is left behind however the process ends. */
export class TempFile extends OpenFile {
  size = 0

  constructor() {
    const path = join(tmpdir(), `cdir-${crypto.randomUUID()}`)
    super(openSync(path, 'wx+', 0o600))
    unlinkSync(path)
  }

  append(bytes: Uint8Array): void {
    writeFileSync(this.descriptor, bytes)
    this.size += bytes.length
  }
}
