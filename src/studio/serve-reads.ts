import type { IncomingMessage, ServerResponse } from 'node:http'
import { text } from 'node:stream/consumers'
import type { Client } from '../client/client.js'
import { hasCode } from '../errors/errors.js'
import type { Mirror } from '../mirror/mirror.js'
import { decode, encode } from './encoding.js'
import { ensureAtMost, ensureOwnPage, Refused } from './http.js'

const MOST_REQUEST_BYTES = 1 << 20
const SYNC_TIMEOUT = 2000

/** A client that has a mirror, and that mirror. */
export interface Mirrored {
  readonly client: Client
  readonly mirror: Mirror
}

export async function answerRead(
  { client, mirror }: Mirrored,
  name: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  ensureOwnPage(request)
  ensureAtMost(request, MOST_REQUEST_BYTES)
  const [subject, query] = decode(await text(request)) as [string, object | undefined]
  // The page gives up a search when the next letter is typed.
  const stopping = new AbortController()
  response.on('close', () => stopping.abort())
  const { signal } = stopping
  const read = new Map<string, () => Promise<unknown>>([
    ['query', () => client.query(subject, { ...query, signal })],
    ['count', () => client.count(subject, { ...query, signal })],
    ['referrers', () => client.referrers(subject, { signal })],
    ['history', () => mirror.history(subject, { signal })],
  ]).get(name)
  if (!read) throw new Refused(404, 'Not found.')
  // The page may have heard of a block before this process has. The read itself says so if the mirror is behind.
  await mirror.sync({ signal, timeout: SYNC_TIMEOUT }).catch((error: unknown) => {
    if (!hasCode(error, 'Timeout')) throw error
  })
  const answer = encode(await read())
  response.writeHead(200, { 'content-type': 'application/json' }).end(answer)
}
