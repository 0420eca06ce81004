import type { SourceInfo } from '../plan/inventory.js'
import { DIGEST_LENGTH, nameOf } from './names.js'

/** The rows that a path held when it was last imported. */
export interface FileRecord {
  /** Begins the names of its rows. */
  readonly tag: string
  readonly path: SourceInfo['path']
  /** Each row's content digest, one after another. */
  readonly rows: string
  /** The next entity's id at that time. */
  readonly since?: string | undefined
  /** Whether the rows that it had in common with the directory were taken to be the same rows. */
  readonly isRepeat?: boolean | undefined
}

export function* digestsIn(rows: string): Generator<string> {
  for (let start = 0; start < rows.length; start += DIGEST_LENGTH)
    yield rows.slice(start, start + DIGEST_LENGTH)
}

/** Each row's content, and how often that occurred before it. */
export function* occurrencesIn(rows: string): Generator<{ content: string; occurrence: number }> {
  const seen = new Map<string, number>()
  for (const content of digestsIn(rows)) {
    const occurrence = seen.get(content) ?? 0
    seen.set(content, occurrence + 1)
    yield { content, occurrence }
  }
}

export function* rowsOf({ tag, rows }: FileRecord): Generator<{ content: string; name: string }> {
  for (const { content, occurrence } of occurrencesIn(rows))
    yield { content, name: nameOf({ of: 'row', tag, content, occurrence }) }
}

/** A file of this import, with what its path held last time and that record's key. */
export interface ReadFile extends FileRecord {
  readonly before?: readonly [key: string, record: FileRecord] | undefined
}

/** The record to keep. A file that is as it was keeps what its first run found. `since` is the next entity's id. */
export function recordOf({ tag, path, rows, isRepeat, before }: ReadFile, since: bigint): FileRecord {
  const earlier = before?.[1]
  if (earlier?.rows !== rows || earlier.tag !== tag)
    return { tag, path, rows, since: String(since), isRepeat }
  return { tag, path, rows, since: earlier.since, isRepeat: isRepeat ?? earlier.isRepeat }
}

/** The key of the record that a file replaces. Rows from code replace only rows that they continue. */
export function replacedBy({ path, rows, before }: ReadFile): string | undefined {
  if (!before) return undefined
  const [key, earlier] = before
  return path !== undefined || (!earlier.path && rows.startsWith(earlier.rows)) ? key : undefined
}
