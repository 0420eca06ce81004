import { utf8Encoder } from '../../codec/bytes.js'
import { isBuiltIn, isRecord } from '../../errors/guards.js'
import { messageOf } from '../../errors/wording.js'
import { RATE_LIMITED, REQUEST_TOO_BIG } from './failures.js'
import { errorOf, type Link, parseMessage, type Reply, requestText } from './link.js'

/** The JSON-RPC code for each HTTP status that says something about the request and not about the endpoint. */
const STATUS_CODES: Readonly<Record<number, number>> = { 413: REQUEST_TOO_BIG, 429: RATE_LIMITED }

/** JSON-RPC by POST. It has no subscriptions, so the backend polls. */
export function httpLink(address: string, onEnd: (why: string) => void): Link {
  const url = new URL(address)
  const headers = new Headers({ 'content-type': 'application/json' })
  // `fetch` refuses a URL with credentials, and would quote it.
  if (url.username || url.password) {
    const credentials = utf8Encoder.encode(decodeURIComponent(`${url.username}:${url.password}`))
    headers.set('authorization', `Basic ${btoa(String.fromCharCode(...credentials))}`)
    url.username = url.password = ''
  }
  const running = new Set<AbortController>()

  const post = async (body: string): Promise<Reply> => {
    const controller = new AbortController()
    running.add(controller)
    try {
      const response = await fetch(url, { method: 'POST', headers, body, signal: controller.signal })
      const reply = parseMessage(await response.text())
      const code = STATUS_CODES[response.status]
      if (code) return { error: { code, message: `HTTP ${response.status}` } }
      if (reply && ('result' in reply || isRecord(reply.error))) return reply
      throw new Error(`it answered HTTP ${response.status}, and not in JSON-RPC`)
    } catch (error) {
      onEnd(messageOf(isBuiltIn(error, 'Error') ? (error.cause ?? error) : error) || 'the connection failed')
      throw error
    } finally {
      running.delete(controller)
    }
  }

  return {
    async send(method, params) {
      const { result, error } = await post(requestText(1, method, params))
      if (error) throw errorOf(error)
      return result
    },
    close: () => running.forEach((controller) => controller.abort()),
  }
}
