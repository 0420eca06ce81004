import { ConnectionError } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import { requestFailure, rpcCode } from './failures.js'
import type { Endpoint, Link, Topic } from './link.js'

/** Seconds of silence after which the node is asked for a sign of life. */
const PING_AFTER = 2
/** The slowest upload that is waited for, in characters a second. */
const SLOWEST_UPLOAD = 100_000

interface Pending {
  readonly method: string
  /** Seconds that sending it may take. */
  readonly upload: number
  age: number
  reject(error: ConnectionError): void
}

export interface ConnectionEnd {
  readonly error: ConnectionError
  /** The methods that were unanswered, if it ended in silence. */
  readonly silentOn?: readonly string[]
}

/**
 * A link on which every request ends, and whose silence is noticed.
 * Time is counted in ticks, so that a pause of our own process is not held against the node.
 */
export class Connection {
  private readonly link: Link
  private readonly pending = new Set<Pending>()
  private quiet = 0
  private clock: ReturnType<typeof setInterval> | undefined
  private ended: ConnectionError | undefined

  constructor(
    private readonly endpoint: Endpoint,
    /** Seconds of silence that end the connection. A single request gets twice as long. */
    private readonly patience: number,
    private readonly onEnd: (end: ConnectionEnd) => void,
  ) {
    this.link = endpoint.open((why) => this.end(why))
  }

  get canSubscribe(): boolean {
    return this.link.subscribe !== undefined
  }

  send<T>(method: string, ...params: unknown[]): Promise<T> {
    return this.watch(method, params, () => this.link.send(method, params) as Promise<T>)
  }

  subscribe(topic: Topic, params: unknown[], listener: (result: unknown) => void): Promise<() => void> {
    const start = async (): Promise<() => void> =>
      present(await this.link.subscribe?.(topic, params, listener), 'a link with subscriptions')
    return this.watch(topic[1], params, start, (unsubscribe) => unsubscribe())
  }

  end(why: string, isSilent = false): void {
    if (this.ended) return
    const error = (this.ended = new ConnectionError('Disconnected', printable(why), {
      place: this.endpoint.name,
    }))
    const pending = [...this.pending]
    clearInterval(this.clock)
    this.pending.clear()
    this.link.close()
    this.onEnd({ error, silentOn: isSilent ? pending.map(({ method }) => method) : undefined })
    for (const { reject } of pending) reject(error)
  }

  private watch<T>(
    method: string,
    params: unknown[],
    start: () => Promise<T>,
    discardLate?: (result: T) => void,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.ended) return reject(this.ended)
      const lengths = params.map((param) => (typeof param === 'string' ? param.length : 0))
      const upload = Math.floor(Math.max(0, ...lengths) / SLOWEST_UPLOAD)
      const request = { method, upload, age: 0, reject }
      this.pending.add(request)
      this.clock ??= setInterval(() => this.tick(), 1000)
      start().then(
        (result) => {
          this.quiet = 0
          if (this.pending.delete(request)) resolve(result)
          else discardLate?.(result)
        },
        (error: unknown) => {
          if (rpcCode(error) !== undefined) this.quiet = 0
          this.pending.delete(request)
          reject(requestFailure(method, error))
        },
      )
    })
  }

  private tick(): void {
    if (this.pending.size === 0) {
      clearInterval(this.clock)
      this.clock = undefined
      this.quiet = 0
      return
    }
    const uploads = [...this.pending].reduce((sum, { upload }) => sum + upload, 0)
    if (++this.quiet >= this.patience + uploads) return this.end(`no answer for ${this.quiet} seconds`, true)
    for (const request of this.pending) {
      if (++request.age < 2 * this.patience + uploads) continue
      this.pending.delete(request)
      request.reject(
        new ConnectionError('NoReply', `no reply in ${request.age} seconds`, { place: request.method }),
      )
    }
    if (this.quiet === PING_AFTER) this.send('system_health').catch(() => {})
  }
}
