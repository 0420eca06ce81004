import type { IncomingMessage } from 'node:http'

/** Ends a request with a status, and with a sentence that the page can show. */
export class Refused extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message)
  }
}

/** Any site that the browser has open can send a request to loopback, and each says where it is from. */
export function ensureOwnPage({ headers }: IncomingMessage): void {
  if (headers.origin !== `http://${headers.host}`)
    throw new Refused(403, "Only the studio's own page may do that.")
}

/** A body ends at the length that it states, so only that needs checking. */
export function ensureAtMost({ headers }: IncomingMessage, bytes: number): void {
  if (headers['content-length'] === undefined) throw new Refused(411, 'The request must state its length.')
  if (Number(headers['content-length']) > bytes)
    throw new Refused(413, `The limit is ${bytes.toLocaleString('en')} bytes.`)
}
