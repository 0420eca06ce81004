import { mkdirSync, realpathSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { sharedWeakMap } from '../errors/across-builds.js'
import { FormatError } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { isBroken } from './failures.js'

export type Unlock = () => Promise<void>

/** An empty database, for its lock alone: the system releases it however the process ends. */
async function take(path: string, attempts = 2): Promise<ClassicLevel | undefined> {
  const level = new ClassicLevel(path)
  try {
    await level.open()
    return level
  } catch (cause) {
    if (isRecord(cause) && isRecord(cause.cause) && cause.cause.code === 'LEVEL_LOCKED') return undefined
    if (attempts === 1 || !isBroken(cause)) throw cause
    // The file that is locked stays, or two processes could each lock their own.
    rmSync(join(path, 'CURRENT'), { force: true })
    return take(path, attempts - 1)
  }
}

/**
 * Gives a folder to one holder. The system's lock belongs to the whole process, and a second try from within it would
 * end that lock. So such a try is turned away earlier: by the folder's identity, or from another thread by a gate.
 */
export async function lock(folder: string, place: string, remedy: string): Promise<Unlock> {
  const inUse = (who: string): FormatError =>
    new FormatError('InUse', `${who} is using it; ${remedy}`, { place })
  mkdirSync(join(folder, 'lock'), { recursive: true })
  const path = realpathSync.native(join(folder, 'lock'))
  const { dev, ino } = statSync(path, { bigint: true })
  const identity = ino === 0n ? path : `${dev}/${ino}`
  const registry = sharedWeakMap<object, Set<string>>('folders')
  const held = registry.get(globalThis) ?? new Set<string>()
  if (held.has(identity)) throw inUse('another part of this process')
  registry.set(globalThis, held.add(identity))
  const taken: ClassicLevel[] = []
  const unlock = async (): Promise<void> => {
    for (const level of taken.splice(0).reverse()) await level.close()
    held.delete(identity)
  }
  try {
    for (const each of [join(path, 'gate'), path]) {
      const level = await take(each)
      if (!level) throw inUse('another process')
      taken.push(level)
    }
    return unlock
  } catch (error) {
    await unlock()
    throw error
  }
}
