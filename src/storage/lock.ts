import { rmSync } from 'node:fs'
import { ClassicLevel } from 'classic-level'
import { FormatError } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'

/** An empty database, for its lock alone: the system releases it however the process ends. */
export async function lock(path: string, place: string, remedy: string): Promise<ClassicLevel> {
  for (let attempt = 0; ; attempt++) {
    const level = new ClassicLevel(path)
    try {
      await level.open()
      return level
    } catch (cause) {
      const isLocked = isRecord(cause) && isRecord(cause.cause) && cause.cause.code === 'LEVEL_LOCKED'
      if (isLocked) throw new FormatError('InUse', `another process is using it; ${remedy}`, { place })
      if (attempt > 0) throw cause
      rmSync(path, { recursive: true, force: true })
    }
  }
}
