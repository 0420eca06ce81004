import { sql } from 'kysely'
import type { BlockRef } from '../backend/block.js'
import { catalogOf } from '../client/read/class-cache.js'
import { fromHex, type Hex } from '../codec/bytes.js'
import { Class } from '../codec/pallet/records.js'
import { type Executor, rowsOf, type TextRow } from './database/database.js'
import { checkIdentity, hasLayout, own, type Site, VERSION } from './layout/own-tables.js'
import { isNewInVersion2, type Table, tableOf } from './layout/tables.js'

export interface MirrorPosition {
  readonly block: BlockRef
  /** While it is being compared with the chain: the first id that may differ. */
  readonly comparingFrom: bigint | undefined
}

/** All of a mirror but its entities, as of one SQL transaction. */
export interface MirrorState {
  /** Of the layout. A reader can meet an earlier one, until a writer of this release has opened it. */
  readonly version: number
  /** That of the position's block. */
  readonly time: Date | undefined
  /** Counts those transactions. */
  readonly revision: number
  readonly position: MirrorPosition | undefined
  /** Whether it has ever been whole. History starts then. */
  readonly hasBegun: boolean
  readonly classes: ReadonlyMap<bigint, Class>
  readonly tables: ReadonlyMap<bigint, Table>
}

export const EMPTY: MirrorState = {
  version: VERSION,
  time: undefined,
  revision: -1,
  position: undefined,
  hasBegun: false,
  classes: new Map(),
  tables: new Map(),
}

/** The block that queries can be answered at, if any. */
export const wholeAt = ({ position }: MirrorState): BlockRef | undefined =>
  position?.comparingFrom === undefined ? position?.block : undefined

export function tablesOf(
  classes: ReadonlyMap<bigint, Class>,
  exactOf: (id: bigint) => readonly number[],
): Map<bigint, Table> {
  const catalog = catalogOf(classes)
  return new Map(catalog.all().map((info) => [info.id, tableOf(info, exactOf(info.id))]))
}

interface MirrorRow {
  readonly version: number
  readonly block_time?: string | null
  readonly revision: number
  readonly block_number: number
  readonly block_hash: Hex | null
  readonly comparing_from: number | null
  readonly has_begun: boolean
}

/** `known` is given back if it is still current. */
export async function loadState(
  executor: Executor,
  site: Site,
  known: MirrorState = EMPTY,
): Promise<MirrorState> {
  if (known === EMPTY && !(await hasLayout(executor, site))) return EMPTY
  const headOf = (row: TextRow | undefined): MirrorRow => {
    const head = JSON.parse(row?.head ?? '{}') as MirrorRow & Record<string, unknown>
    checkIdentity(site, head)
    return head
  }
  // Read as JSON, so that any version's row can tell its version.
  const [first] = await rowsOf(
    executor,
    sql`select to_json(mirror)::text as head from ${own(site, 'mirror')} mirror`,
  )
  const { revision, block_hash: hash } = headOf(first)
  if (revision === known.revision && hash === known.position?.block.hash) return known
  const rows = await rowsOf(
    executor,
    sql`select to_json(mirror)::text as head, class.id::text as id, encode(record, 'hex') as record, to_json(exact)::text as exact
      from ${own(site, 'mirror')} mirror left join ${own(site, 'classes')} class on true order by class.id`,
  )
  const head = headOf(rows[0])
  const stored = new Map(rows.flatMap((row) => (row.id ? [[BigInt(row.id), row] as const] : [])))
  const classes = new Map([...stored].map(([id, { record }]) => [id, Class.decode(fromHex(`0x${record}`))]))
  const tables = tablesOf(classes, (id) => JSON.parse(stored.get(id)?.exact ?? '[]') as number[])
  // Queries must wait until the writer has given these columns their form.
  const isOutdated =
    head.version < VERSION && [...tables.values()].some(({ columns }) => columns.some(isNewInVersion2))
  const comparingFrom = isOutdated ? 0 : head.comparing_from
  return {
    version: head.version,
    time: head.block_time ? new Date(head.block_time) : undefined,
    revision: head.revision,
    position: head.block_hash
      ? {
          block: { number: head.block_number, hash: head.block_hash },
          comparingFrom: comparingFrom === null ? undefined : BigInt(comparingFrom),
        }
      : undefined,
    hasBegun: head.has_begun,
    classes,
    tables,
  }
}
