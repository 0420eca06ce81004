import { SUBMIT_TIMEOUT, withDeadline, type WaitOptions } from '../../backend/deadline.js'
import { deferred } from '../../backend/deferred.js'

/** The keys that one write holds, so that a client's writes to the same unique value or entity take turns. */
export class Locks {
  private readonly held = new Set<string>()
  private readonly released = deferred<void>()

  constructor(
    /** Every key that a write of this client holds, with the promise of its release. */
    private readonly locked: Map<string, Promise<void>>,
    private readonly options: WaitOptions,
  ) {}

  /** Takes all of the keys. If others hold any, it waits for them instead and gives `false`: what was read is then old. */
  async takeOrWait(keys: readonly string[]): Promise<boolean> {
    const holders = keys.filter((key) => !this.held.has(key)).flatMap((key) => this.locked.get(key) ?? [])
    if (holders.length > 0) {
      await withDeadline('waiting for an earlier batch', this.options, SUBMIT_TIMEOUT, (race) =>
        race(Promise.all(holders)),
      )
      return false
    }
    for (const key of keys) {
      this.held.add(key)
      this.locked.set(key, this.released.promise)
    }
    return true
  }

  async take(keys: readonly string[]): Promise<void> {
    let isTaken = false
    while (!isTaken) isTaken = await this.takeOrWait(keys)
  }

  release(): void {
    for (const key of this.held) this.locked.delete(key)
    this.released.resolve()
  }
}
