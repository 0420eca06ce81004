import { randomUUID } from 'node:crypto'
import { open, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { SaxesParser } from 'saxes'
import { FormatError, invalid } from '../errors/errors.js'
import { present } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import { isSha256, type FileDescription } from '../model/file-values.js'
import { checkKeys } from '../model/model.js'
import { checkedHash } from './check-hash.js'
import { checkedChunks, putChunks } from './content.js'
import { Bucket, type BucketOptions } from './s3-bucket.js'
import type { FileStore } from './store.js'

/** What S3 takes in one request. */
const MOST_BYTES = 5 * 2 ** 30
const URL_SECONDS = 3600
const OPTIONS = ['bucket', 'prefix', 'endpoint', 'region', 'accessKeyId', 'secretAccessKey', 'sessionToken']

export interface S3Options extends BucketOptions {
  /** What each key begins with, such as `uploads/`. */
  prefix?: string | undefined
}

type Upload = Pick<FileDescription, 'sha256' | 'bytes'>

export interface S3Store extends FileStore {
  /**
   * Lets a browser upload one file, of this hash and size, for an hour. Call `finishUpload` afterwards.
   *
   * @example await fetch(upload.url, { method: 'PUT', headers: upload.headers, body: file })
   */
  uploadUrl(file: Upload): Promise<{ url: string; headers: Record<string, string> }>
  /** Checks what a browser has uploaded, and only then puts it under its hash. */
  finishUpload(file: Upload): Promise<void>
}

/** An object is stored as a download, so that it cannot run even from a public bucket. */
function uploadHeaders(sha256: string, bytes: number): Record<string, string> {
  if (!Number.isSafeInteger(bytes) || bytes < 0 || bytes > MOST_BYTES)
    throw invalid('InvalidValue', 's3Store', `a file may have 0 to ${MOST_BYTES} bytes, got ${show(bytes)}`)
  return {
    'content-length': String(bytes),
    'content-type': 'application/octet-stream',
    'content-disposition': 'attachment',
    'x-amz-checksum-sha256': Buffer.from(sha256, 'hex').toString('base64'),
  }
}

function parseListing(xml: string): { objects: Record<string, string>[]; next: string | undefined } {
  const [objects, parser]: [Record<string, string>[], SaxesParser] = [[], new SaxesParser()]
  let [fields, content]: [Record<string, string>, string] = [{}, '']
  let next: string | undefined
  parser.on('opentag', () => (content = ''))
  parser.on('text', (part) => (content += part))
  parser.on('closetag', ({ name }) => {
    if (name === 'NextContinuationToken') next = content || undefined
    if (name !== 'Contents') return void (fields[name] = content)
    objects.push(fields)
    fields = {}
  })
  parser.write(xml).close()
  return { objects, next }
}

/**
 * Keeps files in a bucket of any S3 server.
 *
 * @remarks
 * The options that you leave out come from the usual `AWS_` variables. A file waits in the temporary folder until its
 * hash is known. The store fails with `StoreUnreachable` or `StoreRefused`. It is tested against SeaweedFS.
 *
 * @example s3Store({ bucket: 'blog', endpoint: 'https://s3.example.com', accessKeyId, secretAccessKey })
 */
export function s3Store(options: S3Options): S3Store {
  checkKeys('s3Store', options, OPTIONS)
  const { prefix = '' } = options
  if (!/^([\w-][\w.-]*\/)*[\w.-]*$/.test(prefix))
    throw invalid('InvalidValue', 's3Store', `expected a prefix such as 'uploads/', got ${show(prefix)}`)
  const bucket = new Bucket(options)
  const keyOf = (sha256: string): string => prefix + checkedHash(sha256)
  // Not every server checks a signed SHA-256, so no stranger may write under a hash.
  const incomingKeyOf = (sha256: string): string => `${prefix}incoming/${checkedHash(sha256)}`
  const remove = async (key: string): Promise<void> =>
    void (await bucket.send({ method: 'DELETE', key }))?.resume()
  const store: S3Store = {
    async put(chunks, sha256) {
      // The key is known only at the end, so the bytes wait in a file. It has no name, so a kill leaves nothing.
      const path = join(tmpdir(), `cdir-upload-${randomUUID()}`)
      const spool = await open(path, 'wx+', 0o600)
      try {
        await rm(path)
        await writeFile(spool, chunks)
        const headers = {
          ...uploadHeaders(sha256(), (await spool.stat()).size),
          'x-amz-content-sha256': sha256(),
        }
        const body = spool.createReadStream({ start: 0, autoClose: false })
        const response = await bucket.send({ method: 'PUT', key: keyOf(sha256()), headers }, body)
        response?.resume()
      } finally {
        await spool.close()
      }
    },
    get: (sha256) => bucket.send({ method: 'GET', key: keyOf(sha256) }),
    async stat(sha256) {
      const headers = (await bucket.send({ method: 'HEAD', key: keyOf(sha256) }))?.resume().headers
      return (
        headers && {
          sha256,
          bytes: Number(headers['content-length']),
          putAt: new Date(headers['last-modified'] ?? ''),
        }
      )
    },
    async *list() {
      let token: string | undefined
      do {
        const query = { 'list-type': '2', prefix, ...(token && { 'continuation-token': token }) }
        const { objects, next } = parseListing(
          await text(present(await bucket.send({ method: 'GET', query }), 'a listing')),
        )
        for (const { Key = '', Size, LastModified = '' } of objects) {
          const sha256 = Key.slice(prefix.length)
          if (isSha256(sha256)) yield { sha256, bytes: Number(Size), putAt: new Date(LastModified) }
        }
        token = next
      } while (token)
    },
    delete: (sha256) => remove(keyOf(sha256)),
    url(sha256, { contentType, contentDisposition }) {
      const query = {
        'response-content-type': contentType,
        'response-content-disposition': contentDisposition,
      }
      return bucket.presign({ method: 'GET', key: keyOf(sha256), query }, URL_SECONDS)
    },
    async uploadUrl({ sha256, bytes }) {
      const [key, headers] = [incomingKeyOf(sha256), uploadHeaders(sha256, bytes)]
      const url = await bucket.presign({ method: 'PUT', key, headers }, URL_SECONDS)
      // A browser sets the length itself.
      return {
        url,
        headers: Object.fromEntries(Object.entries(headers).filter(([name]) => name !== 'content-length')),
      }
    },
    async finishUpload(file) {
      const key = incomingKeyOf(file.sha256)
      const uploaded = await bucket.send({ method: 'GET', key })
      if (uploaded) {
        await putChunks(store, checkedChunks(uploaded, file)).finally(() => uploaded.destroy())
        await remove(key)
      } else if (!(await store.stat(file.sha256)))
        throw new FormatError('FileMissing', 'nothing was uploaded', { place: `file ${file.sha256}` })
    },
  }
  return store
}
