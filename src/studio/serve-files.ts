import type { IncomingMessage, ServerResponse } from 'node:http'
import { pipeline } from 'node:stream/promises'
import { Files } from '../client/files.js'
import { readChunks } from '../files/content.js'
import type { FileStore } from '../files/store.js'
import { ensureAtMost, ensureOwnPage, Refused } from './http.js'

export async function takeFile(
  store: FileStore,
  maxBytes: number,
  url: URL,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  ensureOwnPage(request)
  ensureAtMost(request, maxBytes)
  const [name, type] = ['name', 'type'].map((key) => url.searchParams.get(key) || undefined)
  const file = await new Files(store).put(request, { name, type })
  response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(file))
}

/** The page gives the type and the name that the entity claims. A type that could run becomes a download. */
export async function sendFile(
  store: FileStore,
  sha256: string,
  url: URL,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const stored = await store.stat(sha256)
  if (!stored) throw new Refused(404, 'The store does not have this file.')
  const { searchParams } = url
  const file = {
    sha256,
    bytes: stored.bytes,
    type: searchParams.get('type') ?? 'application/octet-stream',
    name: searchParams.get('name') ?? '',
  }
  response.writeHead(200, {
    ...new Files(store).headers(file),
    'content-length': stored.bytes,
    'content-security-policy': "default-src 'none'; sandbox",
    'cross-origin-resource-policy': 'same-origin',
    'cache-control': request.method === 'HEAD' ? 'no-store' : 'private, max-age=3600',
  })
  if (request.method === 'HEAD') response.end()
  else await pipeline(readChunks(store, file), response)
}
