import { ConnectionError, invalid } from '../errors/errors.js'
import { show } from '../errors/wording.js'
import { onAbort } from './on-abort.js'

export interface WaitOptions {
  /** Milliseconds. It bounds each request of a read (30 s unless given), and a submit from signing to its receipt (120 s). */
  timeout?: number | undefined
  signal?: AbortSignal | undefined
}

export const READ_TIMEOUT = 30_000
export const SUBMIT_TIMEOUT = 120_000
// A longer delay would make a timer fire at once.
const LONGEST_TIMER = 2 ** 31 - 1

/** Rejects with a `Timeout` or `Aborted` error when the wait is over, else gives the promise's result. */
export type Race = <T>(promise: Promise<T>) => Promise<T>

export function throwIfAborted({ signal }: WaitOptions, what: string): void {
  if (signal?.aborted) throw new ConnectionError('Aborted', `${what} was cancelled`, { cause: signal.reason })
}

/** Waits that all end together. */
export class Scope {
  private readonly waiting = new Set<(error: unknown) => void>()
  private reason: (() => Error) | undefined

  readonly race: Race = (promise) =>
    new Promise((resolve, reject) => {
      if (this.reason) reject(this.reason())
      else this.waiting.add(reject)
      void promise.then(resolve, reject).finally(() => this.waiting.delete(reject))
    })

  get isOver(): boolean {
    return this.reason !== undefined
  }

  /** Rejects every wait, present and future. */
  end(reason = (): Error => new ConnectionError('Aborted', 'the wait is over')): void {
    this.reason ??= reason
    for (const reject of this.waiting) reject(this.reason())
    this.waiting.clear()
  }
}

/** Gives `work` one deadline for all that it awaits through `race`. `renew` starts the fallback's time again. */
export async function withDeadline<T>(
  what: string,
  options: WaitOptions,
  fallback: number,
  work: (race: Race, renew: () => void) => Promise<T>,
): Promise<T> {
  const { timeout = fallback, signal } = options
  if (!(timeout > 0))
    throw invalid('InvalidValue', 'timeout', `expected milliseconds above 0, got ${show(timeout)}`)
  throwIfAborted(options, what)
  const scope = new Scope()
  const end = (code: string, summary: string): void =>
    scope.end(() => new ConnectionError(code, summary, { cause: signal?.reason }))
  const start = (): ReturnType<typeof setTimeout> =>
    setTimeout(() => end('Timeout', `${what} took more than ${timeout} ms`), Math.min(timeout, LONGEST_TIMER))
  let timer = start()
  const renew = (): void => {
    if (options.timeout !== undefined || scope.isOver) return
    clearTimeout(timer)
    timer = start()
  }
  const stopListening = onAbort(signal, () => end('Aborted', `${what} was cancelled`))
  try {
    return await work(scope.race, renew)
  } finally {
    clearTimeout(timer)
    stopListening()
    scope.end()
  }
}
