import { isRecord } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { arrayPaths, jsonAt, pathTest } from '../../formats/json-at.js'
import { parseJson } from '../../formats/parse-json.js'
import { splitJson } from '../../formats/split-json.js'
import { BadValue, MAX_ROW_BYTES, ROW_TOO_LARGE, Unreadable } from '../../formats/unreadable.js'
import { isPlainObject } from '../../model/json-values.js'
import type { SourceRecord } from '../source-options.js'
import type { RawRow } from './raw-row.js'

export function* readJsonLines(chunks: Iterable<string>): Generator<RawRow> {
  let [line, rest] = [0, '']
  const rowOf = (text: string): RawRow[] =>
    ++line && text.trim() ? [{ line, data: parseJson(text.trim(), true) }] : []
  for (const chunk of chunks) {
    const hasBreak = /[\r\n]/.test(chunk)
    rest += chunk
    if (hasBreak) {
      const lines = rest.split(/\r\n|\r(?!$)|\n/)
      rest = lines.pop() ?? ''
      for (const text of lines) yield* rowOf(text)
    }
    if (rest.length > MAX_ROW_BYTES) throw new Unreadable('RowTooLarge', ROW_TOO_LARGE, line + 1)
  }
  yield* rowOf(rest)
}

/** The class of each `{ className, entries }`, which may come after its entries. */
function classesOfBatches(chunks: Iterable<string>): unknown[] {
  const names: unknown[] = []
  for (const { kind, line, text } of splitJson(chunks)) {
    if (kind !== 'object') continue
    const batch = parseJson(text)
    if (batch instanceof BadValue) throw new Unreadable(batch.fault.code, batch.fault.message, line)
    const stray =
      isRecord(batch) &&
      'entries' in batch &&
      Object.keys(batch).find((key) => !['className', 'entries', '$schema'].includes(key))
    if (stray)
      throw new Unreadable(
        'InvalidJson',
        `an object with "entries" takes "className" beside it, not ${show(stray)}`,
        line,
      )
    names.push(isRecord(batch) ? batch.className : undefined)
  }
  return names
}

/** What pandas writes unless told otherwise: each column is an object from the row's number to its cell. */
function rowsOfColumns(data: unknown): unknown[] {
  const columns = isPlainObject(data) ? Object.entries(data) : []
  const numbers = isPlainObject(columns[0]?.[1]) ? Object.keys(columns[0][1]) : []
  const isColumn = ([, cells]: [string, unknown]): boolean =>
    isPlainObject(cells) && Object.keys(cells).join() === numbers.join()
  if (numbers[0] !== '0' || !numbers.every((number) => /^\d+$/.test(number)) || !columns.every(isColumn))
    return [data]
  return numbers.map((number) =>
    Object.fromEntries(columns.map(([name, cells]) => [name, (cells as SourceRecord)[number]])),
  )
}

/** `open` starts the text from its beginning. */
export function* readJson(open: () => Iterable<string>): Generator<RawRow> {
  let classNames: unknown[] | undefined
  let objects = 0
  let hasEntries = false
  for (const { kind, line, text } of splitJson(open())) {
    if (kind === 'entry')
      yield {
        line,
        data: parseJson(text, true),
        className: (classNames ??= classesOfBatches(open()))[objects],
      }
    else if (kind === 'element') yield { line, data: parseJson(text, true) }
    else if (!hasEntries) for (const data of rowsOfColumns(parseJson(text, true))) yield { line, data }
    if (kind === 'object') objects++
    hasEntries = kind === 'entry'
  }
}

export function* readJsonAt(open: () => Iterable<string>, path: string): Generator<RawRow> {
  let isFound = false
  const isAtPath = pathTest(path)
  const text = (): Iterable<string> => jsonAt(open(), (each) => isAtPath(each) && (isFound = true))
  yield* readJson(text)
  if (isFound) return
  const paths = arrayPaths(open(), 20, true).filter(Boolean).map(show)
  throw new Unreadable(
    'NoRows',
    `it has no rows at ${show(path)}${paths.length > 0 ? `; it has lists at ${paths.join(', ')}` : ''}`,
  )
}
