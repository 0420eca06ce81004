import { openSync, unlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { OpenFile } from './open-file.js'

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
