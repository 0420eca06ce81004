import { basename, resolve } from 'node:path'
import { fileNameOf } from '../../export/file-name.js'
import { Unreadable } from '../../formats/unreadable.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import { loosely } from '../read/loosely.js'
import { stemOf, type Source } from '../read/sources.js'

/** The class that a file is named after: `Video.csv`, `videos.csv`, `VideoBatch.json`. A post goes by its folder. */
export function classOfFile(catalog: Catalog, source: Source): KnownClass {
  if (source.className !== undefined) {
    const known = catalog.find(source.className)
    if (known) return known
    const { code, message } = catalog.unknownClass(source.className)
    throw new Unreadable(code, message)
  }
  const classes = catalog.all()
  const exported = classes.find((info) => fileNameOf(info, classes) === basename(source.name))
  if (exported) return catalog.named(exported.name)
  const labels =
    source.folder === undefined
      ? [source.sheet, source.rowsAt?.split('.').at(-1), stemOf(source.name)]
      : [basename(resolve(source.folder)), 'post', 'article']
  const stems = labels.flatMap((name) => (name ? loosely(name) : []))
  const names = classes.map(({ name }) => name)
  for (const spelling of stems.flatMap((stem) => [
    stem,
    stem.replace(/(s|batch)$/, ''),
    stem.replace(/es$/, ''),
    stem.replace(/ies$/, 'y'),
  ])) {
    const [only, ...others] = names.filter((name) => loosely(name) === spelling)
    if (only !== undefined && others.length === 0) return catalog.named(only)
  }
  throw new Unreadable(
    'ClassRequired',
    names.length > 0
      ? 'its rows do not say their class; give it (--class), or name the file after it'
      : 'the directory has no classes; deploy a model first',
  )
}
