import { sql } from 'kysely'
import type { BlockRef } from '../../backend/block.js'
import type { StoredEntity } from '../../client/read/entity-pages.js'
import type { MirrorView, Search } from '../../client/read/mirror-access.js'
import type { Rules } from '../../codec/rules.js'
import { UnsupportedError } from '../../errors/errors.js'
import type { RecordRef } from '../../executor/state/records.js'
import type { AggregatePlan, Filter, Position, Totals } from '../../query/plan.js'
import { type Executor, rowsOf, type Sql, type TextRow } from '../database/database.js'
import { idList } from '../database/parameters.js'
import { own, type Site } from '../layout/own-tables.js'
import type { MirrorState } from '../state.js'
import { Conditions, joined, type Source } from './conditions.js'
import { keysOf, stretchesAfter } from './ordering.js'
import { totalsOf, totalsStatement } from './totals.js'

const FEW = 200
/** Each is a round trip. */
const LOOKUPS = 4

/** Whether every match must pass a condition that only an inverted index can serve. */
function isGuessed(filter: Filter): boolean {
  if (filter.op === 'and') return filter.of.some(isGuessed)
  return filter.op === 'or'
    ? filter.of.length > 0 && filter.of.every(isGuessed)
    : ['some', 'search'].includes(filter.op)
}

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
    const source = this.conditions.source(classId)
    let filter = await this.withTargets(where)
    // The planner guesses that these have many matches, and would walk the whole order to find few or none.
    const few = isGuessed(filter) ? await this.fewMatches(classId, filter) : undefined
    if (few?.length === 0) return []
    if (few) filter = { op: 'in', subject: 'id', values: few }
    let found: StoredEntity[] = []
    for (const stretch of stretchesAfter(keysOf(source, order), after))
      if (found.length < limit)
        found = found.concat(
          await this.entities(stretch(this.matching(source, filter), limit - found.length)),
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
    const rows = this.matching(source, where)
    if (limit === Infinity)
      return this.entities(
        sql`select "$id" as id ${rows} and ${conditions.pointsAt(source, propertyId, idList(parents))}`,
      )
    const ofParent = sql`${rows} and ${conditions.pointsAtOne(source, propertyId, sql`"$parent".id`)}`
    const stretches = stretchesAfter(keysOf(source, order), undefined).map(
      (stretch) => sql`select id from (${stretch(ofParent, limit)}) run`,
    )
    return this.entities(
      sql`select distinct own.id from unnest(${idList(parents)}) "$parent" (id), lateral (${sql.join(stretches, sql` union all `)}) own`,
    )
  }

  async count(classId: bigint, where: Filter): Promise<number> {
    const [totals] = await this.totals({ classId, where, by: undefined, sum: [], min: [], max: [] })
    return totals?.count ?? 0
  }

  async totals(plan: AggregatePlan): Promise<Totals[]> {
    const source = this.conditions.source(plan.classId)
    const rows = await this.rows(totalsStatement(source, plan, this.matching(source, plan.where)))
    return rows.map((row) => totalsOf(source, plan, row))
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

  private matching(source: Source, filter: Filter): Sql {
    return sql`from ${this.conditions.from(source)} where ${this.conditions.of(source, filter)}`
  }

  /** The ids of all matches, unless there are many. The limit stands outside, so that it cannot sway the plan. */
  private async fewMatches(classId: bigint, filter: Filter): Promise<bigint[] | undefined> {
    const rows = await this.rows(
      sql`with "$matches" as materialized (select "$id" ${this.matching(this.conditions.source(classId), filter)})
        select "$id"::text as id from "$matches" limit ${sql.lit(FEW + 1)}`,
    )
    return rows.length > FEW ? undefined : rows.map(({ id }) => BigInt(id as string))
  }

  /** Where few targets meet an `is`, it becomes a list of them, which the reference's indexes can serve. */
  private async withTargets(filter: Filter, budget = { lookups: LOOKUPS }): Promise<Filter> {
    if (filter.op === 'some') return { ...filter, where: await this.withTargets(filter.where, budget) }
    if (filter.op === 'is' && budget.lookups-- > 0) {
      const values = await this.fewMatches(filter.classId, filter.where)
      return values ? { op: 'in', subject: filter.subject, values } : filter
    }
    if (filter.op !== 'and' && filter.op !== 'or') return filter
    const of: Filter[] = []
    for (const each of filter.of) of.push(await this.withTargets(each, budget))
    return { op: filter.op, of }
  }

  private async entities(ids: Sql): Promise<StoredEntity[]> {
    const rows = await this.rows(
      sql`select chosen.id::text as id, (select encode(record, 'hex') from ${own(this.site, 'entities')} where id = chosen.id) as record from (${ids}) chosen`,
    )
    return rows.map(({ id, record }) => [BigInt(id as string), this.decode(record as string)])
  }
}
