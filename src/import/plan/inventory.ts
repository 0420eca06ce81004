import type { UniqueLookup } from '../../batch/facts.js'
import type { Path } from '../../batch/value-compiler.js'
import { formatPath } from '../../errors/wording.js'
import type { Fault } from '../../model/fault.js'
import type { ProblemLog } from '../problems.js'
import { HashOwners } from './hash-owners.js'
import { Identities } from './identities.js'

export interface SourceInfo {
  readonly name: string
  /** For a file: its full path, and what tells apart the tables that it holds. */
  readonly path: readonly [file: string, ...table: string[]] | undefined
  /** Its items are targets that rows name, which are created only if they are missing. */
  readonly isImplied: boolean
  readonly firstItem: number
  columnOf: (path: Path) => string
  /** It is a Markdown file. */
  isPost?: boolean
  /** Some of its rows have an origin. */
  isExport?: boolean
}

/** What is kept in memory of every item: where it came from, and the names that it can be found by. */
export class Inventory {
  readonly sources: SourceInfo[] = []
  readonly lines: number[] = []
  /** The item of the row that each item is part of. */
  readonly roots: number[] = []
  readonly classIds: bigint[] = []
  /** Rows with a problem, by their own item. */
  readonly invalid = new Set<number>()
  /** Rows that could not be read as an entity at all. */
  unreadableRows = 0
  /** By class and property, the item that has each unique value. */
  readonly uniques = new Map<bigint, Map<number, HashOwners>>()
  /** By class, the item that has each key. */
  readonly keys = new Map<bigint, Map<string, number>>()

  readonly identities = new Identities()
  /** By class and property, the item that has each value of a key that is a property. */
  readonly keyValues = new Map<bigint, Map<number, HashOwners>>()
  /** By the directory that an export came from, the item for each of its entities. */
  readonly origins = new Map<string, Map<bigint, number>>()
  /** Unique texts that Unicode can also spell in another way. */
  readonly otherSpellings: (UniqueLookup & { readonly itemId: number })[] = []

  /** By class, the properties that some row has a column for. */
  private readonly columns = new Map<bigint, Set<number>>()

  constructor(readonly log: ProblemLog) {}

  get size(): number {
    return this.roots.length
  }

  openSource(name: string, path: SourceInfo['path'], isImplied = false): SourceInfo {
    const source = { name, path, isImplied, firstItem: this.size, columnOf: formatPath }
    this.sources.push(source)
    return source
  }

  addItem(classId: bigint, line: number, root = this.size): number {
    this.lines.push(line)
    this.classIds.push(classId)
    return this.roots.push(root) - 1
  }

  /** Takes back the latest items. */
  truncate(size: number): void {
    for (const list of [this.lines, this.classIds, this.roots]) list.length = size
  }

  rootOf(itemId: number): number {
    return this.roots[itemId] ?? itemId
  }

  uniquesOf(classId: bigint, propertyId: number): HashOwners {
    return ownersIn(inner(this.uniques, classId), propertyId)
  }

  keyValuesOf(classId: bigint, propertyId: number): HashOwners {
    return ownersIn(inner(this.keyValues, classId), propertyId)
  }

  originsOf(directory: string): Map<bigint, number> {
    return inner(this.origins, directory)
  }

  columnsOf(classId: bigint): Set<number> {
    let columns = this.columns.get(classId)
    if (!columns) this.columns.set(classId, (columns = new Set()))
    return columns
  }

  keysOf(classId: bigint): Map<string, number> {
    return inner(this.keys, classId)
  }

  placeOf(itemId: number): string {
    return `${this.sourceOf(itemId).name}, line ${this.lines[itemId]}`
  }

  /** Reports a problem with an item's row, which then cannot be imported. */
  refuse(itemId: number, path: Path, { code, message }: Fault): undefined {
    const source = this.sourceOf(itemId)
    const column = source.columnOf(path) || undefined
    const element =
      typeof path.at(-1) === 'number' && !column?.endsWith(']') ? `element ${Number(path.at(-1)) + 1} ` : ''
    this.invalid.add(this.rootOf(itemId))
    this.log.add({ code, file: source.name, line: this.lines[itemId], column, message: element + message })
    return undefined
  }

  sourceOf(itemId: number): SourceInfo {
    let [low, high] = [0, this.sources.length - 1]
    while (low < high) {
      const middle = Math.ceil((low + high) / 2)
      if ((this.sources[middle] as SourceInfo).firstItem <= itemId) low = middle
      else high = middle - 1
    }
    return this.sources[low] as SourceInfo
  }
}

function inner<Key, K, V>(outer: Map<Key, Map<K, V>>, key: Key): Map<K, V> {
  let map = outer.get(key)
  if (!map) outer.set(key, (map = new Map<K, V>()))
  return map
}

function ownersIn(columns: Map<number, HashOwners>, propertyId: number): HashOwners {
  let owners = columns.get(propertyId)
  if (!owners) columns.set(propertyId, (owners = new HashOwners()))
  return owners
}
