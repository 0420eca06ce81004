import { sql } from 'kysely'
import { INTEGER_RANGES } from '../../model/scalars.js'
import type { Sql } from './database.js'

/** A value as a parameter. `type` is always one of ours, never a user's text. */
export const typed = (text: string | null, type: string): Sql => sql`${text}::text::${sql.raw(type)}`

/** PostgreSQL's spelling of an array. */
export const arrayText = (elements: readonly string[]): string =>
  `{${elements.map((each) => `"${each.replace(/["\\]/g, '\\$&')}"`).join()}}`

export const idList = (ids: readonly bigint[]): Sql =>
  typed(`{${ids.filter((id) => id <= INTEGER_RANGES.int64[1]).join()}}`, 'bigint[]')

export const hexOf = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex')

export const byteaText = (bytes: Uint8Array): string => `\\x${hexOf(bytes)}`
