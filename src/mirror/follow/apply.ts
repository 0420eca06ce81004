import { sql } from 'kysely'
import { asRead } from '../../client/read/weak-references.js'
import { Actor, Class } from '../../codec/pallet/records.js'
import type { Entity } from '../../codec/pallet/values.js'
import { ascending } from '../../codec/scale/collections.js'
import { ConnectionError } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { type Executor, rowsOf, type Sql, type TextRow } from '../database/database.js'
import { arrayText, byteaText, hexOf, idList, typed } from '../database/parameters.js'
import { BRIEF_FROM, briefOf } from '../layout/brief.js'
import { own, type Site } from '../layout/own-tables.js'
import { cellsOf, type TableRow, toRow } from '../layout/rows.js'
import {
  exactIdsOf,
  exactNameOf,
  exactTypeOf,
  growsInto,
  growTable,
  type Table,
  tableOf,
} from '../layout/tables.js'
import { type MirrorState, tablesOf } from '../state.js'
import type { Update } from './updates.js'

/** Characters of rows in one statement. */
const STATEMENT_SIZE = 4 << 20

interface Difference {
  readonly id: bigint
  readonly before: { readonly classId: bigint; readonly record: string } | undefined
  readonly after: { readonly entity: Entity; readonly record: string } | undefined
}

/** A record ends with its two counts of inbound references, which are no change of the entity's own. */
const ownPart = (side: { readonly record: string } | undefined): string | undefined =>
  side?.record.slice(0, -16)
const bytea = (hex: string | undefined): string | null => (hex === undefined ? null : `\\x${hex}`)

/** Writes one update, within one SQL transaction. */
class UpdateWriter {
  private classes: ReadonlyMap<bigint, Class>
  private tables: Map<bigint, Table>
  private isLocked = false

  constructor(
    private readonly transaction: Executor,
    private readonly site: Site,
    private readonly state: MirrorState,
    private readonly update: Update,
  ) {
    this.classes = state.classes
    this.tables = new Map(state.tables)
  }

  async write(): Promise<MirrorState> {
    const { site, state } = this
    const { position, time } = this.update
    const [revision, hasBegun] = [state.revision + 1, state.hasBegun || position.comparingFrom === undefined]
    await this.writeClasses()
    await this.writeEntities(await this.differences(), revision)
    await this.recordClasses()
    const moved = await this.run(
      sql`update ${own(site, 'mirror')} set revision = ${sql.lit(revision)}, block_number = ${sql.lit(position.block.number)}, block_hash = ${typed(position.block.hash, 'text')},
        comparing_from = ${sql.lit(position.comparingFrom ?? null)}, has_begun = ${sql.lit(hasBegun)}, block_time = ${sql.lit(time?.toISOString() ?? null)} where revision = ${sql.lit(state.revision)} returning version`,
    )
    if (moved.length !== 1)
      throw new ConnectionError('DatabaseUnreachable', 'another writer has taken over', {
        place: site.database.label,
      })
    return {
      version: state.version,
      time,
      revision,
      position,
      hasBegun,
      classes: this.classes,
      tables: this.tables,
    }
  }

  private run(statement: Sql): Promise<TextRow[]> {
    return rowsOf(this.transaction, statement)
  }

  /** Readers take their first lock on the same table, so they see a change of layout whole, and never deadlock with it. */
  private async alter(statement: Sql | undefined): Promise<void> {
    if (!statement) return
    if (!this.isLocked) await this.run(sql`lock table ${own(this.site, 'mirror')}`)
    this.isLocked = true
    await this.run(statement)
  }

  private async writeClasses(): Promise<void> {
    const { site, state, update } = this
    if (update.classes.size === 0 && !update.hasEveryClass) return
    const all = new Map([...(update.hasEveryClass ? [] : state.classes), ...update.classes])
    this.classes = new Map([...all].sort(([a], [b]) => ascending(a, b)))
    const wanted = tablesOf(this.classes, (id) => {
      const table = state.tables.get(id)
      return table ? exactIdsOf(table) : []
    })
    for (const [id, table] of state.tables) {
      const next = wanted.get(id)
      if (next && growsInto(table, next)) continue
      // The class was taken back, and its old values have no names any more.
      const ofClass = sql`class_id = ${sql.lit(id)}`
      await this.alter(sql`drop table ${sql.id(site.schema, table.name)}`)
      await this.run(
        sql`delete from ${own(site, 'history')} where entity_id in
          (select id from ${own(site, 'entities')} where ${ofClass} union select entity_id from ${own(site, 'history')} where ${ofClass})`,
      )
      await this.run(sql`delete from ${own(site, 'entities')} where ${ofClass}`)
      await this.run(sql`delete from ${own(site, 'classes')} where id = ${sql.lit(id)}`)
      this.tables.delete(id)
    }
    for (const table of wanted.values()) await this.grow(table)
  }

  private async grow(table: Table): Promise<void> {
    await this.alter(growTable(this.site.schema, this.tables.get(table.info.id), table))
    this.tables.set(table.info.id, table)
  }

  private async recordClasses(): Promise<void> {
    const { state, update } = this
    const exactOf = (table: Table | undefined): string => `{${table ? exactIdsOf(table).join() : ''}}`
    const rows = [...this.tables].flatMap(([id, table]) =>
      update.classes.has(id) || exactOf(table) !== exactOf(state.tables.get(id))
        ? [
            [
              String(id),
              table.name,
              byteaText(Class.encode(present(this.classes.get(id), "a table's class"))),
              exactOf(table),
            ],
          ]
        : [],
    )
    const columns = Object.entries({ id: 'bigint', table_name: 'text', record: 'bytea', exact: 'integer[]' })
    await this.insert('$classes', columns, rows, true)
  }

  /** The entities with weak references to those that were removed, without those references. */
  private async weakHolders(): Promise<Map<bigint, Entity | undefined>> {
    const { site } = this
    const { removed = [] } = this.update
    const holders = new Map<bigint, Entity>()
    const gone = new Set(removed)
    for (const [classId, table] of gone.size > 0 ? this.tables : []) {
      const pointing = table.columns
        .filter(({ property }) => property.weak)
        .map(({ name, isVector }) =>
          isVector
            ? sql`${sql.id(name)} && ${idList(removed)}`
            : sql`${sql.id(name)} = any(${idList(removed)})`,
        )
      if (pointing.length === 0) continue
      const rows = await this.run(
        sql`select id::text, encode(record, 'hex') as record from ${own(site, 'entities')}
          where id in (select "$id" from ${sql.id(site.schema, table.name)} where ${sql.join(pointing, sql` or `)})`,
      )
      for (const { id, record } of rows) {
        const entity = site.rules.wire.Entity.decode(`0x${record}`)
        holders.set(
          BigInt(id as string),
          asRead(entity, this.classes.get(classId), (target) => gone.has(target)),
        )
      }
    }
    return holders
  }

  private async differences(): Promise<Difference[]> {
    const { endOfIds } = this.update
    const entities = new Map([...(await this.weakHolders()), ...this.update.entities])
    if (entities.size === 0 && endOfIds === undefined) return []
    const rows = await this.run(
      sql`select id::text, class_id::text, encode(record, 'hex') as record from ${own(this.site, 'entities')}
        where id = any(${idList([...entities.keys()])}) ${endOfIds === undefined ? sql`` : sql`or id >= ${sql.lit(endOfIds)}`}`,
    )
    const stored = new Map(
      rows.map((row) => [
        BigInt(row.id as string),
        { classId: BigInt(row.class_id as string), record: row.record as string },
      ]),
    )
    return [...new Set([...entities.keys(), ...stored.keys()])].flatMap((id) => {
      const [before, entity] = [stored.get(id), entities.get(id)]
      const after = entity && { entity, record: hexOf(this.site.rules.wire.Entity.encode(entity)) }
      return before?.record === after?.record && !this.update.isRewrite ? [] : [{ id, before, after }]
    })
  }

  private async writeEntities(differences: readonly Difference[], revision: number): Promise<void> {
    const { site, update } = this
    const changes = differences.filter(
      ({ before, after }) => update.isRewrite || ownPart(before) !== ownPart(after),
    )
    await this.delete(
      sql`${own(site, 'entities')} where id`,
      differences.filter(({ after }) => !after),
    )
    await this.insert(
      '$entities',
      Object.entries({ id: 'bigint', class_id: 'bigint', record: 'bytea', brief: 'bytea' }),
      differences.flatMap(({ id, after }) =>
        after
          ? [[String(id), String(after.entity.class_id), bytea(after.record), bytea(this.brief(after))]]
          : [],
      ),
      differences.some(({ before }) => before),
    )
    for (const [classId, table] of this.tables) {
      const stored = changes.filter(({ before }) => before?.classId === classId)
      await this.delete(
        sql`${sql.id(site.schema, table.name)} where "$id"`,
        stored.filter(({ after }) => after?.entity.class_id !== classId),
      )
      await this.writeRows(
        table,
        changes.flatMap(({ id, after }) =>
          after?.entity.class_id === classId ? [toRow(site.rules, table, [id, after.entity])] : [],
        ),
        stored.length > 0,
      )
    }
    if (!this.state.hasBegun || update.isRewrite) return
    const { number, hash } = update.position.block
    const personaeOf = (id: bigint): string =>
      arrayText((update.personae?.get(id) ?? []).map((actor) => byteaText(Actor.encode(actor))))
    await this.insert(
      '$history',
      Object.entries({
        entity_id: 'bigint',
        revision: 'bigint',
        block_number: 'bigint',
        block_hash: 'text',
        block_time: 'timestamptz',
        personae: 'bytea[]',
        class_id: 'bigint',
        before: 'bytea',
      }),
      changes.map(({ id, before }) => [
        String(id),
        String(revision),
        String(number),
        hash,
        (update.personae?.has(id) && update.time?.toISOString()) || null,
        personaeOf(id),
        before ? String(before.classId) : null,
        bytea(before?.record),
      ]),
    )
  }

  private brief({ entity, record }: NonNullable<Difference['after']>): string | undefined {
    const { rules } = this.site
    const table = record.length / 2 > BRIEF_FROM ? this.tables.get(entity.class_id) : undefined
    const brief = table && briefOf(rules, table, entity)
    return brief && hexOf(rules.wire.Entity.encode(brief))
  }

  private async writeRows(before: Table, rows: readonly TableRow[], mayExist: boolean): Promise<void> {
    if (rows.length === 0) return
    const table = tableOf(before.info, [
      ...exactIdsOf(before),
      ...rows.flatMap(({ exact }) => [...(exact?.keys() ?? [])]),
    ])
    if (exactIdsOf(table).length > exactIdsOf(before).length) await this.grow(table)
    const doubled = table.columns.filter(({ exactName }) => exactName)
    await this.insert(
      table.name,
      [
        ...cellsOf(table),
        ...doubled.map((column): [string, string] => [exactNameOf(column.property.id), exactTypeOf(column)]),
      ],
      rows.map(({ cells, exact }) =>
        cells.concat(doubled.map(({ property }) => exact?.get(property.id) ?? null)),
      ),
      mayExist,
    )
  }

  private async delete(tableAndColumn: Sql, differences: readonly Difference[]): Promise<void> {
    if (differences.length > 0)
      await this.run(sql`delete from ${tableAndColumn} = any(${idList(differences.map(({ id }) => id))})`)
  }

  /** Many rows travel as one parameter, in JSON. One that exists, by its first column, is updated: others' foreign keys may hang from it. */
  private async insert(
    name: string,
    columns: readonly [name: string, type: string][],
    rows: readonly (string | null)[][],
    mayExist = false,
  ): Promise<void> {
    const [key, ...rest] = columns.map(([column]) => sql.id(column))
    const onConflict = mayExist
      ? sql`on conflict (${key}) do update set ${sql.join(rest.map((column) => sql`${column} = excluded.${column}`))}`
      : sql``
    const names = sql.join(columns.map(([column]) => sql.id(column)))
    const cells = sql.raw(columns.map(([, type], index) => `(cells ->> ${index})::${type}`).join())
    for (let next = 0; next < rows.length;) {
      let json = ''
      while (next < rows.length && json.length < STATEMENT_SIZE) json += `,${JSON.stringify(rows[next++])}`
      await this.run(
        sql`insert into ${sql.id(this.site.schema, name)} (${names}) select ${cells} from jsonb_array_elements(${typed(`[${json.slice(1)}]`, 'jsonb')}) cells ${onConflict}`,
      )
    }
  }
}

export const applyUpdate = (
  transaction: Executor,
  site: Site,
  state: MirrorState,
  update: Update,
): Promise<MirrorState> => new UpdateWriter(transaction, site, state, update).write()
