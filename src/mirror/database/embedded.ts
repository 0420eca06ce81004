import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs'
import { resolve } from 'node:path'
import type { PGlite } from '@electric-sql/pglite'
import { KeyedMutex } from '../../backend/keyed-mutex.js'
import { FormatError } from '../../errors/errors.js'
import { messageOf, printable } from '../../errors/wording.js'
import { unusable } from '../../storage/failures.js'
import { lock } from '../../storage/lock.js'
import { type Connection, type Database, executorOver, loadDriver } from './database.js'

const OWN_ENTRIES = ['lock', 'postgres', 'postgres.new']

async function start(
  folder: string | undefined,
  place: string,
): Promise<{ engine: PGlite; unlock?: () => Promise<void> }> {
  const { PGlite } = await loadDriver('@electric-sql/pglite', () => import('@electric-sql/pglite'))
  if (folder === undefined) return { engine: await PGlite.create() }
  mkdirSync(folder, { recursive: true })
  if (!readdirSync(folder).every((name) => OWN_ENTRIES.includes(name) || name.startsWith('.')))
    throw new FormatError('WrongFormat', 'it holds other files; give the mirror a folder of its own', {
      place,
    })
  const unlock = await lock(folder, place, 'to share a mirror, keep it in a PostgreSQL server').catch(
    (cause: unknown) => Promise.reject(unusable(cause, place)),
  )
  const path = resolve(folder, 'postgres')
  try {
    if (!existsSync(path)) {
      // Built aside and then renamed, so that a crash leaves either nothing or a whole database.
      rmSync(`${path}.new`, { recursive: true, force: true })
      await (await PGlite.create(`${path}.new`)).close()
      renameSync(`${path}.new`, path)
    }
    return { engine: await PGlite.create(path), unlock }
  } catch (cause) {
    await unlock()
    throw new FormatError(
      'Unusable',
      `it cannot be opened (${printable(messageOf(cause))}); move it away, and the mirror is made again from the chain`,
      { place, cause },
    )
  }
}

/** PGlite, in a folder or in memory. It has one connection, which its users take in turns. */
export async function openEmbedded(folder: string | undefined): Promise<Database> {
  const label = printable(folder === undefined ? 'mirror' : `mirror ${folder}`)
  const { engine, unlock } = await start(folder, label)
  const turns = new KeyedMutex<null>()
  const connect = (): Promise<Connection> =>
    new Promise((grant) => {
      void turns.run(
        null,
        () =>
          new Promise<void>((release) =>
            grant({ query: (text, parameters) => engine.query(text, parameters), release }),
          ),
      )
    })
  const executor = executorOver(connect, label)
  return {
    label,
    isEmbedded: true,
    executor,
    session: () => ({ executor, cancel() {} }),
    claim: async () => ({ executor, release: async () => {} }),
    close: () =>
      turns.run(null, async () => {
        await engine.close()
        await unlock?.()
      }),
  }
}
