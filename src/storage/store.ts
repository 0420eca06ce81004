/** A key with its new value, or `null` to delete it. */
export type Write = readonly [key: string, value: string | null]

export interface KeyRange {
  readonly gt: string
  readonly lt: string
  readonly limit?: number
}

/** Ordered text keys and values, written in atomic groups. */
export interface Store {
  get(key: string): string | undefined
  keys(range: KeyRange): Promise<string[]>
  write(writes: Iterable<Write>): Promise<void>
  close(): Promise<void>
}

/** What `Store` needs of a database of the Level family. */
export interface Level {
  getSync(key: string): string | undefined
  keys(range: KeyRange): { all(): Promise<string[]> }
  batch(): {
    put(key: string, value: string): unknown
    del(key: string): unknown
    write(options: { sync?: boolean }): Promise<void>
  }
  close(): Promise<void>
}

/** A write is on the disk when it resolves. */
export function storeOver(level: Level): Store {
  return {
    get: (key) => level.getSync(key),
    keys: (range) => level.keys(range).all(),
    write(writes) {
      const batch = level.batch()
      for (const [key, value] of writes) {
        if (value === null) batch.del(key)
        else batch.put(key, value)
      }
      return batch.write({ sync: true })
    },
    close: () => level.close(),
  }
}

export async function memoryStore(): Promise<Store> {
  const { MemoryLevel } = await import('memory-level')
  const level = new MemoryLevel({ storeEncoding: 'utf8' })
  await level.open()
  return storeOver(level as Level)
}

/** The range of the keys that begin with `prefix`, which are ASCII. */
export function under(prefix: string): KeyRange {
  return { gt: prefix, lt: `${prefix}\x7f` }
}

/** Every key that begins with `prefix`, fetched a page at a time. */
export async function* keysUnder(store: Store, prefix: string): AsyncGenerator<string> {
  for (let gt = prefix; ;) {
    const keys = await store.keys({ gt, lt: `${prefix}\u{10ffff}`, limit: 5000 })
    if (keys.length === 0) return
    yield* keys
    gt = keys.at(-1) as string
  }
}

/** Keeps nothing. */
export const NO_STORE: Store = {
  get: () => undefined,
  keys: () => Promise.resolve([]),
  write: () => Promise.resolve(),
  close: () => Promise.resolve(),
}

/** Reads from `store`, and keeps writes in memory. */
export function withOverlay(store: Store): Store {
  const written = new Map<string, string | null>()
  return {
    get: (key) => (written.has(key) ? (written.get(key) ?? undefined) : store.get(key)),
    async keys({ gt, lt, limit }) {
      const stored = await store.keys({ gt, lt, ...(limit !== undefined && { limit: limit + written.size }) })
      const keys = new Set([...stored, ...[...written.keys()].filter((key) => key > gt && key < lt)])
      return [...keys]
        .filter((key) => written.get(key) !== null)
        .sort()
        .slice(0, limit)
    },
    write(writes) {
      for (const [key, value] of writes) written.set(key, value)
      return Promise.resolve()
    },
    close: () => store.close(),
  }
}
