import { Kysely, PostgresDialect, type PostgresPool, type RawBuilder } from 'kysely'
import { ConnectionError, DirectoryError, FormatError, UnsupportedError } from '../../errors/errors.js'
import { isRecord } from '../../errors/guards.js'
import { messageOf, printable } from '../../errors/wording.js'

export type Sql = RawBuilder<unknown>
export type Executor = Kysely<unknown>
/** Every parameter is sent as text and every result is read as text, so that the drivers cannot differ. */
export type TextRow = Readonly<Record<string, string | null>>

/** The right to write, which one process has at a time. It ends with its connection. */
export interface Claim {
  readonly executor: Executor
  release(): Promise<void>
}

export interface Database {
  /** What messages call it. It holds no password. */
  readonly label: string
  readonly isEmbedded: boolean
  readonly executor: Executor
  /** For reads that may be given up. `cancel` ends their statements in the server too. */
  session(): { readonly executor: Executor; cancel(): void }
  /** `undefined` while another process has it, or this user cannot write. */
  claim(schema: string): Promise<Claim | undefined>
  close(): Promise<void>
}

export interface Connection {
  query(text: string, parameters: unknown[]): Promise<{ rows: unknown[] }>
  release(): void
}

/** The classes of SQLSTATE that tell of the server's condition, and not of the statement. */
const PASSING_CLASSES = {
  '08': 'connection',
  '25': 'transaction state, such as read-only',
  '40': 'deadlock or conflict',
  '53': 'disk, memory or clients',
  '55': 'locked or in use',
  '57': 'shutdown or cancellation',
  '58': 'input and output',
}
const LOCK_NOT_AVAILABLE = '55P03'

/** The SQLSTATE behind an error of the mirror. */
export function sqlStateOf(error: unknown): string | undefined {
  const source = error instanceof DirectoryError ? error.cause : error
  return isRecord(source) && 'severity' in source ? String(source.code) : undefined
}

export function databaseError(cause: unknown, place: string): DirectoryError {
  if (cause instanceof DirectoryError) return cause
  const state = sqlStateOf(cause)
  const summary = printable(messageOf(cause instanceof AggregateError ? cause.errors[0] : cause))
  const hint =
    state === LOCK_NOT_AVAILABLE
      ? "; another session holds a lock on the mirror's tables, as a long report does"
      : ''
  return state === undefined || state.slice(0, 2) in PASSING_CLASSES
    ? new ConnectionError('DatabaseUnreachable', summary + hint, { place, cause })
    : new FormatError('DatabaseRefused', summary, { place, cause })
}

export function executorOver(connect: () => Promise<Connection>, place: string): Executor {
  const fail = (cause: unknown): never => {
    throw databaseError(cause, place)
  }
  const pool = {
    async connect(): Promise<Connection> {
      const connection = await connect().catch(fail)
      return {
        query: (text, parameters) => connection.query(text, parameters).catch(fail),
        release: () => connection.release(),
      }
    },
    end: async () => {},
  }
  return new Kysely({ dialect: new PostgresDialect({ pool: pool as PostgresPool }) })
}

export async function rowsOf(executor: Executor, statement: Sql): Promise<TextRow[]> {
  return (await statement.execute(executor)).rows as TextRow[]
}

export async function loadDriver<T>(name: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load()
  } catch (cause) {
    if (!isRecord(cause) || !String(cause.code).endsWith('MODULE_NOT_FOUND')) throw cause
    throw new UnsupportedError(
      'UnsupportedWithoutDriver',
      `this mirror needs a driver; run: npm install ${name}`,
      { cause },
    )
  }
}
