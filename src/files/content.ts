import { createSHA256 } from 'hash-wasm'
import { lookup } from 'mrmime'
import { drain } from '../errors/collections.js'
import { FormatError, invalid } from '../errors/errors.js'
import { count, show } from '../errors/wording.js'
import type { FileStore } from './store.js'

// The client loads this file on first use, since hashing and the table of types are large.

export const typeOfName = (name: string): string | undefined =>
  name.includes('.') ? lookup(name) : undefined

/** Puts the chunks into a store as they come, and gives their hash and size. */
export async function putChunks(
  store: Pick<FileStore, 'put'>,
  chunks: AsyncIterable<unknown>,
): Promise<{ sha256: string; bytes: number }> {
  const hash = await createSHA256()
  let bytes = 0
  let sha256: string | undefined
  async function* hashed(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      if (!ArrayBuffer.isView(chunk))
        throw invalid('InvalidValue', 'files.put', `the stream must give bytes, got ${show(chunk)}`)
      const view = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength)
      hash.update(view)
      bytes += view.length
      yield view
    }
    sha256 = hash.digest('hex')
  }
  const finalHash = (): string => {
    if (sha256 === undefined)
      throw invalid('InvalidStore', 'files.put', 'the store did not read all of the chunks first')
    return sha256
  }
  await store.put(hashed(), finalHash)
  return { sha256: finalHash(), bytes }
}

export const hashOfChunks = (chunks: AsyncIterable<unknown>): ReturnType<typeof putChunks> =>
  putChunks({ put: drain }, chunks)

/** The last chunk comes only after the check, so nobody who passes the chunks on gives out a whole wrong file. */
export async function* checkedChunks(
  chunks: AsyncIterable<Uint8Array>,
  { sha256, bytes }: { sha256: string; bytes: number },
): AsyncGenerator<Uint8Array> {
  const hash = await createSHA256()
  const damaged = (why: string): FormatError =>
    new FormatError('FileDamaged', why, { place: `file ${sha256}` })
  let read = 0
  let held: Uint8Array | undefined
  for await (const chunk of chunks) {
    read += chunk.length
    if (read > bytes) throw damaged(`the store has more than the ${count(bytes, 'byte')} of its description`)
    hash.update(chunk)
    if (chunk.length === 0) continue
    if (held) yield held
    held = chunk
  }
  if (read < bytes) throw damaged(`the store has ${count(read, 'byte')}, and its description says ${bytes}`)
  if (hash.digest('hex') !== sha256) throw damaged('the bytes in the store have another hash')
  if (held) yield held
}

export const fileMissing = (sha256: string): FormatError =>
  new FormatError('FileMissing', 'the store does not have it', { place: `file ${sha256}` })

/** Opens the file on the first read, since a generator that is never read would not close it. */
export async function* readChunks(
  store: FileStore,
  file: { sha256: string; bytes: number },
): AsyncGenerator<Uint8Array> {
  const stored = await store.get(file.sha256)
  if (!stored) throw fileMissing(file.sha256)
  yield* checkedChunks(stored, file)
}
