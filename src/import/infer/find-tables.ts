import { isList } from '../../errors/guards.js'
import { count, show } from '../../errors/wording.js'
import { Unreadable } from '../../formats/unreadable.js'
import { isPlainObject } from '../../model/json-values.js'
import { unheard, type Findings } from '../read/findings.js'
import { openSource, type FileSource } from '../read/open-source.js'
import { readRecords } from '../read/records.js'
import type { FormatOptions, SourceRecord } from '../source-options.js'

const MOST_NAMED = 20

/** The first two rows at a path. */
async function firstRows(source: FileSource): Promise<SourceRecord[]> {
  const rows: SourceRecord[] = []
  try {
    for await (const { record } of readRecords(source, unheard())) if (rows.push(record) === 2) break
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error
  }
  return rows
}

/** The paths of the lists of objects in a value. */
const listsIn = (value: unknown, path: string): string[] =>
  isList(value)
    ? isPlainObject(value[0])
      ? [path]
      : []
    : isPlainObject(value)
      ? Object.entries(value).flatMap(([key, inner]) => listsIn(inner, `${path}.${key}`))
      : []

/** The sheets or lists of a file that have rows. */
export async function tablesIn(source: FileSource, findings: Findings): Promise<FormatOptions[]> {
  const file = await openSource(source, unheard())
  try {
    const tables = source.rowsAt === undefined && source.sheet === undefined ? file.tables() : []
    if (!file.objects || tables.length === 0) return tables.length > 0 ? tables : [{}]
    const [paths, others]: [string[], string[]] = [[], []]
    for (const { rowsAt = '' } of tables) {
      const [first, second] = await firstRows({ ...source, rowsAt })
      // A list of one object that holds nothing but objects only wraps the rows.
      const isWrapper =
        first && !second && Object.values(first).every((value) => isList(value) || isPlainObject(value))
      const inner = isWrapper ? listsIn(first, rowsAt) : []
      if (first) paths.push(...(inner.length > 0 ? inner : [rowsAt]))
      else others.push(rowsAt)
    }
    // An object that is one row may have lists too.
    if (paths.length === 0) return [{}]
    const lost =
      others.length > 0
        ? `, with ${count(others.length, 'list')} of no objects, such as ${show(others[0])}`
        : ''
    const isInside = (path: string, outer: string): boolean => path.startsWith(`${outer}.`)
    const objects = file.objects().filter((object) => !paths.some((path) => isInside(path, object)))
    const single = objects.filter((object) => !objects.some((outer) => isInside(object, outer)))
    if (single.length > 0)
      findings.note(
        `has ${count(single.length, 'single object')} beside its lists, left out: ${single.slice(0, MOST_NAMED).map(show).join(', ')}; --rows reads one as a row`,
      )
    findings.note(
      `has rows in ${count(paths.length, 'list')}, such as ${show(paths[0])}, and whatever is beside those was left out${lost}; --rows names another place`,
    )
    return paths.map((rowsAt) => ({ rowsAt }))
  } finally {
    file.close()
  }
}
