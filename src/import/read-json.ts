import { isRecord } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import { parseJson } from '../formats/parse-json.js'
import { splitJson } from '../formats/split-json.js'
import { BadValue, MAX_ROW_BYTES, ROW_TOO_LARGE, Unreadable } from '../formats/unreadable.js'
import type { RawRow } from './raw-row.js'

export function* readJsonLines(chunks: Iterable<string>): Generator<RawRow> {
  let [line, rest] = [0, '']
  const rowOf = (text: string): RawRow[] =>
    ++line && text.trim() ? [{ line, data: parseJson(text.trim()) }] : []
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

/** `open` starts the text from its beginning. */
export function* readJson(open: () => Iterable<string>): Generator<RawRow> {
  let classNames: unknown[] | undefined
  let objects = 0
  let hasEntries = false
  for (const { kind, line, text } of splitJson(open())) {
    if (kind === 'entry')
      yield { line, data: parseJson(text), className: (classNames ??= classesOfBatches(open()))[objects] }
    else if (!hasEntries) yield { line, data: parseJson(text) }
    if (kind === 'object') objects++
    hasEntries = kind === 'entry'
  }
}
