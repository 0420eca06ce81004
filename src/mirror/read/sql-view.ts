import { sql } from 'kysely'
import type { BlockRef } from '../../backend/block.js'
import type { StoredEntity } from '../../client/read/entity-pages.js'
import type { MirrorView, Search } from '../../client/read/mirror-access.js'
import type { Rules } from '../../codec/rules.js'
import { UnsupportedError } from '../../errors/errors.js'
import type { RecordRef } from '../../executor/state/records.js'
import type { Filter, Position } from '../../query/plan.js'
import { type Executor, rowsOf, type Sql, type TextRow } from '../database/database.js'
import { idList } from '../database/parameters.js'
import { own, type Site } from '../layout/own-tables.js'
import type { MirrorState } from '../state.js'
import { Conditions, joined } from './conditions.js'
import { keysOf, orderBy, stretchesAfter } from './ordering.js'

/** The mirror has moved on since the view's first statement. */
export class Overtaken extends Error {}

/** Each statement also reads the revision, so a read that the writer does not overtake needs no transaction. */
export class SqlView implements MirrorView {
  readonly rules: Rules
  private readonly conditions: Conditions

  constructor(
    private readonly executor: Executor,
    private readonly site: Site,
    readonly state: MirrorState,
    readonly block: BlockRef,
  ) {
    this.rules = site.rules
    this.conditions = new Conditions(site.schema, state.tables)
  }

  /** The statement's rows, in no order. Each has an `id`. */
  async rows(statement: Sql): Promise<TextRow[]> {
    const rows = await rowsOf(
      this.executor,
      sql`select revision::text as revision, found.* from ${own(this.site, 'mirror')} left join (${statement}) found on true`,
    )
    if (rows[0]?.revision !== String(this.state.revision)) throw new Overtaken()
    return rows[0].id === null ? [] : rows
  }

  decode(record: string): StoredEntity[1] {
    // Small buffers come from a pool, which is faster than memory of their own.
    const { buffer, byteOffset, length } = Buffer.from(record, 'hex')
    return this.rules.wire.Entity.decode(new Uint8Array(buffer, byteOffset, length))
  }

  async read(refs: readonly RecordRef[]): Promise<unknown[]> {
    const { classes } = this.state
    const ids = refs.flatMap(([name, [id]]) => (name === 'EntityById' ? [id as bigint] : []))
    const entities = new Map(
      ids.length > 0
        ? await this.entities(
            sql`select id from ${own(this.site, 'entities')} where id = any(${idList(ids)})`,
          )
        : [],
    )
    return refs.map(([name, [id]]) => {
      if (name === 'NextClassId') return this.rules.firstId + BigInt(classes.size)
      if (name === 'ClassById' || name === 'EntityById')
        return (name === 'ClassById' ? classes : entities).get(id as bigint)
      throw new UnsupportedError('UnsupportedInMirror', `a mirror does not keep ${name}`)
    })
  }

  ids(): never {
    throw new UnsupportedError('UnsupportedInMirror', 'a mirror is searched, not scanned')
  }

  async first(
    { classId, where, order, limit }: Search,
    after: Position | undefined,
  ): Promise<StoredEntity[]> {
    const { conditions } = this
    const source = conditions.source(classId)
    const passes = conditions.of(source, where)
    let found: StoredEntity[] = []
    for (const stretch of stretchesAfter(keysOf(source, order), after))
      if (found.length < limit)
        found = found.concat(
          await this.entities(
            sql`select "$id" as id from ${conditions.from(source)} where ${passes} and ${stretch.where} order by ${stretch.orderBy} limit ${sql.lit(limit - found.length)}`,
          ),
        )
    return found
  }

  firstOfEach(
    { classId, where, order, limit }: Search,
    propertyId: number,
    parents: readonly bigint[],
  ): Promise<StoredEntity[]> {
    const { conditions } = this
    const source = conditions.source(classId)
    const matching = (pointing: Sql): Sql =>
      sql`select "$id" as id from ${conditions.from(source)} where ${pointing} and ${conditions.of(source, where)}`
    if (limit === Infinity)
      return this.entities(matching(conditions.pointsAt(source, propertyId, idList(parents))))
    const ofParent = matching(conditions.pointsAt(source, propertyId, sql`array["$parent".id]`))
    return this.entities(
      sql`select distinct own.id from unnest(${idList(parents)}) "$parent" (id), lateral (${ofParent} order by ${orderBy(keysOf(source, order))} limit ${sql.lit(limit)}) own`,
    )
  }

  async count(classId: bigint, where: Filter): Promise<number> {
    const source = this.conditions.source(classId)
    const [row] = await this.rows(
      sql`select count(*)::text as id from ${this.conditions.from(source)} where ${this.conditions.of(source, where)}`,
    )
    return Number(row?.id)
  }

  async pointingAt(
    classId: bigint,
    propertyIds: readonly number[],
    targets: readonly bigint[],
  ): Promise<bigint[]> {
    const { conditions } = this
    // The caller may know of classes and properties that are not final yet.
    const columns = this.state.tables
      .get(classId)
      ?.columns.filter(({ property }) => propertyIds.includes(property.id))
    if (!columns?.length) return []
    const source = conditions.source(classId)
    const ways = columns.flatMap(({ property: { id, sameController } }) => [
      conditions.pointsAt(source, id, idList(targets)),
      ...(sameController && !this.rules.transferChecksLikeUpdate
        ? [conditions.hasStray(source, id, targets)]
        : []),
    ])
    const rows = await this.rows(
      sql`select "$id"::text as id from ${conditions.from(source)} where ${joined(ways, 'or')}`,
    )
    return rows.map(({ id }) => BigInt(id as string))
  }

  private async entities(ids: Sql): Promise<StoredEntity[]> {
    const rows = await this.rows(
      sql`select chosen.id::text as id, (select encode(record, 'hex') from ${own(this.site, 'entities')} where id = chosen.id) as record from (${ids}) chosen`,
    )
    return rows.map(({ id, record }) => [BigInt(id as string), this.decode(record as string)])
  }
}
