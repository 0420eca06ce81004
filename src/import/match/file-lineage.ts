import { existsSync } from 'node:fs'
import { FormatError } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import type { FileRecord, Journal } from '../journal/journal.js'
import type { Inventory, SourceInfo } from '../plan/inventory.js'
import { Basis, DIGEST_LENGTH, digestOf } from './identities.js'

/** A source of this import, as the journal will know it. */
export interface InputFile extends FileRecord {
  readonly source: SourceInfo
  /** Each row's own item. */
  readonly roots: readonly number[]
  /** What the journal had of the same file. */
  readonly before?: FileRecord | undefined
}

export interface Lineages {
  /** The files that have rows without a unique value, or had them. */
  readonly files: readonly InputFile[]
  /** Records to keep beside theirs, and the keys of those that they replace. */
  readonly displaced: readonly FileRecord[]
  readonly outdated: readonly string[]
}

interface Candidate {
  readonly key: string
  readonly record: FileRecord
  /** How many different rows both have, and whether that is most of the smaller one's. */
  readonly shared: number
  readonly isMost: boolean
}

export function* digestsIn(rows: string): Generator<string> {
  for (let start = 0; start < rows.length; start += DIGEST_LENGTH)
    yield rows.slice(start, start + DIGEST_LENGTH)
}

const newLineage = (): string => digestOf(`${Math.random()} ${Math.random()} ${Date.now()}`).slice(0, 12)
const sizeOf = ({ rows }: FileRecord): number => rows.length / DIGEST_LENGTH
const pathText = ({ path }: FileRecord): string | undefined => path?.join('\n')

/** One equal first row may be chance. */
function isContinuation(a: FileRecord, b: FileRecord): boolean {
  return (
    a.rows === b.rows ||
    (Math.min(sizeOf(a), sizeOf(b)) > 1 && (a.rows.startsWith(b.rows) || b.rows.startsWith(a.rows)))
  )
}

/** Each source's rows. Its lineage is still to be found. */
export function inputFiles({ sources, roots: rootOf, identities, size }: Inventory): InputFile[] {
  return sources.flatMap((source, index): InputFile[] => {
    const roots: number[] = []
    const end = sources[index + 1]?.firstItem ?? size
    for (let itemId = source.firstItem; itemId < end && !source.isImplied; itemId++)
      if (rootOf[itemId] === itemId) roots.push(itemId)
    const rows = Buffer.alloc(roots.length * DIGEST_LENGTH)
    for (const [place, itemId] of roots.entries())
      rows.write(identities.content(itemId), place * DIGEST_LENGTH, 'latin1')
    return roots.length === 0
      ? []
      : [{ source, roots, path: source.path, lineage: '', rows: rows.toString('latin1') }]
  })
}

/** For each file, the records that share rows or a path with it. */
async function candidatesFor(
  files: readonly InputFile[],
  records: AsyncIterable<[string, FileRecord]>,
): Promise<Map<InputFile, Candidate[]>> {
  const candidates = new Map(files.map((file) => [file, [] as Candidate[]]))
  const byPath = new Map(files.map((file) => [pathText(file), file]))
  const sizes = new Map<InputFile, number>()
  let holders: Map<string, InputFile[]> | undefined
  for await (const [key, record] of records) {
    if (!holders) {
      holders = new Map()
      for (const file of files) {
        const alone = [file]
        for (const digest of digestsIn(file.rows)) {
          const others = holders.get(digest)
          if (others?.includes(file)) continue
          holders.set(digest, others ? [...others, file] : alone)
          sizes.set(file, (sizes.get(file) ?? 0) + 1)
        }
      }
    }
    const atPath = record.path && byPath.get(pathText(record))
    const shared = new Map(atPath ? [[atPath, 0]] : [])
    const digests = new Set(digestsIn(record.rows))
    for (const digest of digests)
      for (const file of holders.get(digest) ?? []) shared.set(file, (shared.get(file) ?? 0) + 1)
    for (const [file, rows] of shared)
      candidates
        .get(file)
        ?.push({ key, record, shared: rows, isMost: rows * 2 > Math.min(sizes.get(file) ?? 0, digests.size) })
  }
  return candidates
}

/**
 * Finds the file that each source was in earlier imports. The same rows, or the same with more at the end, are the
 * same file under any name. So is one that shares rows with what was at its path, or most rows with a file that is gone.
 */
export async function traceFiles(
  inventory: Inventory,
  all: readonly InputFile[],
  journal: Journal,
  isFresh: boolean,
  notes: string[],
): Promise<Lineages> {
  const known = new Set<string | undefined>()
  for await (const [, record] of journal.files()) if (record.path) known.add(pathText(record))
  const lacksUnique = (itemId: number): boolean => inventory.identities.basis(itemId) !== Basis.Unique
  const traced = all.filter((file) => known.has(pathText(file)) || file.roots.some(lacksUnique))
  const candidates = await candidatesFor(traced, journal.files())
  const isAtPath = (file: InputFile, { record }: Candidate): boolean =>
    file.path !== undefined && pathText(record) === pathText(file)

  const chosen = new Map<InputFile, Candidate>()
  const choose = (fits: (file: InputFile, candidate: Candidate) => boolean): void => {
    for (const [file, found] of isFresh ? [] : candidates) {
      const [best] = chosen.has(file)
        ? []
        : found
            .filter((each) => fits(file, each))
            .sort((a, b) => Number(isAtPath(file, b)) - Number(isAtPath(file, a)) || b.shared - a.shared)
      if (best) chosen.set(file, best)
    }
  }
  const isTaken = ({ key }: Candidate): boolean => [...chosen.values()].some((other) => other.key === key)
  const isGone = ({ record }: Candidate): boolean => record.path !== undefined && !existsSync(record.path[0])
  choose((file, { record }) => record.rows === file.rows)
  choose((file, each) => isAtPath(file, each) && each.isMost)
  choose((file, { record }) => isContinuation(file, record))
  choose(
    (file, each) =>
      each.shared > 0 && (isAtPath(file, each) || (isGone(each) && each.isMost)) && !isTaken(each),
  )
  choose((file, each) => isAtPath(file, each) && !isTaken(each))

  const files: InputFile[] = []
  const byFirstRow = new Map<string, InputFile[]>()
  for (const file of traced.toSorted(
    (a, b) => Number(chosen.has(b)) - Number(chosen.has(a)) || sizeOf(a) - sizeOf(b),
  )) {
    const before = chosen.get(file)?.record
    // Streams and code are expected to bring new rows each time.
    const lookalike =
      before || isFresh || !file.path
        ? undefined
        : candidates.get(file)?.find((each) => each.shared > 1 && each.isMost)
    if (lookalike && file.roots.some((itemId) => inventory.identities.basis(itemId) === Basis.Content))
      throw resembles(file, lookalike, journal.label)
    const shared = Math.max(
      0,
      ...(before || isFresh ? [] : (candidates.get(file) ?? [])).map((each) => each.shared),
    )
    if (shared > 0 && file.roots.some((itemId) => inventory.identities.basis(itemId) === Basis.Content))
      notes.push(
        printable(
          `${file.source.name} is taken as a new input, although it has ${count(shared, 'row')} in common with an earlier one; to have such rows recognised, name the column that identifies a row (--key)`,
        ),
      )
    const first = file.rows.slice(0, DIGEST_LENGTH)
    const twin =
      isFresh || !file.path ? undefined : byFirstRow.get(first)?.find((other) => isContinuation(file, other))
    const lineage = before?.lineage ?? twin?.lineage ?? newLineage()
    const whole = { ...file, before, lineage }
    files.push(whole)
    byFirstRow.set(first, [...(byFirstRow.get(first) ?? []), whole])
  }

  const replaced = [...candidates].flatMap(([file, found]) =>
    found
      .filter(
        (each) =>
          isAtPath(file, each) ||
          (each === chosen.get(file) && isGone(each)) ||
          (isFresh && each.record.rows === file.rows),
      )
      .map((each) => ({ ...each, file })),
  )
  return {
    files,
    outdated: replaced.map(({ key }) => key),
    // Another file has taken the path, and this one may turn up elsewhere.
    displaced: replaced
      .filter((each) => !isFresh && !isTaken(each))
      .map(({ record }) => ({ ...record, path: undefined })),
  }
}

function resembles({ source }: InputFile, { record, shared }: Candidate, place: string): FormatError {
  const other = record.path?.[0] ?? 'an earlier input'
  const summary = `${source.name} shares ${count(shared, 'row')} with ${other}, which was imported, and no unique value tells whether they are the same ones; if it is a new version of that, import it in its place or name the column that identifies a row (--key); if all its rows are new, start fresh (--fresh)`
  return new FormatError('ChangedInput', printable(summary), { place })
}
