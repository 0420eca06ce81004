import { existsSync, readdirSync, statSync } from 'node:fs'
import { basename, extname, join } from 'node:path'
import { invalid } from '../../errors/errors.js'
import { isList, isRecord } from '../../errors/guards.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import {
  checkSourceOptions,
  SOURCE_KEYS,
  sourceOptionsIn,
  type FormatOptions,
  type SourceOptions,
} from '../source-options.js'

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
  '.xlsx': 'xlsx',
}

const unpackedName = (name: string): string => basename(name).replace(/\.gz$/i, '')

export const formatOfName = (name: string): FormatOptions['format'] =>
  FORMATS[extname(unpackedName(name)).toLowerCase()]

export const stemOf = (name: string): string => basename(unpackedName(name), extname(unpackedName(name)))

function filesIn(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path]
  if (existsSync(join(path, 'entityBatches'))) return filesIn(join(path, 'entityBatches'))
  const names = readdirSync(path).filter((name) => formatOfName(name) && !/^[.~]|^model\.json$/.test(name))
  if (names.length === 0)
    throw invalid(
      'NoInput',
      path,
      'the folder has no CSV, TSV, JSON, JSON Lines or Excel files; for Markdown and others, see "Importing other formats" in docs/recipes.md',
    )
  return names.sort().map((name) => join(path, name))
}

export function toSources(input: ImportSource | readonly ImportSource[], defaults: SourceOptions): Source[] {
  return (isList(input) ? input : [input]).flatMap((given): Source[] => {
    const source = typeof given === 'string' ? { path: given } : given
    if (!isRecord(source) || !['path', 'rows', 'stream'].some((key) => key in source))
      throw invalid('InvalidValue', 'input', 'expected a path, { path }, { stream } or { rows }')
    warnOfUnknownOptions('a source', source, [...SOURCE_KEYS, 'path', 'rows', 'stream', 'name'])
    checkSourceOptions(source)
    const full = { ...source, ...defaults, ...sourceOptionsIn(source) }
    if ('path' in full) return filesIn(full.path).map((path) => ({ ...full, path, name: path }))
    return [{ ...full, name: full.name ?? ('rows' in full ? 'rows' : 'stream') }]
  })
}
