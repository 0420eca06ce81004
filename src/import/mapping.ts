import { existsSync } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import { invalid } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { printable } from '../errors/wording.js'
import { loadModule } from '../model-files/load-module.js'
import { checkKeys } from '../model/model.js'
import type { ImportSource } from './read/sources.js'
import { SOURCE_KEYS, type Join, type SourceOptions } from './source-options.js'

/**
 * What a mapping file exports as its default. Its own options hold for every source, and its paths start at its folder.
 *
 * @example export default { sources: [{ path: 'books.csv', listSeparator: ',' }] } satisfies Mapping
 */
export interface Mapping extends SourceOptions {
  sources: readonly ImportSource[]
}

/**
 * Runs a mapping file, and gives its sources for `importContent`.
 *
 * @example await importContent(client, await loadMapping('mapping.ts'))
 */
export async function loadMapping(path: string): Promise<ImportSource[]> {
  if (!existsSync(path)) throw invalid('CannotRead', printable(path), 'there is no such file')
  const { default: exported } = await loadModule(path, 'InvalidMapping')
  if (!isRecord(exported) || !isList(exported.sources))
    throw invalid('InvalidMapping', printable(path), 'expected it to export { sources: […] } as its default')
  const { sources, ...shared } = exported as unknown as Mapping
  const located = (file: string): string => (isAbsolute(file) ? file : join(dirname(path), file))
  return sources.map((given) => {
    const source = { ...shared, ...(typeof given === 'string' ? { path: given } : given) }
    checkKeys(printable(path), source, [...SOURCE_KEYS, 'path', 'rows', 'stream', 'name'])
    const joins = Object.entries(source.joins ?? {}).map(([name, table]): [string, Join] => [
      name,
      { ...table, path: table.path && located(table.path) },
    ])
    return {
      ...source,
      ...('path' in source && { path: located(source.path) }),
      ...(source.files !== undefined && { files: located(source.files) }),
      ...(source.joins && { joins: Object.fromEntries(joins) }),
    }
  })
}
