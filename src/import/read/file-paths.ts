import { existsSync, realpathSync, statSync } from 'node:fs'
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { show } from '../../errors/wording.js'

/** The real path of a file, or why there is none. */
export type Located = { readonly path: string } | { readonly why: string }

const ADDRESS = /^(?:[a-z][a-z\d+.-]+:|\/\/)/i

function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path)
  return way.split(sep)[0] !== '..' && !isAbsolute(way)
}

/** Finds a file without leaving a folder. The path starts at `from`, or with a slash at the folder, as on a site. */
export function locate(folder: string, given: string, from = folder): Located {
  const root = resolve(folder)
  const written = given.replaceAll('\\', '/')
  const path =
    written.startsWith('/') && !isWithin(root, written) ? join(root, written) : resolve(from, written)
  const leaves = { why: `leaves the folder ${show(folder)}; name one that holds it (--files)` }
  if (!isWithin(root, path)) return leaves
  if (!existsSync(path))
    return {
      why: ADDRESS.test(given)
        ? 'is an address, and none is ever fetched; save the file, and give its path'
        : `is not in the folder ${show(folder)}; if it is in another, name that (--files)`,
    }
  const real = realpathSync(path)
  if (!isWithin(realpathSync(root), real)) return leaves
  return statSync(real).isFile() ? { path: real } : { why: 'is not a file' }
}

/** The file that a cell of a source names: beside the input, or in its `files`. A post's own folder comes first. */
export function fileOfCell(
  {
    path,
    folder,
    files,
  }: { path?: string | undefined; folder?: string | undefined; files?: string | undefined },
  cell: string,
): Located {
  const own = folder !== undefined && path !== undefined ? locate(folder, cell, dirname(path)) : undefined
  if (own && 'path' in own) return own
  const root = files ?? folder ?? (path === undefined ? undefined : dirname(path))
  if (root === undefined) return { why: 'is a path, and this input lies in no folder; name one (--files)' }
  return locate(root, cell)
}
