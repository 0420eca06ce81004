import { createHash } from 'node:crypto'
import { sql } from 'kysely'
import { ConnectionError, invalid, UnsupportedError } from '../../errors/errors.js'
import { parseUrl } from '../../errors/urls.js'
import { printable } from '../../errors/wording.js'
import { cancelStatement } from './cancel.js'
import {
  type Connection,
  type Database,
  databaseError,
  type Executor,
  executorOver,
  loadDriver,
  rowsOf,
  type Sql,
} from './database.js'
import { typed } from './parameters.js'

const CONNECT_TIMEOUT = 10_000

/** Only the host and the database: a password can stand before the host, or among the parameters. */
function labelOf(url: string): string {
  const parsed = parseUrl(url)
  // An unescaped `/`, `?` or `#` in a password puts the rest of it behind what is taken for the host.
  const isPlain = parsed && !`${parsed.pathname}${parsed.search}${parsed.hash}`.includes('@')
  return isPlain ? printable(`mirror postgres://${parsed.host}${parsed.pathname}`) : 'mirror'
}

export const lockKeyOf = (schema: string): bigint =>
  createHash('sha256').update(`cdir mirror ${schema}`).digest().readBigInt64BE()

/**
 * The right to write is a session's lock, which means nothing where clients share sessions. A pooler that does so
 * gives one client's statements to several sessions in turn, or two clients' statements to one.
 */
async function refuseSharedSessions(own: Executor, other: Executor, place: string): Promise<void> {
  const sessionOf = async (executor: Executor): Promise<unknown> =>
    (await rowsOf(executor, sql`select pg_backend_pid()::text as id`))[0]?.id
  const seen = [await sessionOf(own), await sessionOf(own), await sessionOf(other), await sessionOf(own)]
  const [first] = seen
  if (seen[1] === first && seen[2] !== first && seen[3] === first) return
  throw new UnsupportedError(
    'UnsupportedPooler',
    'this connection goes through a pooler that shares sessions, so two writers could not tell of each other; connect the writer directly, or pass readOnly: true',
    { place },
  )
}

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
      const forget = (): boolean => busy.delete(cancel) && own.delete(cancel)
      const release = (): void => {
        if (forget()) client.release()
      }
      // The connection goes too, so that a late cancellation cannot meet another statement.
      // It goes only afterwards, since PgBouncer cancels nothing for a client that has left.
      const cancel = (): void => {
        if (forget()) void cancelStatement(client).then(() => client.release(true))
      }
      for (const set of [busy, own]) set.add(cancel)
      if (isCancelled || pool.ending) {
        release()
        throw new ConnectionError('Aborted', 'the read was given up', { place: label })
      }
      return { query: (text, parameters) => client.query(text, parameters), release }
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
      const isHeld = sql`exists (select from pg_locks where locktype = 'advisory' and granted and objsubid = 1
        and database = (select oid from pg_database where datname = current_database()) and (classid::bigint << 32 | objid::bigint) = ${key})`
      const isTrue = async (condition: Sql): Promise<boolean> =>
        (await rowsOf(executor, sql`select (${condition})::text as answer`))[0]?.answer === 'true'
      const take = async (): Promise<boolean> => {
        if (!(await isTrue(sql`${mayWrite} and not ${isHeld}`))) return false
        await refuseSharedSessions(executor, session().executor, label)
        return isTrue(sql`pg_try_advisory_lock(${key})`)
      }
      const isTaken = await take().catch((error: unknown) => {
        client.release(true)
        throw error
      })
      if (!isTaken) return void client.release()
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
