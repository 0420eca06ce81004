import { createReadStream, existsSync, openSync, readdirSync, statSync } from 'node:fs'
import { extname, join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { invalid } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { messageOf } from '../errors/wording.js'
import { detectEncoding, textOf } from '../formats/decode-text.js'
import { OpenFile } from '../formats/open-file.js'
import { parseJson } from '../formats/parse-json.js'
import { BadValue, Unreadable } from '../formats/unreadable.js'
import type { FormatOptions, RawRow, ReadContext } from './raw-row.js'
import { readJson, readJsonLines } from './read-json.js'
import { readTable } from './table/read-table.js'
import { TempFile } from './temp-file.js'

interface SourceOptions extends FormatOptions {
  /** The class of rows that do not name their own. A file's name tells it unless given. */
  className?: string | undefined
}

type Origin =
  | { path: string }
  | { stream: AsyncIterable<Uint8Array | string>; name?: string | undefined }
  | { rows: Iterable<unknown> | AsyncIterable<unknown>; name?: string | undefined }

/** A file or a folder of files, a stream of a file's bytes, or rows from code. */
export type ImportSource = string | (Origin & SourceOptions)

export type Source = Origin & SourceOptions & { readonly name: string }

const FORMATS: Readonly<Record<string, FormatOptions['format']>> = {
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.tab': 'tsv',
  '.json': 'json',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
}
const SAMPLE_LENGTH = 1 << 16
const PAGE_ROWS = 500

function filesIn(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path]
  if (existsSync(join(path, 'entityBatches'))) return filesIn(join(path, 'entityBatches'))
  const names = readdirSync(path).filter(
    (name) => FORMATS[extname(name).toLowerCase()] && !/^[.~]|^model\.json$/.test(name),
  )
  if (names.length === 0)
    throw invalid('NoInput', path, 'the folder has no CSV, TSV, JSON or JSON Lines files')
  return names.sort().map((name) => join(path, name))
}

export function toSources(input: ImportSource | readonly ImportSource[], defaults: SourceOptions): Source[] {
  return (isList(input) ? input : [input]).flatMap((given): Source[] => {
    const source = typeof given === 'string' ? { path: given } : given
    const isObject = typeof source === 'object' && source !== null
    if (isObject && 'path' in source)
      return filesIn(source.path).map((path) => ({ ...defaults, ...source, path, name: path }))
    if (isObject && ('rows' in source || 'stream' in source))
      return [{ ...defaults, ...source, name: source.name ?? ('rows' in source ? 'rows' : 'stream') }]
    throw invalid('InvalidValue', 'input', 'expected a path, { path }, { stream } or { rows }')
  })
}

/** A file is read more than once, so a stream or a pipe is first copied to disk. */
async function open(source: Exclude<Source, { rows: unknown }>): Promise<OpenFile> {
  let copy: TempFile | undefined
  try {
    if ('path' in source && statSync(source.path).isFile()) return new OpenFile(openSync(source.path, 'r'))
    copy = new TempFile()
    const stream: AsyncIterable<Uint8Array | string> =
      'path' in source ? createReadStream(source.path) : source.stream
    for await (const chunk of stream) copy.append(typeof chunk === 'string' ? Buffer.from(chunk) : chunk)
    return copy
  } catch (error) {
    copy?.close()
    throw new Unreadable(
      'CannotRead',
      isRecord(error) && error.code === 'ENOENT'
        ? 'there is no such file'
        : `it cannot be read: ${messageOf(error)}`,
    )
  }
}

function formatOf(source: Source, sample: string): NonNullable<FormatOptions['format']> {
  const named = source.format ?? FORMATS[extname(source.name).toLowerCase()]
  if (named === 'json' && sample.trim() === '') throw new Unreadable('InvalidJson', 'it is empty')
  const isArray = /^\s*\[\s*[{\]]/.test(sample)
  const isJson =
    named === 'json' ||
    (named === 'jsonl' && isArray) ||
    (!named && (isArray || /^\s*(\{\s*["}]|$)/.test(sample)))
  if (!isJson) return named ?? 'csv'
  const [, firstLine] = /^\s*(\{.*\})\s*[\r\n]\s*\S/.exec(sample) ?? []
  return firstLine && !(parseJson(firstLine) instanceof BadValue) ? 'jsonl' : 'json'
}

async function* inPages(rows: Iterable<RawRow> | AsyncIterable<RawRow>): AsyncGenerator<RawRow[]> {
  const page: RawRow[] = []
  try {
    for await (const row of rows) if (page.push(row) === PAGE_ROWS) yield page.splice(0)
  } catch (error) {
    // The rows before the fault may have problems of their own to report.
    if (error instanceof Unreadable) yield page.splice(0)
    throw error
  }
  yield page
}

async function* readFile(
  source: Exclude<Source, { rows: unknown }>,
  context: ReadContext,
): AsyncGenerator<RawRow[]> {
  const file = await open(source)
  try {
    const encoding = detectEncoding(file, source.encoding, context.note)
    const text = (): Iterable<string> => textOf(file, encoding)
    let sample = ''
    for (const chunk of text()) if ((sample += chunk).length >= SAMPLE_LENGTH) break
    const format = formatOf(source, sample)
    const pages =
      format === 'json'
        ? inPages(readJson(text))
        : format === 'jsonl'
          ? inPages(readJsonLines(text()))
          : readTable(text(), sample, context, { ...source, format })
    for await (const page of pages) {
      yield page
      // Reading is synchronous, and would otherwise keep out signals and the connection's messages.
      await setImmediate()
    }
  } finally {
    file.close()
  }
}

/** Rows from code come one to a page: the program may reuse an object as soon as it is asked for the next. */
export async function* readSource(source: Source, context: ReadContext): AsyncGenerator<RawRow[]> {
  let line = 0
  if ('rows' in source) for await (const data of source.rows) yield [{ line: ++line, data }]
  else yield* readFile(source, context)
}
