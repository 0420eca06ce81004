import { isList } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { unguard } from '../../formats/csv-cell.js'
import { Fraction } from '../../formats/parse-json.js'
import { BadValue, Unreadable } from '../../formats/unreadable.js'
import { isPlainObject } from '../../model/json-values.js'
import { wrongType } from '../../model/scalars.js'
import type { SourceRecord } from '../source-options.js'
import { ANY_HEADER } from './find-header.js'
import type { Findings } from './findings.js'
import { loosely } from './loosely.js'
import { openSource, type FileSource } from './open-source.js'
import type { Cells, RawRow, Sheet } from './raw-row.js'

/** A table's rows as objects by their headers, for what works on any source alike. */
export async function* sheetRecords({ header, pages }: Sheet): AsyncGenerator<RawRow[]> {
  const twice = header.cells.find((name, index) => name && header.cells.indexOf(name) < index)
  if (twice) throw new Unreadable('InvalidColumn', `two columns are named ${show(twice)}`, header.line)
  const recordOf = (cells: Cells): SourceRecord =>
    Object.fromEntries(
      header.cells.flatMap((name, index) =>
        name && index < cells.length ? [[unguard(name), cells[index]]] : [],
      ),
    )
  for await (const page of pages)
    yield page.map(({ line, cells }) => ({ line, data: cells instanceof BadValue ? cells : recordOf(cells) }))
}

/** Every record of a file, with no class in mind. Throws `Unreadable` at the first that is none. */
export async function* readRecords(
  source: FileSource,
  findings: Findings,
): AsyncGenerator<{ line: number; record: SourceRecord; sheet: Sheet | undefined }> {
  const file = await openSource(source, findings)
  try {
    const sheet = await file.sheet?.(ANY_HEADER)
    const pages = sheet ? sheetRecords(sheet) : (file.json?.() ?? [])
    for await (const page of pages) {
      for (const { line, data } of page) {
        if (isPlainObject(data)) yield { line, record: data, sheet }
        else {
          const { code, message } = data instanceof BadValue ? data.fault : wrongType('an object', data)
          throw new Unreadable(code, message, line)
        }
      }
    }
  } finally {
    file.close()
  }
}

/** The value under a header, or at a dotted path. A path through a list gives a list. */
export function valueAt(value: unknown, path: string): unknown {
  if (isList(value) && !/^\d+(\.|$)/.test(path)) return value.map((element) => valueAt(element, path))
  if (value === null) return null
  if (!isList(value) && !isPlainObject(value)) return undefined
  const fields = value as SourceRecord
  if (Object.hasOwn(fields, path)) return fields[path]
  for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1))
    if (Object.hasOwn(fields, path.slice(0, dot)))
      return valueAt(fields[path.slice(0, dot)], path.slice(dot + 1))
  const key = Object.keys(fields).find((each) => loosely(each) === loosely(path))
  return key === undefined ? undefined : fields[key]
}

/** A single value as its file spells it. */
export function spelling(value: unknown): string | undefined {
  if (value instanceof Fraction) return value.digits
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint'
    ? String(value)
    : undefined
}
