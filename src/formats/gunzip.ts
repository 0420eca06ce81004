import { pipeline, Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { messageOf } from '../errors/wording.js'
import type { OpenFile } from './open-file.js'
import { TempFile } from './temp-file.js'
import { Unreadable } from './unreadable.js'

/** Catalogues pack to about a tenth. A file that grows far beyond that would only fill the disk. */
const MOST_GROWTH = 200
const ALWAYS_ALLOWED = 64 << 20

export const isGzip = (file: OpenFile): boolean => file.read(0, 2).toString('hex') === '1f8b'

function afterZeros(file: OpenFile, position: number): number {
  for (const chunk of file.chunks(undefined, position)) {
    const at = chunk.findIndex((byte) => byte !== 0)
    if (at >= 0) return position + at
    position += chunk.length
  }
  return position
}

export async function gunzip(file: OpenFile): Promise<OpenFile> {
  const limit = Math.max(file.length * MOST_GROWTH, ALWAYS_ALLOWED)
  const unpacked = new TempFile()
  try {
    // zlib ends at zeros after a member, as tapes and some writers leave them. More members may follow.
    for (let start = 0; start < file.length;) {
      const unpacker = createGunzip()
      // A failure anywhere ends the loop with its error, so the callback has nothing to do.
      const chunks: AsyncIterable<Buffer> = pipeline(
        Readable.from(file.chunks(undefined, start)),
        unpacker,
        () => {},
      )
      for await (const chunk of chunks) {
        if (unpacked.size + chunk.length > limit)
          throw new Unreadable(
            'TooLarge',
            `it unpacks to more than 64 MiB and ${MOST_GROWTH} times its size; unpack it yourself`,
          )
        unpacked.append(chunk)
      }
      start = afterZeros(file, start + unpacker.bytesWritten)
    }
    return unpacked
  } catch (error) {
    unpacked.close()
    throw error instanceof Unreadable
      ? error
      : new Unreadable('CannotRead', `its gzip data cannot be unpacked: ${messageOf(error)}`)
  }
}
