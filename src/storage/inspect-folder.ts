import { copyFileSync, linkSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { isRecord } from '../errors/guards.js'
import { messageOf } from '../errors/wording.js'
import { type Store, storeOver } from './store.js'
import { endsAsTable, tableCheck } from './table-checksums.js'

function copyDatabase(from: string, to: string): void {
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
  messageOf(isRecord(error) && error.cause ? error.cause : error)

/**
 * Opens a copy of a database for `check`, and tells what is damaged in it. Opening the database itself would
 * not do: LevelDB skips what it cannot read in its log, and then deletes that log.
 */
export async function findDamage(
  database: string,
  scratch: string,
  check: (store: Store) => string | undefined | Promise<string | undefined>,
): Promise<string | undefined> {
  // Before LevelDB sees them: it would merge a changed table into a new one, with good checksums.
  const unfinished = new Set<string>()
  let isIntact: Awaited<ReturnType<typeof tableCheck>> | undefined
  for (const name of readdirSync(database).filter((file) => file.endsWith('.ldb'))) {
    const table = readFileSync(join(database, name))
    if (!endsAsTable(table)) unfinished.add(name)
    else if (!(isIntact ??= await tableCheck())(table)) return `bytes of its table ${name} have changed`
  }
  rmSync(scratch, { recursive: true, force: true })
  copyDatabase(database, scratch)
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
    const broken = inUse.find((name) => unfinished.has(name))
    return broken ? `its table ${broken} is cut short or overwritten` : await check(storeOver(level))
  } catch (error) {
    if (isRecord(error) && String(error.code).startsWith('LEVEL_')) return rootCause(error)
    throw error
  } finally {
    await level.close()
    rmSync(scratch, { recursive: true, force: true })
  }
}
