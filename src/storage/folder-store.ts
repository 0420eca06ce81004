import {
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeSync,
} from 'node:fs'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { FormatError } from '../errors/errors.js'
import { printable, show } from '../errors/wording.js'
import { findDamage, rootCause } from './inspect-folder.js'
import { lock } from './lock.js'
import { CHECKSUMS, damaged, sealed, withSeals } from './sealed-records.js'
import { keysUnder, type Store, storeOver, type Write } from './store.js'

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
  await storeOver(level).write([
    ...sealed([...writes, [COUNT_KEY, '0']], CHECKSUMS[VERSION]),
    [VERSION_KEY, VERSION],
  ])
  await level.close()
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

async function inspect(
  folder: string,
  place: string,
  check: (store: Store) => void | Promise<void>,
): Promise<void> {
  const [database, countFile] = [join(folder, 'db'), join(folder, 'writes')]
  if (!existsSync(database)) throw damaged('its database is missing', place)
  const promised = existsSync(countFile) ? Number(readFileSync(countFile, 'latin1')) : 0
  const damage = await findDamage(database, join(folder, 'inspection'), async (copy) => {
    const store = recordsOf(copy, place)
    if (!(Number(store.get(COUNT_KEY)) >= (promised || 0))) return 'its latest writes are missing'
    return void (await check(store))
  })
  if (damage) throw damaged(damage, place)
}

/** Takes the folder's lock. It is released if `use` fails, and otherwise by the function that `use` is given. */
async function locked<T>(
  folder: string,
  place: string,
  use: (unlock: () => Promise<void>) => Promise<T>,
): Promise<T> {
  let held: ClassicLevel | undefined
  try {
    mkdirSync(folder, { recursive: true })
    const guard = (held = await lock(
      join(folder, 'lock'),
      place,
      'stop that one, or if it is a node, connect to it by its URL',
    ))
    return await use(() => guard.close())
  } catch (cause) {
    await held?.close()
    throw cause instanceof FormatError
      ? cause
      : new FormatError('Unusable', `it cannot be opened: ${printable(rootCause(cause))}`, { place, cause })
  }
}

export const hasStore = (folder: string): boolean =>
  existsSync(join(folder, 'db')) || existsSync(join(folder, 'writes'))

/** A store on disk for one process at a time. A write is on the disk when it resolves; a damaged folder is left as it is. */
export function folderStore(folder: string, { label, initial, check }: FolderOptions): Promise<Store> {
  const [place, database] = [printable(label), join(folder, 'db')]
  return locked(folder, place, async (unlock) => {
    if (!hasStore(folder)) await create(database, initial())
    await inspect(folder, place, check)
    const level = new ClassicLevel(database, { createIfMissing: false, writeBufferSize: 16 << 20 })
    await level.open()
    return counted(recordsOf(storeOver(level), place), join(folder, 'writes'), unlock)
  })
}

/** Reads every record of a folder, through a copy, and then lets `check` judge them. Gives how many there are. */
export function verifyStore(
  folder: string,
  label: string,
  check: (store: Store) => void | Promise<void>,
): Promise<number> {
  const place = printable(label)
  return locked(folder, place, async (unlock) => {
    let records = 0
    await inspect(folder, place, async (store) => {
      for await (const key of keysUnder(store, ''))
        records += Number(key !== VERSION_KEY && store.get(key) !== undefined)
      await check(store)
    })
    await unlock()
    return records
  })
}

function counted(store: Store, countFile: string, unlock: () => Promise<void>): Store {
  const file = openSync(countFile, constants.O_WRONLY | constants.O_CREAT)
  let count = Number(store.get(COUNT_KEY))
  let last: Promise<unknown> = Promise.resolve()
  return {
    ...store,
    write(writes) {
      // One at a time, so that the count in the database never goes back.
      const done = last.then(async () => {
        await store.write([...writes, [COUNT_KEY, String(count + 1)]])
        writeSync(file, String(++count).padStart(COUNT_DIGITS, '0'), 0)
      })
      last = done.catch(() => {})
      return done
    },
    async close() {
      await last
      closeSync(file)
      await store.close()
      await unlock()
    },
  }
}
