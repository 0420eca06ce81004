import { createHash } from 'node:crypto'
import { sql } from 'kysely'
import { invalid } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import { type Database, databaseError, executorOver, loadDriver, rowsOf } from './database.js'
import { typed } from './parameters.js'

const CONNECT_TIMEOUT = 10_000

/** Only the host and the database: a password can stand before the host, or among the parameters. */
function labelOf(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined
  // An unescaped `/`, `?` or `#` in a password puts the rest of it behind what is taken for the host.
  const isPlain = parsed && !`${parsed.pathname}${parsed.search}${parsed.hash}`.includes('@')
  return isPlain ? printable(`mirror postgres://${parsed.host}${parsed.pathname}`) : 'mirror'
}

export const lockKeyOf = (schema: string): bigint =>
  createHash('sha256').update(`cdir mirror ${schema}`).digest().readBigInt64BE()

export async function openServer(url: string): Promise<Database> {
  const label = labelOf(url)
  if (/^[^/]*\/\/[^/?#@]*:[^/?#@]*[/?#][^=]*@/.test(url))
    throw invalid(
      'InvalidValue',
      'database',
      'in a URL, write the characters / ? # of a password as %2F %3F %23',
    )
  const { default: pg } = await loadDriver('pg', () => import('pg'))
  const settings = {
    connectionString: url,
    connectionTimeoutMillis: CONNECT_TIMEOUT,
    keepAlive: true,
    keepAliveInitialDelayMillis: CONNECT_TIMEOUT,
    application_name: 'cdir mirror',
  }
  // A lost connection also fails its next statement, which is where it is dealt with.
  const ignore = (): void => {}
  const pool = new pg.Pool(settings).on('error', ignore).on('connect', (client) => client.on('error', ignore))
  return {
    label,
    isEmbedded: false,
    executor: executorOver(async () => pool.connect(), label),
    async claim(schema) {
      // The writes go over the connection that holds the lock, so none can outlast it.
      const client = await pool
        .connect()
        .catch((cause: unknown) => Promise.reject(databaseError(cause, label)))
      const executor = executorOver(
        async () => ({ query: (text, parameters) => client.query(text, parameters), release: ignore }),
        label,
      )
      const key = typed(String(lockKeyOf(schema)), 'bigint')
      const [row] = await rowsOf(executor, sql`select pg_try_advisory_lock(${key})::text as taken`).catch(
        (error: unknown) => {
          client.release(true)
          throw error
        },
      )
      if (row?.taken !== 'true') return void client.release()
      return {
        executor,
        async release() {
          await rowsOf(executor, sql`select pg_advisory_unlock(${key})`).catch(ignore)
          client.release(true)
        },
      }
    },
    close: () => pool.end(),
  }
}
