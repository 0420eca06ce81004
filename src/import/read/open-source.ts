import { createReadStream, openSync, statSync } from 'node:fs'
import { isRecord } from '../../errors/guards.js'
import { messageOf, show } from '../../errors/wording.js'
import { detectEncoding, textOf } from '../../formats/decode-text.js'
import { gunzip, isGzip } from '../../formats/gunzip.js'
import { arrayPaths, objectPaths } from '../../formats/json-at.js'
import { OpenFile } from '../../formats/open-file.js'
import { parseJson } from '../../formats/parse-json.js'
import { TempFile } from '../../formats/temp-file.js'
import { BadValue, Unreadable } from '../../formats/unreadable.js'
import type { WorkbookSheet } from '../../formats/workbook/workbook.js'
import type { FormatOptions } from '../source-options.js'
import { bestHeader } from './find-header.js'
import type { Findings } from './findings.js'
import { refuseOtherFormats } from './other-formats.js'
import type { HeaderSearch, RawRow, Sheet } from './raw-row.js'
import { readJson, readJsonAt, readJsonLines } from './read-json.js'
import { csvSheet, workbookSheet } from './read-sheet.js'
import { formatOfName, type Source } from './sources.js'

const SAMPLE_LENGTH = 1 << 16
const PAGE_ROWS = 500

export type FileSource = Exclude<Source, { rows: unknown }>

/** A file whose format is known. It has either a table or JSON. */
export interface OpenSource {
  /** The names of its sheets, or the paths of its lists, where it has several tables. */
  tables(): Pick<FormatOptions, 'sheet' | 'rowsAt'>[]
  readonly sheet?: (search: HeaderSearch) => Promise<Sheet> | Sheet
  /** Its records. Where it has lists of several sorts, `takes` tells the classes that are wanted. */
  readonly json?: (takes?: (className: string) => boolean) => Iterable<RawRow[]>
  /** The paths of the objects in it that are in no list. */
  readonly objects?: () => string[]
  readonly isBlog?: boolean
  close(): void
}

const isZip = (file: OpenFile): boolean => file.read(0, 4).toString('hex') === '504b0304'

/** A file is read more than once, so a stream or a pipe is first copied to disk. */
async function open(source: FileSource): Promise<OpenFile> {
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
  const named = source.format ?? formatOfName(source.name)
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

function blogFormatOf(
  { name, format = formatOfName(name) }: Source,
  sample: string,
): FormatOptions['format'] {
  if (format) return format
  if (/^\s*</.test(sample) && /<rss[^>]*wordpress\.org\/export/.test(sample)) return 'wordpress'
  return /^(---|\+\+\+)\r?\n[\w-]+\s*[:=]/.test(sample) ? 'markdown' : undefined
}

function* inPages(rows: Iterable<RawRow>): Generator<RawRow[]> {
  const page: RawRow[] = []
  try {
    for (const row of rows) if (page.push(row) === PAGE_ROWS) yield page.splice(0)
  } catch (error) {
    // The rows before the fault may have problems of their own to report.
    if (error instanceof Unreadable) yield page.splice(0)
    throw error
  }
  yield page
}

/** The one that is named, or else the only one with a header. */
function chosenSheet(
  sheets: readonly WorkbookSheet[],
  wanted: string | undefined,
  search: HeaderSearch,
  findings: Findings,
): WorkbookSheet {
  const isWanted = ({ name, rows }: WorkbookSheet): boolean =>
    wanted === undefined
      ? sheets.length === 1 || bestHeader(rows, search)[1] > 0
      : name.toLowerCase() === wanted.toLowerCase()
  const [only, ...others] = sheets.filter(isWanted)
  const names = sheets.map(({ name }) => show(name)).join(', ')
  if (!only || others.length > 0)
    throw new Unreadable(
      'NoRows',
      sheets.length === 0 ? 'it is empty' : `it has rows in ${names}; name one of those (--sheet)`,
    )
  if (wanted === undefined && sheets.length > 1)
    findings.note(`has the sheets ${names}, of which only ${show(only.name)} was read`)
  return only
}

async function contentOf(
  file: OpenFile,
  source: FileSource,
  findings: Findings,
): Promise<Omit<OpenSource, 'close'>> {
  if (isZip(file)) {
    const sheets = (await import('../../formats/workbook/workbook.js')).readWorkbook(file)
    return {
      tables: () => (sheets.length > 1 ? sheets.map(({ name }) => ({ sheet: name })) : []),
      sheet: (search) => workbookSheet(chosenSheet(sheets, source.sheet, search, findings), search, findings),
    }
  }
  const encoding = detectEncoding(file, source.encoding, findings.note)
  const text = (): Iterable<string> => textOf(file, encoding)
  let sample = ''
  for (const chunk of text()) if ((sample += chunk).length >= SAMPLE_LENGTH) break
  const blog = blogFormatOf(source, sample)
  if (blog === 'markdown') {
    const { readPost } = await import('./read-markdown.js')
    return { isBlog: true, tables: () => [], json: () => [readPost(text(), source, findings)] }
  }
  if (blog === 'wordpress') {
    const site = new (await import('./read-wordpress.js')).WordPressSite(text, source, findings)
    return {
      isBlog: true,
      tables: () => site.lists().map((rowsAt) => ({ rowsAt })),
      json: (takes) => inPages(site.rows(takes)),
    }
  }
  if (!source.format) refuseOtherFormats(source.name, sample)
  const format = formatOf(source, sample)
  if (format !== 'json' && format !== 'jsonl')
    return {
      tables: () => [],
      sheet: (search) => csvSheet(text(), sample, search, { ...source, format }, findings),
    }
  const { rowsAt } = source
  return {
    tables: () =>
      (format === 'json' ? arrayPaths(text(), 1000) : []).filter(Boolean).map((path) => ({ rowsAt: path })),
    objects: () => objectPaths(text()),
    json: () =>
      inPages(
        rowsAt !== undefined
          ? readJsonAt(text, rowsAt)
          : format === 'json'
            ? readJson(text)
            : readJsonLines(text()),
      ),
  }
}

export async function openSource(source: FileSource, findings: Findings): Promise<OpenSource> {
  const given = await open(source)
  let file = given
  const close = (): void => new Set([given, file]).forEach((each) => each.close())
  try {
    if (isGzip(given)) file = await gunzip(given)
    return { ...(await contentOf(file, source, findings)), close }
  } catch (error) {
    close()
    throw error
  }
}
