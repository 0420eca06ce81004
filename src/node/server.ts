import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { WebSocketServer, type WebSocket } from 'ws'
import { ConnectionError } from '../errors/errors.js'
import { messageOf, printable } from '../errors/wording.js'
import type { DevChain } from './dev-chain.js'
import { serveHttp } from './http.js'
import { RpcConnection } from './rpc/connection.js'
import { answerMessage } from './rpc/json-rpc.js'

export interface ListenOptions {
  /** 127.0.0.1 unless given. Whoever can reach the node controls it. */
  host?: string | undefined
  /** 9944 unless given. With 0, any free port. */
  port?: number | undefined
  /** Browser origins to accept besides localhost's, such as `https://studio.example`, or `*`. */
  allowOrigins?: readonly string[] | undefined
}

export interface Listener {
  readonly url: string
  close(): Promise<void>
}

const LOCAL_ORIGIN = /^https?:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/
/** A connection is not read from while it has this many requests open. */
const MAX_OPEN_REQUESTS = 64
/** A client is dropped when this many full-size messages wait for it to read them. */
const MAX_UNREAD_MESSAGES = 8

function serve(chain: DevChain, socket: WebSocket): void {
  const send = (text: string): void => {
    if (socket.bufferedAmount > chain.limits.messageBytes * MAX_UNREAD_MESSAGES + (1 << 24))
      socket.terminate()
    else socket.send(text)
  }
  const connection = new RpcConnection(chain, (method, subscription, result) =>
    send(JSON.stringify({ jsonrpc: '2.0', method, params: { subscription, result } })),
  )
  let open = 0
  socket.on('message', (data: Buffer) => {
    if (++open === MAX_OPEN_REQUESTS) socket.pause()
    void answerMessage(connection, chain.limits, data.toString(), send).finally(() => {
      if (open-- === MAX_OPEN_REQUESTS) socket.resume()
    })
  })
  socket.on('close', () => connection.close())
  // `ws` has already closed the socket with the reason, such as 1009 for a message that is too large.
  socket.on('error', () => {})
}

export async function listen(
  chain: DevChain,
  { host = '127.0.0.1', port = 9944, allowOrigins = [] }: ListenOptions,
): Promise<Listener> {
  const sockets = new WebSocketServer({ noServer: true, maxPayload: chain.limits.messageBytes })
  const busy = new Set<IncomingMessage>()
  const refusalOf = ({ headers: { origin } }: IncomingMessage): string | undefined => {
    // Programs send no origin. A browser always does, and any page may try a local port.
    if (
      origin !== undefined &&
      !LOCAL_ORIGIN.test(origin) &&
      !allowOrigins.some((allowed) => allowed === '*' || allowed.replace(/\/$/, '') === origin)
    )
      return '403 Forbidden'
    return sockets.clients.size + busy.size >= chain.limits.connections ? '429 Too Many Requests' : undefined
  }
  const server = createServer((request, response) => {
    const refusal = refusalOf(request)
    if (refusal) return void response.writeHead(parseInt(refusal)).end(`${refusal}\n`)
    busy.add(request)
    serveHttp(chain, request, response)
      .catch(() => response.destroy())
      .finally(() => busy.delete(request))
  })
  server.on('upgrade', (request, stream, head) => {
    const refusal = refusalOf(request)
    if (!refusal) return sockets.handleUpgrade(request, stream, head, (socket) => serve(chain, socket))
    stream
      .on('error', () => {})
      .end(`HTTP/1.1 ${refusal}\r\nConnection: close\r\n\r\n`, () => stream.destroy())
  })
  await new Promise<void>((resolve, reject) =>
    server.once('error', reject).listen(port, host, resolve),
  ).catch((cause: unknown) => {
    throw new ConnectionError(
      'CannotListen',
      printable(`cannot listen on ${host}:${port}: ${messageOf(cause)}`),
      { cause },
    )
  })
  return {
    url: `ws://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close() {
      for (const socket of sockets.clients) socket.terminate()
      server.closeAllConnections()
      return new Promise((resolve) => server.close(() => resolve()))
    },
  }
}
