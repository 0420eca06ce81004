import { sql } from 'kysely'
import type { BlockRef } from '../../backend/block.js'
import type { StoredEntity } from '../../client/read/entity-pages.js'
import type { Columns, Found, MirrorView, Search } from '../../client/read/mirror-access.js'
import type { Rules } from '../../codec/rules.js'
import { UnsupportedError } from '../../errors/errors.js'
import type { RecordRef } from '../../executor/state/records.js'
import type { AggregatePlan, Filter, Position, Referrers, SortSubject, Totals } from '../../query/plan.js'
import { type Executor, rowsOf, type Sql, type TextRow } from '../database/database.js'
import { idList } from '../database/parameters.js'
import { own, type Site } from '../layout/own-tables.js'
import type { MirrorState } from '../state.js'
import { CommonFilters } from './common-filters.js'
import { Conditions, joined, type Source } from './conditions.js'
import { keysOf, stretchesAfter, wholeOrderAfter } from './ordering.js'
import { decodeRecord, Projection, type Wanted } from './projection.js'
import { totalsOf, totalsStatement } from './totals.js'

const FEW = 200
/** Each is a round trip. */
const LOOKUPS = 4

/** Whether every match must pass a condition that only an inverted index can serve. */
function isGuessed(filter: Filter): boolean {
  if (filter.op === 'and') return filter.of.some(isGuessed)
  return filter.op === 'or'
    ? filter.of.length > 0 && filter.of.every(isGuessed)
    : filter.op === 'words'
      ? filter.words.length > 0
      : ['some', 'search'].includes(filter.op)
}

/** Whether a filter says that a property is not null, as it does for each that the model requires. */
function demandsValue(filter: Filter, subject: SortSubject | undefined): boolean {
  if (filter.op === 'and') return filter.of.some((each) => demandsValue(each, subject))
  return (
    filter.op === 'not' &&
    filter.of.op === 'in' &&
    filter.of.subject === subject &&
    filter.of.values.includes(null)
  )
}

/** The mirror has moved on since the view's first statement. */
export class Overtaken extends Error {}

/** Each statement also reads the revision, so a read that the writer does not overtake needs no transaction. */
export class SqlView implements MirrorView {
  readonly rules: Rules
  private readonly conditions: Conditions
  private isConfirmed = false

  constructor(
    private readonly executor: Executor,
    private readonly site: Site,
    readonly state: MirrorState,
    readonly block: BlockRef,
    private readonly common: CommonFilters,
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
    this.isConfirmed = true
    return rows[0].id === null ? [] : rows
  }

  /** Runs a read, and makes sure that this view is current even if the read ends or fails with no statement. */
  async confirming<T>(work: (view: SqlView) => Promise<T>): Promise<T> {
    try {
      return await work(this)
    } finally {
      if (!this.isConfirmed) await this.rows(sql`select null as id`)
    }
  }

  decode(record: string): StoredEntity[1] {
    return decodeRecord(this.rules, record)
  }

  async read(refs: readonly RecordRef[]): Promise<unknown[]> {
    const { classes } = this.state
    const table = own(this.site, 'entities')
    const ids = refs.flatMap(([name, [id]]) => (name === 'EntityById' ? [id as bigint] : []))
    const rows =
      ids.length > 0
        ? await this.rows(
            sql`select id::text as id, encode(record, 'hex') as record from ${table} where id = any(${idList(ids)})`,
          )
        : []
    const entities = new Map(
      rows.map(({ id, record }) => [BigInt(id as string), this.decode(record as string)]),
    )
    const [next] = refs.some(([name]) => name === 'NextEntityId')
      ? await this.rows(sql`select (max(id) + 1)::text as id from ${table}`)
      : []
    return refs.map(([name, [id]]) => {
      if (name === 'NextClassId') return this.rules.firstId + BigInt(classes.size)
      // It is only ever a bound here, so entities that were removed last do not matter.
      if (name === 'NextEntityId') return next?.id ? BigInt(next.id) : undefined
      if (name === 'ClassById' || name === 'EntityById')
        return (name === 'ClassById' ? classes : entities).get(id as bigint)
      throw new UnsupportedError('UnsupportedInMirror', `a mirror does not keep ${name}`)
    })
  }

  ids(): never {
    throw new UnsupportedError('UnsupportedInMirror', 'a mirror is searched, not scanned')
  }

  async first(search: Search, after: Position | undefined): Promise<Found[]> {
    const { classId, order, limit } = search
    const filter = await this.withTargets(search.where)
    // The planner guesses that these have many matches, and would walk the whole order to find few or none.
    const few = isGuessed(filter) ? await this.firstIfFew({ ...search, where: filter }, after) : undefined
    if (few) return few
    const source = this.conditions.source(classId)
    const stretches = stretchesAfter(
      keysOf(this.conditions, source, order),
      after,
      demandsValue(filter, order[0]?.subject),
    )
    let found: Found[] = []
    for (const stretch of stretches)
      if (found.length < limit)
        found = found.concat(
          await this.fetch(search, stretch(this.matching(source, filter), limit - found.length)),
        )
    return found
  }

  firstOfEach(search: Search, propertyId: number, parents: readonly bigint[]): Promise<Found[]> {
    const { conditions } = this
    const { classId, where, order, limit } = search
    const source = conditions.source(classId)
    const rows = this.matching(source, where)
    if (limit === Infinity)
      return this.fetch(
        search,
        sql`select "$id" as id ${rows} and ${conditions.pointsAt(source, propertyId, idList(parents))}`,
      )
    const ofParent = sql`${rows} and ${conditions.pointsAtOne(source, propertyId, sql`"$parent".id`)}`
    const stretches = stretchesAfter(
      keysOf(conditions, source, order),
      undefined,
      demandsValue(where, order[0]?.subject),
    ).map((stretch) => sql`select id from (${stretch(ofParent, limit)}) run`)
    return this.fetch(
      search,
      sql`select distinct own.id from unnest(${idList(parents)}) "$parent" (id), lateral (${sql.join(stretches, sql` union all `)}) own`,
    )
  }

  async entities({ classId, select }: Columns, ids: readonly bigint[]): Promise<StoredEntity[]> {
    const chosen = sql`select id from ${own(this.site, 'entities')} where id = any(${idList(ids)}) and class_id = ${sql.lit(classId)}`
    return (await this.fetch({ classId, select }, chosen)).map(({ id, record }) => [id, record])
  }

  async countReferrers(referrers: Referrers, parents: readonly bigint[]): Promise<number[]> {
    const rows = await this.rows(
      sql`select id::text, (select count(*)::text ${this.conditions.referrers(referrers, sql`"$parent".id`)}) as count from unnest(${idList(parents)}) "$parent" (id)`,
    )
    const counts = new Map(rows.map(({ id, count }) => [id, Number(count)]))
    return parents.map((id) => counts.get(String(id)) ?? 0)
  }

  async count(classId: bigint, where: Filter): Promise<number> {
    const [totals] = await this.totals({ classId, where, by: undefined, sum: [], min: [], max: [] })
    return totals?.count ?? 0
  }

  async totals(plan: AggregatePlan): Promise<Totals[]> {
    const source = this.conditions.source(plan.classId)
    const rows = await this.rows(totalsStatement(this.conditions, source, plan))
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

  /** Names the first few matches `$few`. The limit stands outside, so that it cannot sway the plan. */
  private withFew(classId: bigint, filter: Filter): Sql {
    return sql`with "$matches" as materialized (select "$id" ${this.matching(this.conditions.source(classId), filter)}),
      "$few" as materialized (select "$id" from "$matches" limit ${sql.lit(FEW + 1)})`
  }

  /** The ids of all matches, unless there are many. */
  private async fewMatches(classId: bigint, filter: Filter): Promise<bigint[] | undefined> {
    const rows = await this.rows(sql`${this.withFew(classId, filter)} select "$id"::text as id from "$few"`)
    return rows.length > FEW ? undefined : rows.map(({ id }) => BigInt(id as string))
  }

  /** The page in one statement, unless the filter has many matches. A row with no entity says that it has. */
  private async firstIfFew(search: Search, after: Position | undefined): Promise<Found[] | undefined> {
    const { conditions, common } = this
    const key = CommonFilters.keyOf(search.classId, search.where)
    if (common.has(key)) return undefined
    const source = conditions.source(search.classId)
    const isFew = sql`(select count(*) from "$few") <= ${sql.lit(FEW)}`
    const rows = sql`from ${conditions.from(source)} where "$id" = any(array(select "$id" from "$few")) and ${isFew}`
    const page = wholeOrderAfter(keysOf(conditions, source, search.order), after)(rows, search.limit)
    const projection = new Projection(this.site, this.state, conditions, search)
    const found = await this.rows(
      projection.statement(
        sql`${this.withFew(search.classId, search.where)} (${page}) union all select -1 where not ${isFew}`,
      ),
    )
    if (found[0]?.record !== null) return found.map((row) => projection.read(row))
    common.note(key)
    return undefined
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

  private async fetch(wanted: Wanted, ids: Sql): Promise<Found[]> {
    const projection = new Projection(this.site, this.state, this.conditions, wanted)
    return (await this.rows(projection.statement(ids))).map((row) => projection.read(row))
  }
}
