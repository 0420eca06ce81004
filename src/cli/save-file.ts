import { createWriteStream, mkdirSync, renameSync, rmSync } from 'node:fs'
import { dirname } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { tell } from './output.js'

/** Written aside and then renamed, so that a failure leaves no half of a file, and an earlier export whole. */
export async function saveFile(
  path: string,
  text: AsyncIterable<string | Uint8Array> | Iterable<string>,
): Promise<void> {
  const partial = `${path}.${process.pid}.partial`
  mkdirSync(dirname(path), { recursive: true })
  try {
    await pipeline(text, createWriteStream(partial, { flush: true }))
    renameSync(partial, path)
  } finally {
    rmSync(partial, { force: true })
  }
  tell(`wrote ${path}`)
}
