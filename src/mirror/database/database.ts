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
  /** `undefined` while another process has it. */
  claim(schema: string): Promise<Claim | undefined>
  close(): Promise<void>
}

export interface Connection {
  query(text: string, parameters: unknown[]): Promise<{ rows: unknown[] }>
  release(): void
}

/** Lost connections, shutdowns, deadlocks and a server that is full of clients. */
const PASSING_STATES = /^(08|57|40|53300)/

/** The SQLSTATE behind an error of the mirror. */
export function sqlStateOf(error: unknown): string | undefined {
  const source = error instanceof DirectoryError ? error.cause : error
  return isRecord(source) && 'severity' in source ? String(source.code) : undefined
}

export function databaseError(cause: unknown, place: string): DirectoryError {
  if (cause instanceof DirectoryError) return cause
  const state = sqlStateOf(cause)
  const summary = printable(messageOf(cause instanceof AggregateError ? cause.errors[0] : cause))
  return state === undefined || PASSING_STATES.test(state)
    ? new ConnectionError('DatabaseUnreachable', summary, { place, cause })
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
