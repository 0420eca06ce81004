import { createHash } from 'node:crypto'
import { sql } from 'kysely'
import { ConnectionError, invalid } from '../../errors/errors.js'
import { parseUrl } from '../../errors/urls.js'
import { printable } from '../../errors/wording.js'
import { cancelStatement } from './cancel.js'
import {
  type Connection,
  type Database,
  databaseError,
  executorOver,
  loadDriver,
  rowsOf,
} from './database.js'
import { typed } from './parameters.js'

const CONNECT_TIMEOUT = 10_000
/** Short, since all other statements on a table queue behind a writer that waits to alter it. It tries again. */
const LOCK_TIMEOUT = '500ms'

/** Only the host and the database: a password can stand before the host, or among the parameters. */
function labelOf(url: string): string {
  const parsed = parseUrl(url)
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
  const busy = new Set<() => void>()
  const session: Database['session'] = () => {
    const own = new Set<() => void>()
    let isCancelled = false
    const connect = async (): Promise<Connection> => {
      const client = await pool.connect()
      const end = (isBroken: boolean): void => {
        if (busy.delete(cancel) && own.delete(cancel)) client.release(isBroken)
      }
      // The connection goes too, so that a late cancellation cannot meet another statement.
      const cancel = (): void => (cancelStatement(client), end(true))
      for (const set of [busy, own]) set.add(cancel)
      if (isCancelled || pool.ending) {
        end(false)
        throw new ConnectionError('Aborted', 'the read was given up', { place: label })
      }
      return { query: (text, parameters) => client.query(text, parameters), release: () => end(false) }
    }
    return {
      executor: executorOver(connect, label),
      cancel() {
        isCancelled = true
        for (const cancel of own) cancel()
      },
    }
  }
  return {
    label,
    isEmbedded: false,
    executor: session().executor,
    session,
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
      const mayWrite = sql`current_setting('transaction_read_only') = 'off' and not exists (
        select from pg_class join pg_namespace space on space.oid = relnamespace
        where nspname::text = ${typed(schema, 'text')} and relname = '$mirror' and not has_table_privilege(pg_class.oid, 'update'))`
      const take = sql`select case when ${mayWrite} then case when pg_try_advisory_lock(${key})
        then set_config('lock_timeout', ${sql.lit(LOCK_TIMEOUT)}, false) end end as taken`
      const [row] = await rowsOf(executor, take).catch((error: unknown) => {
        client.release(true)
        throw error
      })
      if (!row?.taken) return void client.release()
      return {
        executor,
        async release() {
          await rowsOf(executor, sql`select pg_advisory_unlock(${key})`).catch(ignore)
          client.release(true)
        },
      }
    },
    close() {
      for (const cancel of busy) cancel()
      return pool.end()
    },
  }
}
