import {
  closeSync,
  constants,
  existsSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
  writeSync,
} from 'node:fs'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { FormatError } from '../errors/errors.js'
import { printable, show } from '../errors/wording.js'
import { damaged, isBroken, isUnwritable, rootCause, unusable, unwritable } from './failures.js'
import { lock, type Unlock } from './lock.js'
import { openScratchCopy } from './scratch-copy.js'
import { CHECKSUMS, sealed, withSeals } from './sealed-records.js'
import { keysUnder, type Store, storeOver, type Write } from './store.js'
import { unsoundTables } from './table-checksums.js'

/** How many writes the database holds. A file beside it says how many it must hold. */
const COUNT_KEY = '#writes'
const COUNT_DIGITS = 16
/** Version 1 has no such key, and no checksums in its records. A folder keeps the version that it was made in. */
const VERSION_KEY = '#version'
const VERSION = '3'

export interface FolderOptions {
  /** What messages call the folder. */
  readonly label: string
  /** The contents of a new folder. */
  readonly initial: () => Iterable<Write>
  /** Throws if the contents cannot be used. It sees them before anything in the folder is changed. */
  readonly check: (store: Store) => void
}

async function create(database: string, writes: Iterable<Write>): Promise<void> {
  // Built aside and then renamed, so that a crash leaves either nothing or a whole database.
  const draft = `${database}.new`
  rmSync(draft, { recursive: true, force: true })
  const level = new ClassicLevel(draft)
  await level.open()
  await storeOver(level)
    .write([...sealed([...writes, [COUNT_KEY, '0']], CHECKSUMS[VERSION]), [VERSION_KEY, VERSION]])
    .finally(() => level.close())
  renameSync(draft, database)
}

function recordsOf(store: Store, place: string): Store {
  const version = store.get(VERSION_KEY)
  if (version === undefined) return store
  if (version === '2' || version === VERSION) return withSeals(store, CHECKSUMS[version], place)
  throw new FormatError(
    'UnknownVersion',
    `this release reads folders of versions 1 to ${VERSION}, not ${show(version)}; upgrade content-directory-sdk`,
    { place },
  )
}

type Check = (store: Store) => void | Promise<void>

function saveIfPossible(path: string, text: string): void {
  try {
    writeFileSync(path, text)
  } catch (error) {
    if (!isUnwritable(error)) throw error
  }
}

/** A checked copy of a folder's records. */
async function inspect(
  folder: string,
  place: string,
  { isOurs, check, checksAll = false }: { isOurs: boolean; check: Check; checksAll?: boolean },
): Promise<Store> {
  const [database, countFile] = [join(folder, 'db'), join(folder, 'writes')]
  if (!existsSync(database)) throw damaged('its database is missing', place)
  const promised = existsSync(countFile) ? Number(readFileSync(countFile, 'latin1')) : 0
  const listFile = join(folder, 'checked-tables')
  const listed = existsSync(listFile) ? readFileSync(listFile, 'latin1') : ''
  const checked = new Set(checksAll ? [] : listed.split('\n'))
  const copy = await openScratchCopy(database, place, isOurs, await unsoundTables(database, checked))
  try {
    const store = recordsOf(copy, place)
    if (!(Number(store.get(COUNT_KEY)) >= (promised || 0)))
      throw damaged('its latest writes are missing', place)
    await check(store)
    if (isOurs && [...checked].join('\n') !== listed) saveIfPossible(listFile, [...checked].join('\n'))
    return store
  } catch (error) {
    await copy.close()
    throw isBroken(error) ? damaged(rootCause(error), place) : error
  }
}

interface Hold {
  readonly unlock: Unlock
  /** Why the lock could not be taken, on a disk that is full or read-only. Then only a copy may be read. */
  readonly obstacle?: unknown
}

/** Takes the folder's lock. It is released if `use` fails, and otherwise by `use`. */
async function holding<T>(folder: string, place: string, use: (hold: Hold) => Promise<T>): Promise<T> {
  let hold: Hold | undefined
  try {
    hold = await lock(folder, place, 'stop that one, or if it is a node, connect to it by its URL').then<
      Hold,
      Hold
    >(
      (unlock) => ({ unlock }),
      (obstacle: unknown) =>
        isUnwritable(obstacle) && hasStore(folder)
          ? { unlock: async () => {}, obstacle }
          : Promise.reject(obstacle),
    )
    return await use(hold)
  } catch (cause) {
    await hold?.unlock()
    throw unusable(cause, place)
  }
}

export const hasStore = (folder: string): boolean =>
  existsSync(join(folder, 'db')) || existsSync(join(folder, 'writes'))

/**
 * A store on disk for one holder at a time. A write is on the disk when it resolves. A damaged folder is left as it is,
 * and one that cannot be written can still be read.
 */
export function folderStore(folder: string, { label, initial, check }: FolderOptions): Promise<Store> {
  const place = printable(label)
  return holding(folder, place, async ({ unlock, obstacle }) => {
    const checked = (): Promise<Store> => inspect(folder, place, { isOurs: !obstacle, check })
    const forReading = async (cause: unknown): Promise<Store> => ({
      ...(await checked()),
      write: () => Promise.reject(unwritable(cause, place)),
    })
    if (!hasStore(folder)) await create(join(folder, 'db'), initial())
    if (!obstacle) await (await checked()).close()
    const store = await (obstacle
      ? forReading(obstacle)
      : forWriting(folder, place).catch((cause: unknown) =>
          isUnwritable(cause) ? forReading(cause) : Promise.reject(cause),
        ))
    return { ...store, close: () => store.close().finally(unlock) }
  })
}

/** Reads every table and record of a folder, through a copy, and then lets `check` look at them. Gives how many records there are. */
export function verifyStore(folder: string, label: string, check: Check): Promise<number> {
  const place = printable(label)
  return holding(folder, place, async ({ unlock, obstacle }) => {
    let records = 0
    const checkAll: Check = async (store) => {
      for await (const key of keysUnder(store, ''))
        records += Number(key !== VERSION_KEY && store.get(key) !== undefined)
      await check(store)
    }
    await (await inspect(folder, place, { isOurs: !obstacle, check: checkAll, checksAll: true })).close()
    await unlock()
    return records
  })
}

async function forWriting(folder: string, place: string): Promise<Store> {
  const file = openSync(join(folder, 'writes'), constants.O_WRONLY | constants.O_CREAT)
  const level = new ClassicLevel(realpathSync.native(join(folder, 'db')), {
    createIfMissing: false,
    writeBufferSize: 16 << 20,
  })
  await level.open().catch((error: unknown) => (closeSync(file), Promise.reject(error)))
  const store = recordsOf(storeOver(level), place)
  let count = Number(store.get(COUNT_KEY))
  // One at a time, and none after a failure: LevelDB would go on behind a torn record, where nothing can be read again.
  let last: Promise<void> = Promise.resolve()
  const append = async (writes: readonly Write[]): Promise<void> => {
    try {
      await store.write([...writes, [COUNT_KEY, String(++count)]])
      // As bytes, since Deno ignores the position for a string.
      writeSync(file, Buffer.from(String(count).padStart(COUNT_DIGITS, '0')), 0, COUNT_DIGITS, 0)
    } catch (cause) {
      throw unwritable(cause, place)
    }
  }
  return {
    ...store,
    get(key) {
      try {
        return store.get(key)
      } catch (error) {
        throw isBroken(error) ? damaged(rootCause(error), place) : error
      }
    },
    write: (writes) => (last = last.then(() => append([...writes]))),
    async close() {
      await last.catch(() => {})
      closeSync(file)
      await store.close()
    },
  }
}
