import { isBuiltIn, isRecord } from '../../errors/guards.js'
import { messageOf } from '../../errors/wording.js'
import { REQUEST_TOO_BIG } from './failures.js'
import { errorOf, type Link, parseMessage, type Reply, requestText } from './link.js'
import type { Throttle } from './throttle.js'

/** JSON-RPC by POST. It has no subscriptions, so the backend polls. */
export function httpLink(
  address: URL,
  credentials: Record<string, string>,
  throttle: Throttle,
  onEnd: (why: string) => void,
): Link {
  // `fetch` refuses a URL with credentials.
  const url = Object.assign(new URL(address), { username: '', password: '' })
  const headers = { 'content-type': 'application/json', ...credentials }
  const running = new Set<AbortController>()

  const post = async (body: string): Promise<Reply> => {
    const controller = new AbortController()
    running.add(controller)
    try {
      const response = await fetch(url, { method: 'POST', headers, body, signal: controller.signal })
      const reply = parseMessage(await response.text())
      const { status } = response
      const error =
        status === 413
          ? { code: REQUEST_TOO_BIG, message: 'Request is too big (HTTP 413)' }
          : throttle.note(status, response.headers.get('retry-after'))
      if (error) return { error }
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
      const { refusal } = throttle
      const { result, error } = refusal
        ? { result: undefined, error: refusal }
        : await post(requestText(1, method, params))
      if (error) throw errorOf(error)
      return result
    },
    close: () => running.forEach((controller) => controller.abort()),
  }
}
