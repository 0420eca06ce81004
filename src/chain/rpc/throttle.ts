import { RATE_LIMITED } from './failures.js'
import type { Reply } from './link.js'

/** Remembers how long an endpoint has asked to be left alone. Until then, we refuse our own requests in its name. */
export class Throttle {
  private until = 0

  /** The refusal, while it lasts. */
  get refusal(): Reply['error'] {
    const seconds = Math.ceil((this.until - Date.now()) / 1000)
    return seconds > 0
      ? { code: RATE_LIMITED, message: `too many requests; it asks to wait ${seconds} s` }
      : undefined
  }

  /** The refusal that an HTTP answer amounts to, if it says to come back later. `Retry-After` is seconds, or a date. */
  note(status: number | undefined, retryAfter: string | null | undefined): Reply['error'] {
    if (status !== 429 && !(status === 503 && retryAfter)) return undefined
    const until = /^\d+$/.test(retryAfter ?? '')
      ? Date.now() + Number(retryAfter) * 1000
      : Date.parse(retryAfter ?? '')
    if (until > this.until) this.until = until
    return this.refusal ?? { code: RATE_LIMITED, message: `HTTP ${status}` }
  }
}
