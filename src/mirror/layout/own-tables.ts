import { sql } from 'kysely'
import type { Hex } from '../../codec/bytes.js'
import { rulesNamed, type Rules, type RulesName } from '../../codec/rules.js'
import { FormatError, UnsupportedError } from '../../errors/errors.js'
import { printable, show } from '../../errors/wording.js'
import { type Database, type Executor, rowsOf, type Sql } from '../database/database.js'
import { typed } from '../database/parameters.js'

const FORMAT = 'content-directory-sdk/mirror'
/**
 * Version 2 has a long text as one text and a file as JSON, and records its rule set and its block's time.
 * For `select`, it keeps a second record of a large entity without its long values.
 */
export const VERSION = 2
const OLDEST_SERVER = 14

/** Where a mirror is kept, and of which chain. */
export interface Site {
  readonly database: Database
  readonly schema: string
  readonly genesisHash: Hex
  readonly rules: Rules
}

export const own = (
  { schema }: Pick<Site, 'schema'>,
  name: 'mirror' | 'classes' | 'entities' | 'history',
): Sql => sql.id(schema, `$${name}`)

/** Whether the schema holds a mirror. Throws if it holds anything else, or the server is unfit. */
export async function hasLayout(
  executor: Executor,
  { database, schema }: Pick<Site, 'database' | 'schema'>,
): Promise<boolean> {
  const [row] = await rowsOf(
    executor,
    sql`select current_setting('server_version_num') as version, current_setting('server_encoding') as encoding,
      count(*)::text as relations, bool_or(relname = '$mirror')::text as has_mirror
      from pg_class join pg_namespace space on space.oid = relnamespace where nspname::text = ${typed(schema, 'text')}`,
  )
  const place = database.label
  if (Number(row?.version) < OLDEST_SERVER * 10_000 || row?.encoding !== 'UTF8')
    throw new UnsupportedError(
      'UnsupportedDatabase',
      `it needs PostgreSQL ${OLDEST_SERVER} or later, and a database in UTF8`,
      { place },
    )
  if (row.has_mirror === 'true' || row.relations === '0') return row.has_mirror === 'true'
  throw new FormatError(
    'WrongFormat',
    `the schema ${show(schema)} holds other tables; give the mirror one of its own`,
    { place },
  )
}

/** Without `genesisHash`, a mirror of any chain passes. */
export function checkIdentity(
  { database, genesisHash }: Pick<Site, 'database'> & { genesisHash?: Hex },
  row: Readonly<Record<string, unknown>> | undefined,
): void {
  const place = database.label
  if (row?.format !== FORMAT)
    throw new FormatError('WrongFormat', 'its table "$mirror" is not that of a mirror', { place })
  if (row.version !== 1 && row.version !== VERSION)
    throw new FormatError(
      'UnknownVersion',
      `this release reads versions 1 to ${VERSION}, not ${show(row.version)}; upgrade content-directory-sdk`,
      { place },
    )
  if (genesisHash !== undefined && row.genesis_hash !== genesisHash)
    throw new FormatError(
      'WrongChain',
      `it mirrors the chain ${printable(String(row.genesis_hash))}, not ${genesisHash}; use another folder or schema, or remove this one`,
      { place },
    )
}

export async function createLayout(transaction: Executor, site: Site): Promise<void> {
  // `if not exists` would need the right to create schemas even where one is ready.
  const found = await rowsOf(
    transaction,
    sql`select 1 from pg_namespace where nspname::text = ${typed(site.schema, 'text')}`,
  )
  const statements = [
    ...(found.length > 0 ? [] : [sql`create schema ${sql.id(site.schema)}`]),
    sql`create table ${own(site, 'mirror')} (format text not null, version integer not null, genesis_hash text not null,
      revision bigint not null default 0, block_number bigint, block_hash text, comparing_from bigint, has_begun boolean not null default false,
      rules text not null, block_time timestamptz)`,
    sql`create table ${own(site, 'classes')} (id bigint primary key, table_name text not null, record bytea not null, exact integer[] not null)`,
    sql`create table ${own(site, 'entities')} (id bigint primary key, class_id bigint not null, record bytea not null, brief bytea)`,
    sql`create table ${own(site, 'history')} (entity_id bigint, revision bigint, block_number bigint not null, block_hash text not null,
      personae bytea[] not null, class_id bigint, before bytea, block_time timestamptz, primary key (entity_id, revision))`,
    sql`insert into ${own(site, 'mirror')} (format, version, genesis_hash, rules) values (${sql.lit(FORMAT)}, ${sql.lit(VERSION)}, ${typed(site.genesisHash, 'text')}, ${sql.lit(site.rules.name)})`,
  ]
  for (const statement of statements) await rowsOf(transaction, statement)
}

/** The site of a mirror that exists, for a process that has no node to tell the chain. */
export async function findSite(executor: Executor, where: Pick<Site, 'database' | 'schema'>): Promise<Site> {
  const refuse = (why: string): FormatError =>
    new FormatError('Unusable', `${why}; run \`cdir mirror\` on it first`, { place: where.database.label })
  if (!(await hasLayout(executor, where))) throw refuse(`the schema ${show(where.schema)} holds no mirror`)
  const [row] = await rowsOf(
    executor,
    sql`select to_json(mirror)::text as head from ${own(where, 'mirror')} mirror`,
  )
  const head = JSON.parse(row?.head ?? '{}') as { genesis_hash: Hex; rules?: RulesName }
  checkIdentity(where, head)
  if (!head.rules) throw refuse('an earlier release wrote it, and did not record its rules')
  return { ...where, genesisHash: head.genesis_hash, rules: rulesNamed(head.rules) }
}
