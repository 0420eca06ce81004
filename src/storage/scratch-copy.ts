import {
  copyFileSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  chmodSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { damaged, isBroken, isUnwritable, rootCause } from './failures.js'
import { type Store, storeOver } from './store.js'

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

async function openIn(
  scratch: string,
  database: string,
  place: string,
  unsound: readonly string[],
): Promise<Store> {
  let level: ClassicLevel | undefined
  const close = async (): Promise<void> => {
    await level?.close()
    rmSync(scratch, { recursive: true, force: true })
  }
  try {
    // LevelDB can abort on a changed table, so it never gets one. It misses one that is in use, and not one that a crash left.
    for (const name of readdirSync(database).filter((file) => !/^(LOCK|LOG)/.test(file)))
      if (!unsound.includes(name)) copyFile(resolve(database, name), join(scratch, name))
    await (level = new ClassicLevel(scratch, { createIfMissing: false })).open()
    if (/corruption/i.test(readFileSync(join(scratch, 'LOG'), 'utf8')))
      throw damaged('its log of recent writes is corrupt', place)
    return { ...storeOver(level), close }
  } catch (error) {
    await close()
    if (!isBroken(error)) throw error
    const missed = unsound.find((name) => rootCause(error).includes(name))
    const why = missed ? `bytes of its table ${missed} have changed, or it is cut short` : rootCause(error)
    throw damaged(why.replaceAll(scratch, database), place)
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
  unsound: readonly string[],
): Promise<Store> {
  if (isOurs) {
    try {
      const beside = join(dirname(database), 'inspection')
      rmSync(beside, { recursive: true, force: true })
      mkdirSync(beside)
      return await openIn(beside, database, place, unsound)
    } catch (error) {
      if (!isUnwritable(error)) throw error
    }
  }
  return openIn(mkdtempSync(join(tmpdir(), 'cdir-')), database, place, unsound)
}
