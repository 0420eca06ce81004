import { sql } from 'kysely'
import { type Executor, rowsOf, type Sql } from '../database/database.js'
import { idList } from '../database/parameters.js'
import { BRIEF_FROM } from '../layout/brief.js'
import { own, VERSION, type Site } from '../layout/own-tables.js'
import { definitionsOf, exactIdsOf, isNewInVersion2, type Table } from '../layout/tables.js'
import { loadState, type MirrorState } from '../state.js'
import { applyUpdate } from './apply.js'

const ENTITIES_PER_STEP = 200

/** Version 1 has a long text as an array of its pieces, and a file as text. */
function replacingColumns(site: Site, table: Table): Sql[] {
  const name = sql.id(site.schema, table.name)
  const replaced = table.columns.filter(isNewInVersion2)
  const exact = exactIdsOf(table).filter((id) => !replaced.some(({ property }) => property.id === id))
  return [
    ...replaced.flatMap((column) => [
      ...[column.name, column.exactName].flatMap((each) =>
        each ? [sql`alter table ${name} drop ${sql.id(each)}`] : [],
      ),
      sql`alter table ${name} add ${sql.join(definitionsOf({ ...column, exactName: undefined }, undefined))}`,
    ]),
    sql`update ${own(site, 'classes')} set exact = ${sql.lit(`{${exact.join()}}`)} where id = ${sql.lit(table.info.id)}`,
  ]
}

/** Brings a mirror of version 1 to this release's, within the caller's transaction. */
export async function migrate(transaction: Executor, site: Site, before: MirrorState): Promise<MirrorState> {
  const outdated = [...before.tables.values()].filter(({ columns }) => columns.some(isNewInVersion2))
  const statements = [
    sql`alter table ${own(site, 'mirror')} add rules text not null default ${sql.lit(site.rules.name)}, add block_time timestamptz`,
    sql`alter table ${own(site, 'entities')} add brief bytea`,
    sql`alter table ${own(site, 'history')} add if not exists block_time timestamptz`,
    ...outdated.flatMap((table) => replacingColumns(site, table)),
    sql`update ${own(site, 'mirror')} set version = ${sql.lit(VERSION)}, revision = revision + 1`,
  ]
  for (const statement of statements) await rowsOf(transaction, statement)

  let state = await loadState(transaction, site)
  const isAffected = sql`(class_id = any(${idList(outdated.map(({ info }) => info.id))}) or octet_length(record) > ${sql.lit(BRIEF_FROM)})`
  for (let after = -1n; state.position;) {
    const rows = await rowsOf(
      transaction,
      sql`select id::text as entity, encode(record, 'hex') as record from ${own(site, 'entities')}
        where id > ${sql.lit(after)} and ${isAffected} order by id limit ${sql.lit(ENTITIES_PER_STEP)}`,
    )
    if (rows.length === 0) break
    const entities = new Map(
      rows.map(({ entity, record }) => [
        BigInt(entity as string),
        site.rules.wire.Entity.decode(`0x${record}`),
      ]),
    )
    state = await applyUpdate(transaction, site, state, {
      position: state.position,
      classes: new Map(),
      entities,
      isRewrite: true,
    })
    after = BigInt(rows.at(-1)?.entity as string)
  }
  return state
}
