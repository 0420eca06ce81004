import type { Located } from '../read/file-paths.js'
import { Tally } from '../read/findings.js'

export type FindFile = (cell: string) => Located

const PATH = /^(?![a-z]+:\/\/)[^\n|]{1,500}\.[a-z\d]{2,5}$/i
const MEDIA = /\.(jpe?g|png|gif|webp|avif|svg|tiff?|pdf|mp[34]|m4a|ogg|wav|webm|mov|epub|zip)$/i
/** After so many, the column is surely not one of files, and looking costs time. */
const MOST_MISSING = 100

/** Whether a column's values are the paths of files that are there. */
export class FileStats {
  arePaths = true
  /** Some cell has several, with `|` between them. */
  hasLists = false
  found = 0
  readonly missing = new Tally()

  get isFiles(): boolean {
    return this.arePaths && this.found > 0 && this.missing.count === 0
  }

  /** They look like files, and not all of them are there. */
  get isNearly(): boolean {
    return (
      this.arePaths &&
      this.missing.count > 0 &&
      (this.found > 0 || MEDIA.test(this.missing.first?.text ?? ''))
    )
  }

  add(values: readonly unknown[], line: number, find: FindFile): void {
    if (!this.arePaths) return
    for (const value of values) {
      const paths = typeof value === 'string' ? value.split('|').map((path) => path.trim()) : ['']
      if (value === '') continue
      this.hasLists ||= paths.length > 1
      this.arePaths &&= paths.every((path) => PATH.test(path))
      for (const path of this.arePaths && this.missing.count < MOST_MISSING ? paths : []) {
        if ('path' in find(path)) this.found++
        else this.missing.add(line, path)
      }
    }
  }
}
