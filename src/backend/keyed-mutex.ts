import type { Race } from './deadline.js'

/** Lets one holder of each key run at a time, in the order of asking. */
export class KeyedMutex<Key> {
  private readonly last = new Map<Key, Promise<void>>()

  async run<T>(key: Key, work: () => Promise<T>, race: Race = (promise) => promise): Promise<T> {
    const before = this.last.get(key)
    let release = (): void => {}
    const done = new Promise<void>((resolve) => (release = resolve))
    // One who gives up waiting must not let the next in before the one ahead is done.
    const mine = before ? before.then(() => done) : done
    this.last.set(key, mine)
    void mine.then(() => this.last.get(key) === mine && this.last.delete(key))
    try {
      if (before) await race(before)
      return await work()
    } finally {
      release()
    }
  }
}
