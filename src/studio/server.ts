import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import type { AddressInfo } from 'node:net'
import { dirname, extname, join } from 'node:path'
import { ConnectionError } from '../errors/errors.js'
import { messageOf } from '../errors/wording.js'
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

export async function serveStudio(
  settings: StudioSettings,
  port: number,
): Promise<{ url: string; close(): Promise<void> }> {
  const files = pageFiles().set('/settings.json', Buffer.from(JSON.stringify(settings)))
  const server = createServer(({ url = '/', headers }, response) => {
    const path = url.replace(/\?.*/s, '').replace(/^\/$/, '/index.html')
    const file = files.get(path)
    if (!LOCAL_HOST.test(headers.host ?? ''))
      return void response.writeHead(403).end('Open the studio by 127.0.0.1 or localhost.\n')
    if (!file) return void response.writeHead(404).end('Not found.\n')
    response.writeHead(200, {
      'content-type': `${TYPES[extname(path)] ?? 'text/plain'}; charset=utf-8`,
      'content-security-policy': POLICY,
      'x-content-type-options': 'nosniff',
      'cache-control': 'no-store',
    })
    response.end(file)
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
