import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { createRequire } from 'node:module'
import type { AddressInfo } from 'node:net'
import { dirname, extname, join } from 'node:path'
import { ConnectionError, DirectoryError, ValidationError } from '../errors/errors.js'
import { parseUrl } from '../errors/urls.js'
import { messageOf } from '../errors/wording.js'
import type { FileStore } from '../files/store.js'
import { isSha256 } from '../model/file-values.js'
import { Refused } from './http.js'
import { sendFile, takeFile } from './serve-files.js'
import { answerRead, type Mirrored } from './serve-reads.js'
import type { StudioSettings } from './settings.js'

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
}
/** Another site can point a name of its own at loopback, and would then count as this page. */
const LOCAL_HOST = /^(localhost|127\.0\.0\.1)(:\d+)?$/
const POLICY =
  "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; connect-src 'self' ws: wss: http: https:; frame-ancestors 'none'; base-uri 'none'"

/** The built page, by path. Nothing else on the disk can be asked for. */
function pageFiles(): Map<string, Buffer> {
  const root = dirname(createRequire(import.meta.url).resolve('../../package.json'))
  const folder = join(root, 'dist', 'studio', 'page')
  return new Map(readdirSync(folder).map((name) => [`/${name}`, readFileSync(join(folder, name))]))
}

export interface Studio {
  readonly settings: StudioSettings
  readonly store: FileStore
  readonly mirrored: Mirrored | undefined
}

async function answer(
  { settings, store, mirrored }: Studio,
  page: ReadonlyMap<string, Buffer>,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (!LOCAL_HOST.test(request.headers.host ?? ''))
    throw new Refused(403, 'Open the studio by 127.0.0.1 or localhost.')
  const url = parseUrl(`http://localhost${request.url}`)
  if (!url) throw new Refused(404, 'Not found.')
  const [, folder, name = ''] = url.pathname.split('/')
  if (request.method === 'PUT' && url.pathname === '/files')
    return takeFile(store, settings.maxUploadBytes, url, request, response)
  if (request.method === 'POST' && folder === 'read' && mirrored)
    return answerRead(mirrored, name, request, response)
  if (folder === 'files' && isSha256(name)) return sendFile(store, name, url, request, response)
  const path = url.pathname.replace(/^\/$/, '/index.html')
  const file = page.get(path)
  if (!file) throw new Refused(404, 'Not found.')
  response.writeHead(200, {
    'content-type': `${TYPES[extname(path)] ?? 'text/plain'}; charset=utf-8`,
    'content-security-policy': POLICY,
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-store',
  })
  response.end(file)
}

function refuse(response: ServerResponse, error: unknown): void {
  if (response.headersSent) return void response.destroy()
  const status = error instanceof Refused ? error.status : error instanceof ValidationError ? 400 : 500
  const headers = {
    'content-type': 'text/plain; charset=utf-8',
    'x-content-type-options': 'nosniff',
    connection: 'close',
  }
  response.writeHead(status, headers).end(error instanceof DirectoryError ? error.summary : messageOf(error))
}

export async function serveStudio(
  studio: Studio,
  port: number,
): Promise<{ url: string; close(): Promise<void> }> {
  const page = pageFiles().set('/settings.json', Buffer.from(JSON.stringify(studio.settings)))
  const server = createServer((request, response) => {
    answer(studio, page, request, response).catch((error: unknown) => refuse(response, error))
  })
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((cause: unknown) => {
    throw new ConnectionError(
      'CannotListen',
      `cannot listen on port ${port} (${messageOf(cause)}); choose another with --port`,
      { cause },
    )
  })
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.closeAllConnections()
      await once(server.close(), 'close')
    },
  }
}
