import { sql } from 'kysely'
import { type Claim, type Executor, rowsOf } from '../database/database.js'
import { typed } from '../database/parameters.js'
import { indexesOf, retiredIndexOf, type WantedIndexes } from '../layout/indexes.js'
import { createLayout, hasLayout, own, type Site, VERSION } from '../layout/own-tables.js'
import { exactIdsOf } from '../layout/tables.js'
import { EMPTY, loadState, type MirrorState, wholeAt } from '../state.js'
import { applyUpdate } from './apply.js'
import { migrate } from './migrate.js'
import type { Update } from './updates.js'

/** The planner's statistics are renewed when this many entities, and this share of all, have been written. */
const STALE = { entities: 2000, share: 0.25 }

/** Short, since all other statements on a table queue behind a writer that waits to alter it. It tries again. */
const LOCK_TIMEOUT = '500ms'

const columnCount = ({ tables }: MirrorState): number =>
  [...tables.values()].reduce((sum, table) => sum + table.columns.length + exactIdsOf(table).length, 0)

/** The one connection that changes a mirror. */
export class Writer {
  private written = 0

  private constructor(
    private readonly claim: Claim,
    private readonly site: Site,
    private readonly wanted: WantedIndexes,
    public state: MirrorState,
  ) {}

  /** `undefined` while another process writes. */
  static async open(site: Site, wanted: WantedIndexes): Promise<Writer | undefined> {
    const claim = await site.database.claim(site.schema)
    if (!claim) return undefined
    try {
      const writer = new Writer(claim, site, wanted, EMPTY)
      await writer.prepare()
      return writer
    } catch (error) {
      await claim.release()
      throw error
    }
  }

  async write(update: Update): Promise<void> {
    const before = this.state
    this.written += update.entities.size
    this.state = await this.inTransaction(async (transaction) => {
      const state = await applyUpdate(transaction, this.site, before, update)
      // Loading is faster without them, so they come with the last rows.
      if (wholeAt(state) && (!wholeAt(before) || columnCount(state) !== columnCount(before)))
        await this.addIndexes(transaction, state)
      return state
    })
    if (wholeAt(this.state)) await this.renewStatistics()
  }

  close(): Promise<void> {
    return this.claim.release()
  }

  private async prepare(): Promise<void> {
    const { site } = this
    this.state = await this.inTransaction(async (transaction) => {
      if (!(await hasLayout(transaction, site))) await createLayout(transaction, site)
      const found = await loadState(transaction, site)
      const state = found.version < VERSION ? await migrate(transaction, site, found) : found
      if (wholeAt(state)) await this.addIndexes(transaction, state)
      return state
    })
    if (wholeAt(this.state)) await this.renewStatistics()
  }

  /** The timeout is the transaction's and not the session's, so that no pooler can hand it to another client. */
  private inTransaction<T>(work: (transaction: Executor) => Promise<T>): Promise<T> {
    return this.claim.executor.transaction().execute(async (transaction) => {
      await rowsOf(transaction, sql`set local lock_timeout = ${sql.lit(LOCK_TIMEOUT)}`)
      return work(transaction)
    })
  }

  private async addIndexes(executor: Executor, { tables }: MirrorState): Promise<void> {
    const { schema } = this.site
    const rows = await rowsOf(
      executor,
      sql`select indexname::text as name from pg_indexes where schemaname::text = ${typed(schema, 'text')}`,
    )
    const existing = new Set(rows.map(({ name }) => name))
    for (const table of tables.values()) {
      for (const [name, statement] of indexesOf(executor, schema, table, this.wanted)) {
        if (existing.has(name)) continue
        await rowsOf(executor, statement)
        // The planner knows nothing yet of an index on an expression.
        this.written += Number(table.info.entityCount)
      }
      const retired = retiredIndexOf(executor, table)
      if (existing.has(retired)) await rowsOf(executor, sql`drop index ${sql.id(schema, retired)}`)
    }
  }

  /** A server would get round to it within a minute, and PGlite never. */
  private async renewStatistics(): Promise<void> {
    const { site } = this
    const tables = [...this.state.tables.values()]
    const total = tables.reduce((sum, { info }) => sum + Number(info.entityCount), 0)
    if (this.written < Math.max(STALE.entities, total * STALE.share)) return
    this.written = 0
    const names = [
      own(site, 'mirror'),
      own(site, 'classes'),
      own(site, 'entities'),
      own(site, 'history'),
      ...tables.map(({ name }) => sql.id(site.schema, name)),
    ]
    await rowsOf(
      this.claim.executor,
      sql`${sql.raw(site.database.isEmbedded ? 'vacuum (analyze)' : 'analyze (skip_locked)')} ${sql.join(names)}`,
    )
  }
}
