import { storeOver } from '../../src/storage/store.js'
import { sleep } from './process.js'

/** A database on a disk that is slow, and that loses in a crash what was not synced. */
export class Disk {
  synced = new Map()

  constructor(world) {
    this.world = world
  }

  /** The store that one process sees. */
  openIn(process) {
    const { world, synced } = this
    const seen = new Map(synced)
    const unsynced = []
    const apply = (records, writes) => {
      for (const [key, value] of writes)
        if (value === null) records.delete(key)
        else records.set(key, value)
    }
    process.onDeath = () => {
      if (unsynced.length > 0) world.count('a crash met a write that was not synced')
      for (const writes of unsynced.splice(0, world.dice.between(0, unsynced.length))) apply(synced, writes)
      unsynced.length = 0
    }
    let last = Promise.resolve()
    const write = async (writes, sync) => {
      process.mayCrash()
      unsynced.push(writes)
      await sleep(world.happens('slowDisk') ? world.dice.between(100, 20_000) : 1)
      process.mayCrash()
      apply(seen, writes)
      if (sync) for (const each of unsynced.splice(0)) apply(synced, each)
      process.mayCrash()
    }
    return storeOver({
      getSync: (key) => seen.get(key),
      keys: ({ gt, lt, limit }) => ({
        all: async () =>
          [...seen.keys()]
            .filter((key) => key > gt && key < lt)
            .sort()
            .slice(0, limit),
      }),
      batch() {
        const writes = []
        return {
          put: (key, value) => writes.push([key, value]),
          del: (key) => writes.push([key, null]),
          write({ sync }) {
            const done = last.then(() => write(writes, sync))
            last = done.catch(() => {})
            return done
          },
        }
      },
      close: () => last,
    })
  }
}
