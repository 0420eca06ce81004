import type { IncomingMessage, ServerResponse } from 'node:http'
import type { DevChain } from './dev-chain.js'
import { RpcConnection } from './rpc/connection.js'
import { answerMessage } from './rpc/json-rpc.js'

async function readBody(request: IncomingMessage, limit: number): Promise<string | undefined> {
  const chunks: Buffer[] = []
  let size = 0
  // An oversized body is read to its end, so that the client gets to see the refusal.
  for await (const chunk of request as AsyncIterable<Buffer>)
    if ((size += chunk.length) <= limit) chunks.push(chunk)
  return size <= limit ? Buffer.concat(chunks).toString() : undefined
}

/** JSON-RPC by POST, for a request whose origin has been accepted. */
export async function serveHttp(
  chain: DevChain,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { origin, 'content-type': type = '' } = request.headers
  const refuse = (status: number, why: string): void =>
    void response.writeHead(status, { 'content-type': 'text/plain' }).end(`${why}\n`)
  if (origin) response.setHeader('access-control-allow-origin', origin).setHeader('vary', 'origin')
  if (request.method === 'OPTIONS')
    return void response.writeHead(204, { 'access-control-allow-headers': 'content-type' }).end()
  if (request.method !== 'POST') return refuse(405, 'This node speaks JSON-RPC, over WebSocket or by POST.')
  if (!/^application\/json\b/i.test(type)) return refuse(415, 'The content type must be application/json.')
  const body = await readBody(request, chain.limits.messageBytes)
  if (body === undefined) return refuse(413, `A request may have ${chain.limits.messageBytes} bytes.`)
  response.setHeader('content-type', 'application/json')
  await answerMessage(new RpcConnection(chain), chain.limits, body, (text) => response.write(text))
  response.end()
}
