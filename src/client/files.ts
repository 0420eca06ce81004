import { chunks } from '../errors/collections.js'
import { invalid, UnsupportedError, ValidationError, type Problem } from '../errors/errors.js'
import { count } from '../errors/wording.js'
import { chunksOf, streamOf, type FileContent } from '../files/chunks.js'
import { safeTypeOf, servingHeadersOf } from '../files/serving.js'
import type { FileStore } from '../files/store.js'
import { fileFault, labelFault, type FileDescription } from '../model/file-values.js'
import { checkKeys } from '../model/model.js'

const CHECKED_AT_ONCE = 16

export interface PutOptions {
  /** A `File`'s own unless given. */
  name?: string | undefined
  /** The Blob's own, or else by the ending of the name, unless given. */
  type?: string | undefined
}

function checked(file: FileDescription, place: string): FileDescription {
  const fault = fileFault(file)
  if (fault) throw invalid(fault.code, place, `its argument ${fault.message}`)
  return file
}

/**
 * The bytes of `t.file()` values, in the store that the client was given.
 *
 * @example
 * const cover = await client.files.put(blob, { name: 'cover.jpg' })
 * await client.create('Post', { title, cover })
 */
export class Files {
  constructor(private readonly given: FileStore | undefined) {}

  /** Stores the bytes, once however often they are put, and gives the value for a `t.file()` property. */
  async put(content: FileContent, options: PutOptions = {}): Promise<FileDescription> {
    checkKeys('files.put', options, ['name', 'type'])
    const { store } = this
    const own = content as Partial<File> | undefined
    const name = options.name ?? own?.name ?? ''
    const { putChunks, typeOfName } = await import('../files/content.js')
    const stated = options.type ?? (own?.type || typeOfName(String(name))) ?? 'application/octet-stream'
    const type = String(stated).replace(/;.*/s, '').trim().toLowerCase()
    const fault = labelFault({ type, name })
    if (fault) throw invalid(fault.code, 'files.put', `it ${fault.message}`)
    return { ...(await putChunks(store, chunksOf(content))), type, name }
  }

  /** All of a file, checked against its hash. A type that could run in a page becomes `application/octet-stream`. */
  async get(file: FileDescription): Promise<Blob> {
    checked(file, 'files.get')
    const { readChunks } = await import('../files/content.js')
    const parts: Uint8Array[] = []
    for await (const chunk of readChunks(this.store, file)) parts.push(chunk)
    return new Blob(parts as Uint8Array<ArrayBuffer>[], { type: safeTypeOf(file) })
  }

  /** A file of any size. If its bytes are wrong, the stream fails before their end. */
  async stream(file: FileDescription): Promise<ReadableStream<Uint8Array>> {
    const { sha256 } = checked(file, 'files.stream')
    const { fileMissing, readChunks } = await import('../files/content.js')
    if (!(await this.store.stat(sha256))) throw fileMissing(sha256)
    return streamOf(readChunks(this.store, file))
  }

  /** The headers to serve a file with. They let a browser show a picture, and run nothing. */
  headers(file: FileDescription): Record<string, string> {
    const { contentType, contentDisposition } = servingHeadersOf(checked(file, 'files.headers'))
    return {
      'content-type': contentType,
      'content-disposition': contentDisposition,
      'x-content-type-options': 'nosniff',
    }
  }

  /** Where a browser can get the file. Nothing checks the bytes on that way. */
  async url(file: FileDescription): Promise<string> {
    const { store } = this
    if (!store.url)
      throw new UnsupportedError('UnsupportedFileUrl', 'this store gives no addresses', {
        place: 'files.url',
      })
    return store.url(checked(file, 'files.url').sha256, servingHeadersOf(file))
  }

  private get store(): FileStore {
    if (this.given) return this.given
    throw invalid(
      'StoreRequired',
      'files',
      "pass a store to createClient, such as files: folderStore('uploads')",
    )
  }
}

/** Throws unless the store has each file that a write names. `named` has each with its place in the write. */
export async function ensureStored(
  store: FileStore | undefined,
  named: ReadonlyMap<string, FileDescription>,
): Promise<void> {
  if (!store) return
  const problemWith = async ([place, { sha256, bytes }]: [string, FileDescription]): Promise<Problem[]> => {
    const stored = await store.stat(sha256)
    if (stored?.bytes === bytes) return []
    const message = stored
      ? `the file has ${count(stored.bytes, 'byte')} in the store, not ${bytes}`
      : 'the file is not in the store; call files.put first'
    return [{ code: 'FileMissing', place, message }]
  }
  const problems: Problem[] = []
  for (const part of chunks([...named], CHECKED_AT_ONCE))
    problems.push(...(await Promise.all(part.map(problemWith))).flat())
  if (problems.length > 0) throw new ValidationError(problems)
}
