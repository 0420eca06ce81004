import { isList } from '../../errors/guards.js'
import { unguard } from '../../formats/csv-cell.js'
import { BadValue, Unreadable } from '../../formats/unreadable.js'
import { wrongType } from '../../model/fault.js'
import { isPlainObject } from '../../model/json-values.js'
import type { SourceRecord } from '../source-options.js'
import { ANY_HEADER } from './find-header.js'
import type { Findings, Tally } from './findings.js'
import { loosely } from './loosely.js'
import { openSource, type FileSource } from './open-source.js'
import type { RawRow, Sheet, TableRow } from './raw-row.js'

/** A table's rows as objects by their headers, for what works on any source alike. */
export async function* sheetRecords({ header, pages }: Sheet, findings: Findings): AsyncGenerator<RawRow[]> {
  const names = header.cells.map(unguard)
  const links = notingLinks(findings)
  const recordOf = ({ line, cells, details, isQuoted }: TableRow): RawRow => {
    if (cells instanceof BadValue) return { line, data: cells }
    const fields: [string, unknown][] = []
    const shown = details && new Map<string, { exact: string; shown: string }>()
    for (const [index, name] of names.entries()) {
      const [cell, { exact, unknown, link } = {}] = [cells[index], details?.[index]]
      if (!name || cell === undefined) continue
      fields.push([name, unknown ? unknownCell(unknown) : (exact ?? cell)])
      if (exact && cell) shown?.set(name, { exact, shown: cell })
      if (link && link !== cell) links.add(line, link, name)
    }
    return {
      line,
      shown,
      data: Object.fromEntries(fields),
      isQuoted: (name) => isQuoted(names.indexOf(name)),
    }
  }
  for await (const page of pages) yield page.map(recordOf)
}

export const unknownCell = (message: string): BadValue => new BadValue({ code: 'UnknownCell', message })

export const notingLinks = (findings: Findings): Tally =>
  findings.noting(
    'link',
    'whose label was read and whose address was left out; a property of type url takes the address',
  )

/** Every record of a file, with no class in mind. Throws `Unreadable` at the first that is none. */
export async function* readRecords(
  source: FileSource,
  findings: Findings,
): AsyncGenerator<RawRow & { record: SourceRecord; sheet: Sheet | undefined; isBlog: boolean }> {
  const file = await openSource(source, findings)
  try {
    const sheet = await file.sheet?.(ANY_HEADER)
    const pages = sheet ? sheetRecords(sheet, findings) : (file.json?.() ?? [])
    for await (const page of pages) {
      for (const row of page) {
        const { line, data } = row
        if (isPlainObject(data)) yield { ...row, record: data, sheet, isBlog: file.isBlog ?? false }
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
