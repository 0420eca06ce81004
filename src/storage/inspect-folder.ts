import {
  closeSync,
  copyFileSync,
  fstatSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  rmSync,
} from 'node:fs'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { messageOf } from '../errors/wording.js'
import { storeOver, type Store } from './store.js'

/** The last eight bytes of every LevelDB table. */
const TABLE_MAGIC = '57fb808b247547db'

function isWholeTable(path: string): boolean {
  const file = openSync(path, 'r')
  try {
    const end = Buffer.alloc(8)
    readSync(file, end, 0, 8, Math.max(fstatSync(file).size - 8, 0))
    return end.toString('hex') === TABLE_MAGIC
  } finally {
    closeSync(file)
  }
}

function mirror(from: string, to: string): void {
  mkdirSync(to)
  for (const name of readdirSync(from).filter((file) => !/^(LOCK|LOG)/.test(file))) {
    try {
      // Tables never change once written, so a link will do.
      ;(name.endsWith('.ldb') ? linkSync : copyFileSync)(join(from, name), join(to, name))
    } catch {
      copyFileSync(join(from, name), join(to, name))
    }
  }
}

export const rootCause = (error: unknown): string =>
  messageOf(error instanceof Error && error.cause ? error.cause : error)

/**
 * Opens a copy of a database for `check`, and tells what is damaged in it. Opening the database itself would
 * not do: LevelDB skips what it cannot read in its log, and then deletes that log.
 */
export async function findDamage(
  database: string,
  scratch: string,
  check: (store: Store) => string | undefined,
): Promise<string | undefined> {
  rmSync(scratch, { recursive: true, force: true })
  mirror(database, scratch)
  const level = new ClassicLevel(scratch, { createIfMissing: false })
  try {
    try {
      await level.open()
    } catch (error) {
      return rootCause(error).replaceAll(scratch, database)
    }
    if (/corruption/i.test(readFileSync(join(scratch, 'LOG'), 'utf8')))
      return 'its log of recent writes is corrupt'
    // Only the tables in use: a crash can leave a half-written one behind.
    const inUse = [...level.getProperty('leveldb.sstables').matchAll(/^ (\d+):\d+\[/gm)].map(
      ([, number]) => `${number?.padStart(6, '0')}.ldb`,
    )
    const existing = new Set(readdirSync(database))
    const broken = inUse.find((name) => existing.has(name) && !isWholeTable(join(database, name)))
    return broken
      ? `its table ${broken} is cut short or overwritten`
      : check(storeOver(level, { sync: false }))
  } catch (error) {
    if (error instanceof Error && 'code' in error && String(error.code).startsWith('LEVEL_'))
      return rootCause(error)
    throw error
  } finally {
    await level.close()
    rmSync(scratch, { recursive: true, force: true })
  }
}
