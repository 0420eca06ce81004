import { sql } from 'kysely'
import type { Sql } from '../database/database.js'
import { typed } from '../database/parameters.js'

/** A `tsvector` holds a megabyte. A row with more words is indexed by one mark, and read when any word is sought. */
const MOST_BYTES = sql.lit(500_000)
const MARK = "'$long'"

const isShort = (words: Sql): Sql => sql`octet_length(${words}) < ${MOST_BYTES}`

/** The keys in `$words`, in a form whose index also finds them by their beginning. */
export const indexedWords = (words: Sql): Sql =>
  sql`(case when ${words} is null then null when ${isShort(words)} then array_to_tsvector(string_to_array(${words}, ' ')) else ${sql.lit(MARK)}::tsvector end)`

const quoted = (key: string): string => `'${key.replace(/['\\]/g, '\\$&')}'`

/**
 * True where `$words` has some key of each list, and one with the beginning. `exact` says the same without the index.
 */
export function hasKeys(
  words: Sql,
  keys: readonly (readonly string[])[],
  beginning: string | undefined,
  exact: Sql,
): Sql {
  const terms = [
    ...keys.map((each) => `(${each.map(quoted).join(' | ')})`),
    ...(beginning === undefined ? [] : [`${quoted(beginning)}:*`]),
  ]
  return sql`(${indexedWords(words)} @@ ${typed(`${terms.join(' & ')} | ${MARK}`, 'tsquery')} and (${isShort(words)} or ${exact}))`
}
