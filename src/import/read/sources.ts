import { existsSync, readdirSync, statSync } from 'node:fs'
import { basename, dirname, extname, join, relative } from 'node:path'
import { invalid } from '../../errors/errors.js'
import { isList, isRecord } from '../../errors/guards.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import { printable } from '../../errors/wording.js'
import {
  checkSourceOptions,
  SOURCE_KEYS,
  sourceOptionsIn,
  type FormatOptions,
  type SourceOptions,
} from '../source-options.js'
import { locate } from './file-paths.js'

type Origin =
  | { path: string }
  | { stream: AsyncIterable<Uint8Array | string>; name?: string | undefined }
  | { rows: Iterable<unknown> | AsyncIterable<unknown>; name?: string | undefined }

/** A file or a folder of files, a stream of a file's bytes, or rows from code. */
export type ImportSource = string | (Origin & SourceOptions)

export type Source = Origin &
  SourceOptions & {
    readonly name: string
    /** For a Markdown file, the folder of posts that it is in. */
    readonly folder?: string | undefined
  }

const ENDINGS: Readonly<Record<string, FormatOptions['format']>> = {
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.tab': 'tsv',
  '.json': 'json',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.xlsx': 'xlsx',
  '.md': 'markdown',
  '.mdx': 'markdown',
  '.markdown': 'markdown',
  '.wxr': 'wordpress',
}

const unpackedName = (name: string): string => basename(name).replace(/\.gz$/i, '')

export const formatOfName = (name: string): FormatOptions['format'] =>
  ENDINGS[extname(unpackedName(name)).toLowerCase()]

export const stemOf = (name: string): string => basename(unpackedName(name), extname(unpackedName(name)))

const isPost = (name: string): boolean => formatOfName(name) === 'markdown' && !/^readme\./i.test(name)

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true

function postsIn(folder: string, notes: string[], root = folder): string[] {
  const entries = readdirSync(folder, { withFileTypes: true }).filter(
    ({ name }) => !/^[.~]|^node_modules$/.test(name),
  )
  return entries
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name)
      if (entry.isDirectory()) return postsIn(path, notes, root)
      if (entry.isSymbolicLink() && isFolder(path)) {
        notes.push(printable(`${path} is a link to a folder, and was not followed; name it as another input`))
        return []
      }
      if (!isPost(entry.name)) return []
      if (entry.isSymbolicLink() && 'why' in locate(root, relative(root, path)))
        throw invalid('CannotRead', printable(path), 'it is a link that leads to no file of the folder')
      return path
    })
}

/** A folder stands for its tables, or if it has none, for its Markdown files at any depth. */
function filesIn(source: SourceOptions & { path: string }, notes: string[]): Source[] {
  const { path, format = formatOfName(path) } = source
  if (!isFolder(path))
    return [{ ...source, name: path, ...(format === 'markdown' && { folder: dirname(path) }) }]
  if (existsSync(join(path, 'entityBatches')))
    return filesIn({ ...source, path: join(path, 'entityBatches') }, notes)
  const names = format === 'markdown' ? [] : readdirSync(path).sort()
  const tables = names.filter(
    (name) => (formatOfName(name) ?? 'markdown') !== 'markdown' && !/^[.~]|^model\.json$/.test(name),
  )
  if (tables.length > 0) {
    if (names.some(isPost))
      notes.push(
        printable(`${path} has tables, so its Markdown files were left out; --format markdown reads those`),
      )
    return tables.map((name) => ({ ...source, path: join(path, name), name: join(path, name) }))
  }
  const posts = postsIn(path, notes)
  if (posts.length === 0)
    throw invalid(
      'NoInput',
      printable(path),
      'the folder has no CSV, TSV, JSON, JSON Lines, Excel or Markdown files',
    )
  return posts.map((post) => ({ ...source, path: post, name: post, folder: path }))
}

export function toSources(
  input: ImportSource | readonly ImportSource[],
  defaults: SourceOptions,
  notes: string[],
): Source[] {
  return (isList(input) ? input : [input]).flatMap((given): Source[] => {
    const source = typeof given === 'string' ? { path: given } : given
    if (!isRecord(source) || !['path', 'rows', 'stream'].some((key) => key in source))
      throw invalid('InvalidValue', 'input', 'expected a path, { path }, { stream } or { rows }')
    warnOfUnknownOptions('a source', source, [...SOURCE_KEYS, 'path', 'rows', 'stream', 'name'])
    checkSourceOptions(source)
    const full = { ...source, ...defaults, ...sourceOptionsIn(source) }
    if ('path' in full) return filesIn(full, notes)
    return [{ ...full, name: full.name ?? ('rows' in full ? 'rows' : 'stream') }]
  })
}
