import { randomBytes } from 'node:crypto'
import { count, printable } from '../../errors/wording.js'
import { digestsIn, type FileRecord, type ReadFile } from '../journal/file-records.js'
import { TAG_LENGTH, type Journal } from '../journal/journal.js'
import { DIGEST_LENGTH } from '../journal/names.js'
import { Basis } from '../plan/identities.js'
import type { Inventory, SourceInfo } from '../plan/inventory.js'

/** A source of this import, as the journal will know it. */
export interface InputFile extends ReadFile {
  readonly source: SourceInfo
  /** Each row's own item. */
  readonly roots: readonly number[]
  isRepeat?: boolean | undefined
}

/** Each source's rows. */
export function inputFiles({ sources, roots: rootOf, identities, size }: Inventory): InputFile[] {
  return sources.flatMap((source, index): InputFile[] => {
    const roots: number[] = []
    const end = sources[index + 1]?.firstItem ?? size
    for (let itemId = source.firstItem; itemId < end && !source.isImplied; itemId++)
      if (rootOf[itemId] === itemId) roots.push(itemId)
    const rows = Buffer.alloc(roots.length * DIGEST_LENGTH)
    for (const [place, itemId] of roots.entries())
      rows.write(identities.content(itemId), place * DIGEST_LENGTH, 'latin1')
    const tag = randomBytes(TAG_LENGTH).toString('base64url').slice(0, TAG_LENGTH)
    return roots.length === 0
      ? []
      : [{ source, roots, path: source.path, tag, rows: rows.toString('latin1') }]
  })
}

/** Naming a file's class, or ceasing to, does not make it another file. */
const isSamePath = (
  [file, table, className]: readonly string[],
  other: readonly string[] | undefined,
): boolean =>
  file === other?.[0] && table === other?.[1] && (!className || !other?.[2] || className === other[2])

/** Rows from code have no path, and are earlier ones only if they repeat or continue those. One equal first row may be chance. */
function isContinuation(a: string, b: string): boolean {
  return a === b || (Math.min(a.length, b.length) > DIGEST_LENGTH && (a.startsWith(b) || b.startsWith(a)))
}

function noteRowsInCommon(
  { source, rows }: InputFile,
  records: readonly FileRecord[],
  notes: string[],
): void {
  const own = new Set(records.length > 0 ? digestsIn(rows) : [])
  const inCommon = (record: FileRecord): number =>
    [...new Set(digestsIn(record.rows))].filter((digest) => own.has(digest)).length
  const shared = records.reduce((most, record) => Math.max(most, inCommon(record)), 0)
  if (shared > 0)
    notes.push(
      printable(
        `${source.name} is taken as a new input, although it has ${count(shared, 'row')} in common with an earlier one; to have such rows recognised, name the column that identifies a row (--key)`,
      ),
    )
}

/** The files that have rows without a unique value, or had them, each with what the journal has of it. */
export async function withRecords(
  { identities }: Inventory,
  all: readonly InputFile[],
  journal: Journal,
  isFresh: boolean,
  notes: string[],
): Promise<InputFile[]> {
  const records = await journal.files()
  const taken = new Set<string>()
  return all.flatMap((file) => {
    const { path, rows, roots } = file
    const fitting = records.filter(([key, record]) =>
      path ? !taken.has(key) && isSamePath(path, record.path) : isContinuation(rows, record.rows),
    )
    const before =
      fitting.find(([, record]) => record.rows === rows) ??
      fitting.sort(([, a], [, b]) => b.rows.length - a.rows.length)[0]
    if (before) taken.add(before[0])
    else if (roots.every((itemId) => identities.basis(itemId) === Basis.Unique)) return []
    else if (!path && !isFresh && roots.some((itemId) => identities.basis(itemId) === Basis.Content))
      noteRowsInCommon(
        file,
        records.map(([, record]) => record),
        notes,
      )
    return { ...file, before, tag: before && !isFresh ? before[1].tag : file.tag }
  })
}
