import { once } from 'node:events'
import { onTestFinished } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'

/**
 * A loopback proxy in front of a test's own node. `onRequest` and `onReply` may return a replacement message,
 * a list of them, or `null` to swallow it. A reply comes with the request that it answers, and its socket.
 */
export async function faultProxy(nodeUrl) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 })
  await once(server, 'listening')
  const proxy = {
    url: `ws://127.0.0.1:${server.address().port}`,
    requests: [],
    connections: 0,
    isDown: false,
    onRequest: undefined,
    onReply: undefined,
    cut: () => server.clients.forEach((socket) => socket.terminate()),
    sent: (method) => proxy.requests.filter((request) => request.method === method),
  }
  server.on('connection', (client) => {
    if (proxy.isDown) return client.terminate()
    proxy.connections++
    const node = new WebSocket(nodeUrl)
    const open = new Promise((resolve) => node.once('open', resolve))
    const asked = new Map()
    const pass = (to, original, changed = original) =>
      [changed ?? []].flat().forEach((message) => to.send(JSON.stringify(message)))
    const answer = (request, outcome) => pass(client, { jsonrpc: '2.0', id: request.id, ...outcome })
    client.on('message', async (data) => {
      const request = JSON.parse(data)
      proxy.requests.push(request)
      asked.set(request.id, request)
      await open
      pass(node, request, proxy.onRequest?.(request, { answer, notify: (message) => pass(client, message) }))
    })
    node.on('message', (data) => {
      const reply = JSON.parse(data)
      pass(client, reply, proxy.onReply?.(reply, asked.get(reply.id) ?? {}, client))
    })
    for (const [one, other] of [
      [client, node],
      [node, client],
    ])
      one.on('close', () => other.terminate()).on('error', () => {})
  })
  onTestFinished(() => {
    proxy.cut()
    server.close()
  })
  return proxy
}

export const SUBMIT = 'author_submitAndWatchExtrinsic'

export const statusIn = (message) =>
  message.method === 'author_extrinsicUpdate' ? message.params.result : undefined

export const withStatus = (message, result) => ({ ...message, params: { ...message.params, result } })
