import {
  copyFileSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  chmodSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { damaged, isBroken, isUnwritable, rootCause } from './failures.js'
import { type Store, storeOver } from './store.js'

export interface ScratchCopy extends Store {
  /** The names of the tables that it uses. A crash can leave others behind. */
  readonly tables: readonly string[]
}

function copyFile(from: string, to: string): void {
  // Tables never change once written, so a link will do.
  for (const link of from.endsWith('.ldb') ? [linkSync, symlinkSync] : []) {
    try {
      return link(from, to)
    } catch {
      // The next way may be open.
    }
  }
  copyFileSync(from, to)
  chmodSync(to, 0o600)
}

async function openIn(scratch: string, database: string, place: string): Promise<ScratchCopy> {
  let level: ClassicLevel | undefined
  const close = async (): Promise<void> => {
    await level?.close()
    rmSync(scratch, { recursive: true, force: true })
  }
  try {
    for (const name of readdirSync(database).filter((file) => !/^(LOCK|LOG)/.test(file)))
      copyFile(resolve(database, name), join(scratch, name))
    await (level = new ClassicLevel(scratch, { createIfMissing: false })).open()
    if (/corruption/i.test(readFileSync(join(scratch, 'LOG'), 'utf8')))
      throw damaged('its log of recent writes is corrupt', place)
    const listed = Array.from(
      level.getProperty('leveldb.sstables').matchAll(/^ (\d+):(\d+)\[/gm),
      ([, number, size]) => ({
        name: `${number?.padStart(6, '0')}.ldb`,
        size: Number(size),
      }),
    )
    const short = listed.find(
      ({ name, size }) => (statSync(join(database, name), { throwIfNoEntry: false })?.size ?? size) < size,
    )
    if (short) throw damaged(`its table ${short.name} is cut short`, place)
    return { ...storeOver(level), close, tables: listed.map(({ name }) => name) }
  } catch (error) {
    await close()
    throw isBroken(error) ? damaged(rootCause(error).replaceAll(scratch, database), place) : error
  }
}

/**
 * Opens a copy of a database. Opening the database itself would not do for a check: LevelDB skips what it cannot read
 * in its log, and then deletes that log. The copy lies beside it if we hold the lock, and there is room.
 */
export async function openScratchCopy(
  database: string,
  place: string,
  isOurs: boolean,
): Promise<ScratchCopy> {
  if (isOurs) {
    try {
      const beside = join(dirname(database), 'inspection')
      rmSync(beside, { recursive: true, force: true })
      mkdirSync(beside)
      return await openIn(beside, database, place)
    } catch (error) {
      if (!isUnwritable(error)) throw error
    }
  }
  return openIn(mkdtempSync(join(tmpdir(), 'cdir-')), database, place)
}
