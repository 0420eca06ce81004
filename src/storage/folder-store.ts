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
import { printable } from '../errors/wording.js'
import { findDamage, rootCause } from './inspect-folder.js'
import { lock } from './lock.js'
import { type Store, storeOver, type Write } from './store.js'

/** How many writes the database holds. A file beside it says how many it must hold. */
const COUNT_KEY = '#writes'
const COUNT_DIGITS = 16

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
  await storeOver(level, { sync: true }).write([...writes, [COUNT_KEY, '0']])
  await level.close()
  renameSync(draft, database)
}

async function damageIn(folder: string, check: FolderOptions['check']): Promise<string | undefined> {
  const [database, countFile] = [join(folder, 'db'), join(folder, 'writes')]
  if (!existsSync(database)) return 'its database is missing'
  const promised = existsSync(countFile) ? Number(readFileSync(countFile, 'latin1')) : 0
  return findDamage(database, join(folder, 'inspection'), (store) => {
    if (!(Number(store.get(COUNT_KEY)) >= (promised || 0))) return 'its latest writes are missing'
    check(store)
    return undefined
  })
}

/** A store on disk for one process at a time. A write is on the disk when it resolves; a damaged folder is left as it is. */
export async function folderStore(folder: string, { label, initial, check }: FolderOptions): Promise<Store> {
  const place = printable(label)
  const [database, countFile] = [join(folder, 'db'), join(folder, 'writes')]
  let held: ClassicLevel | undefined
  try {
    mkdirSync(folder, { recursive: true })
    const guard = (held = await lock(
      join(folder, 'lock'),
      place,
      'stop that one, or if it is a node, connect to it by its URL',
    ))
    if (!existsSync(database) && !existsSync(countFile)) await create(database, initial())
    const damage = await damageIn(folder, check)
    if (damage)
      throw new FormatError(
        'Damaged',
        `it is damaged (${printable(damage)}), and was left as it is; restore it from a copy, or use another folder`,
        { place },
      )
    const level = new ClassicLevel(database, { createIfMissing: false, writeBufferSize: 16 << 20 })
    await level.open()
    return counted(storeOver(level, { sync: true }), countFile, () => guard.close())
  } catch (cause) {
    await held?.close()
    throw cause instanceof FormatError
      ? cause
      : new FormatError('Unusable', `it cannot be opened: ${printable(rootCause(cause))}`, { place, cause })
  }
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
