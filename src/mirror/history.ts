import { sql } from 'kysely'
import type { BlockRef } from '../backend/block.js'
import type { Persona } from '../client/personae.js'
import { catalogOf } from '../client/read/class-cache.js'
import { toEntity } from '../client/read/entity-values.js'
import { readAll } from '../client/read/record-cache.js'
import { fromHex, type Hex } from '../codec/bytes.js'
import { Actor } from '../codec/pallet/records.js'
import type { Entity } from '../model/infer.js'
import { jsonable } from '../model/json-values.js'
import { rowsOf } from './database/database.js'
import { idList } from './database/parameters.js'
import { own, type Site } from './layout/own-tables.js'
import type { SqlView } from './read/sql-view.js'

/** What one block did to an entity. */
export interface Change {
  readonly block: BlockRef
  /** When that block was made. `null` where the chain keeps no time, or the change was found by comparison. */
  readonly time: Date | null
  /** Who made it. `null` if several did, or if it was found by comparison. */
  readonly persona: Persona | null
  /** All who are known to have had a part in it. */
  readonly personae: readonly Persona[]
  /** `null` for a creation. */
  readonly before: Entity | null
  /** `null` for a removal. */
  readonly after: Entity | null
}

/** Only what came before each change is stored: what came after is the next one's, or else the entity. */
export async function readHistory(site: Site, view: SqlView, id: bigint): Promise<Change[]> {
  // The time is read through JSON, since a mirror that an earlier release writes has no such column.
  const rows = await view.rows(
    sql`select revision::text as id, block_number::text, block_hash, to_jsonb(change) ->> 'block_time' as time, encode(before, 'hex') as before,
      array_to_string(array(select encode(persona, 'hex') from unnest(personae) persona), ' ') as personae
      from ${own(site, 'history')} change where entity_id = any(${idList([id])})`,
  )
  rows.sort((a, b) => Number(a.id) - Number(b.id))
  const catalog = catalogOf(view.state.classes)
  const records = [
    ...rows.map(({ before }) => (before ? view.decode(before) : undefined)),
    ...(await readAll(view, 'EntityById', [id])),
  ]
  const states = records.map((record) =>
    record ? toEntity(view.rules, catalog.withId(record.class_id), [id, record]) : null,
  )
  return rows.map((row, index) => {
    const personae = row.personae
      ? row.personae.split(' ').map((hex) => Actor.decode(fromHex(`0x${hex}`)))
      : []
    return jsonable({
      block: { number: Number(row.block_number), hash: row.block_hash as Hex },
      time: row.time ? new Date(row.time) : null,
      persona: (personae.length === 1 && personae[0]) || null,
      personae,
      before: states[index] ?? null,
      after: states[index + 1] ?? null,
    })
  })
}

/** Gives how many changes it erased. */
export async function eraseHistory(site: Site, ids: readonly bigint[]): Promise<number> {
  const rows = await rowsOf(
    site.database.executor,
    sql`delete from ${own(site, 'history')} where entity_id = any(${idList(ids)}) returning 1`,
  )
  return rows.length
}
