import { sql } from 'kysely'
import type { Columns, Found, Search } from '../../client/read/mirror-access.js'
import type { Entity } from '../../codec/pallet/values.js'
import type { Rules } from '../../codec/rules.js'
import { present } from '../../errors/guards.js'
import type { ScalarType } from '../../model/definitions.js'
import { queriedValue, type StoredScalar } from '../../model/plain-value.js'
import type { SortSubject } from '../../query/plan.js'
import type { Sql, TextRow } from '../database/database.js'
import { isWide, withColumn } from '../layout/brief.js'
import { own, type Site } from '../layout/own-tables.js'
import type { Column } from '../layout/tables.js'
import type { MirrorState } from '../state.js'
import { cellOf, type Conditions, type Source } from './conditions.js'
import { storedCell, storedOf } from './totals.js'

export type Wanted = Columns & Partial<Pick<Search, 'order' | 'targets' | 'counts'>>

export function decodeRecord(rules: Rules, hex: string): Entity {
  // Small buffers come from a pool, which is faster than memory of their own.
  const { buffer, byteOffset, length } = Buffer.from(hex, 'hex')
  return rules.wire.Entity.decode(new Uint8Array(buffer, byteOffset, length))
}

/** The cells that one statement gives for each chosen entity, and how they are read. */
export class Projection {
  private readonly source: Source
  /** The columns that fill brief records in. */
  private readonly wide: readonly Column[]
  /** Rows often share a target. */
  private readonly decodedTargets = new Map<string, Entity>()

  constructor(
    private readonly site: Site,
    private readonly state: MirrorState,
    private readonly conditions: Conditions,
    private readonly wanted: Wanted,
  ) {
    this.source = conditions.source(wanted.classId)
    const sortedBy = (wanted.order ?? []).flatMap(({ subject }) =>
      typeof subject === 'number' ? [subject] : [],
    )
    this.wide = this.wideColumns({ ...wanted, select: wanted.select && [...wanted.select, ...sortedBy] })
  }

  /** `ids` gives the entities as `id`. */
  statement(ids: Sql): Sql {
    const { source, conditions, wanted } = this
    const { order = [], targets = [], counts = [] } = wanted
    const named = (kind: string, index: number, cell: Sql): Sql => sql`${cell} as ${sql.id(kind + index)}`
    const ofRow = [
      ...this.wide.map(({ name, isVector }, index) =>
        named(
          'wide',
          index,
          sql`to_json(${cellOf(source, name)}::${sql.raw(isVector ? 'text[]' : 'text')})::text`,
        ),
      ),
      ...order.flatMap(({ subject }, index) =>
        typeof subject === 'object'
          ? [named('key', index, storedCell(conditions.sortOperand(source, subject)))]
          : [],
      ),
      ...targets.flatMap((target, index) => {
        const reference = cellOf(
          source,
          present(source.table.columns[target.propertyId], "an include's column").name,
        )
        return this.wideColumns(target).length > 0
          ? []
          : [named('target', index, this.record(target, reference))]
      }),
      ...counts.map((referrers, index) =>
        named(
          'count',
          index,
          sql`(select count(*)::text ${conditions.referrers(referrers, sql`chosen.id`)})`,
        ),
      ),
    ]
    const cells = sql.join([
      sql`chosen.id::text as id`,
      sql`${this.record(wanted, sql`chosen.id`)} as record`,
      ...ofRow,
    ])
    const join =
      ofRow.length > 0
        ? sql`left join ${conditions.from(source)} on ${cellOf(source, '$id')} = chosen.id`
        : sql``
    return sql`select ${cells} from (${ids}) chosen ${join}`
  }

  read(row: TextRow): Found {
    const { rules } = this.site
    const { order = [], targets = [], counts = [] } = this.wanted
    const id = BigInt(row.id as string)
    let record = decodeRecord(rules, row.record as string)
    for (const [index, column] of this.wide.entries()) {
      const cell = row[`wide${index}`]
      if (cell) record = withColumn(record, column, JSON.parse(cell) as string | string[])
    }
    const keys = order.map(({ subject }, index) => {
      if (subject === 'id') return id
      if (typeof subject === 'object')
        return storedOf(this.typeOf(this.wanted.classId, subject), row[`key${index}`])
      const { property } = present(this.source.table.columns[subject], "an order's column")
      return queriedValue(rules, property, record.values.get(subject)) as StoredScalar | null
    })
    return {
      id,
      record,
      keys,
      targets: targets.map((_, index) => this.target(row[`target${index}`])),
      counts: counts.map((_, index) => Number(row[`count${index}`])),
    }
  }

  private target(hex: string | null | undefined): Entity | undefined {
    if (!hex) return undefined
    const record = this.decodedTargets.get(hex) ?? decodeRecord(this.site.rules, hex)
    this.decodedTargets.set(hex, record)
    return record
  }

  private isBrief({ select }: Columns): boolean {
    return select !== undefined && this.state.version > 1
  }

  private wideColumns(columns: Columns): Column[] {
    const all = this.isBrief(columns) ? (this.state.tables.get(columns.classId)?.columns ?? []) : []
    return all.filter((column) => isWide(column) && columns.select?.includes(column.property.id))
  }

  private record(columns: Columns, id: Sql): Sql {
    const bytes = sql.raw(this.isBrief(columns) ? 'coalesce(brief, record)' : 'record')
    return sql`(select encode(${bytes}, 'hex') from ${own(this.site, 'entities')} where id = ${id})`
  }

  private typeOf(classId: bigint, subject: SortSubject): ScalarType {
    if (subject === 'id') return 'ref'
    if (typeof subject === 'object')
      return subject.of === 'target' ? this.typeOf(subject.classId, subject.subject) : 'uint32'
    return present(this.state.tables.get(classId)?.columns[subject], "an order's column").property.type
  }
}
