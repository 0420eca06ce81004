import { isRecord } from '../../errors/guards.js'
import { withoutSecrets } from '../../errors/secrets.js'
import { messageOf } from '../../errors/wording.js'
import type { Endpoint } from './link.js'

/** Makes every failure of a link safe to print. A gateway or a library may repeat the address, with its key. */
export const discreetly =
  (open: Endpoint['open'], address: URL | undefined): Endpoint['open'] =>
  (onEnd) => {
    const safe = (text: string): string => withoutSecrets(text, address)
    // A new error, since the old one's stack and causes have the text too.
    const fail = (error: unknown): never => {
      const { code, data } = isRecord(error) ? error : ({} as Record<string, unknown>)
      const detail =
        typeof data === 'string'
          ? safe(data)
          : (JSON.parse(JSON.stringify(data ?? null), (_, part: unknown) =>
              typeof part === 'string' ? safe(part) : part,
            ) as unknown)
      throw Object.assign(
        new Error(safe(messageOf(error))),
        typeof code === 'number' && { code, data: detail ?? undefined },
      )
    }
    const link = open((why) => onEnd(safe(why)))
    const subscribe = link.subscribe?.bind(link)
    return {
      send: (method, params) => link.send(method, params).catch(fail),
      close: () => link.close(),
      ...(subscribe && { subscribe: (...request) => subscribe(...request).catch(fail) }),
    }
  }
