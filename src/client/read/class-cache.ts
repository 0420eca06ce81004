import { lossyString } from '../../codec/bytes.js'
import type { Class } from '../../codec/pallet/records.js'
import { elementType } from '../../codec/pallet/stored-values.js'
import { UnsupportedError } from '../../errors/errors.js'
import { Catalog } from '../../model/catalog.js'
import { distinctName } from '../../model/class-records.js'
import type { Model } from '../../model/model.js'
import { idRange, type RecordCache } from './record-cache.js'

interface ClassIndex {
  readonly names: ReadonlyMap<bigint, string>
  readonly ids: ReadonlyMap<string, bigint>
  readonly classes: ReadonlyMap<bigint, Class>
}

const CATALOGS_KEPT = 32

const sameRecords = (a: ClassIndex['classes'], b: ClassIndex['classes']): boolean =>
  a.size === b.size && [...a].every(([id, record]) => b.get(id) === record)

function referredTo(record: Class | undefined): bigint[] {
  return (record?.properties ?? [])
    .map(elementType)
    .flatMap((type) => (type.type === 'Reference' ? [type.value[0]] : []))
}

function closure(roots: Iterable<bigint>, classOf: (id: bigint) => Class | undefined): bigint[] {
  const ids = new Set(roots)
  for (const id of ids) for (const other of referredTo(classOf(id))) ids.add(other)
  return [...ids]
}

/**
 * Remembers which id each class name had, so that a call fetches only the classes that it touches.
 * What is remembered is only a guess: it is checked against the block being read.
 */
export class ClassCache {
  private last: ClassIndex | undefined
  private readonly recent = new Map<
    string,
    { index: ClassIndex; classes: ClassIndex['classes']; catalog: Catalog }
  >()

  constructor(private readonly model: Model | undefined) {}

  /** The classes with these names or ids, and all that they refer to. Without `wanted`, every class. */
  async catalog(cache: RecordCache, wanted?: Iterable<string | bigint>): Promise<Catalog> {
    const guess = this.last
    const keys = wanted && [...wanted]
    const roots = guess && keys?.map((key) => (typeof key === 'bigint' ? key : guess.ids.get(key)))
    if (guess && roots?.every((id) => id !== undefined)) {
      const classes = await this.confirm(cache, guess, roots)
      if (classes) return this.reusedCatalog(classes, guess)
    }
    const all = idRange(cache.rules.firstId, await cache.nextId('NextClassId'))
    try {
      await cache.load(all.map((id) => ['ClassById', [id]]))
    } catch (error) {
      if (!keys || !(error instanceof UnsupportedError && error.code === 'UnsupportedRecord')) throw error
      return this.catalogOfOnly(cache, keys)
    }
    return this.catalogAtHand(cache)
  }

  /** For a directory in which some other class uses what a newer runtime has added. */
  private async catalogOfOnly(cache: RecordCache, wanted: (string | bigint)[]): Promise<Catalog> {
    const idOf = async (key: string | bigint): Promise<bigint | undefined> =>
      typeof key === 'bigint' ? key : cache.get('ClassIdByName', [key])
    const pending = new Set(await Promise.all(wanted.map(idOf)))
    const classes = new Map<bigint, Class>()
    for (const id of pending) {
      const record = id === undefined ? undefined : await cache.get('ClassById', [id])
      if (id !== undefined && record) classes.set(id, record)
      for (const other of referredTo(record)) pending.add(other)
    }
    const { names, ids } = (this.last = indexClasses(classes))
    return new Catalog(classes, names, ids, this.model)
  }

  /** Every class, from a cache that holds them. */
  catalogAtHand(cache: RecordCache): Catalog {
    const classes = new Map<bigint, Class>()
    for (const id of idRange(cache.rules.firstId, cache.peek('NextClassId', []) ?? 0n)) {
      const record = cache.peek('ClassById', [id])
      if (record) classes.set(id, record)
    }
    if (!this.last || !sameRecords(this.last.classes, classes)) this.last = indexClasses(classes)
    return this.reusedCatalog(classes, this.last)
  }

  /** A mirror and the local backend give the very same records until they change, so those are indexed once. */
  private reusedCatalog(classes: ReadonlyMap<bigint, Class>, index: ClassIndex): Catalog {
    const key = [...classes.keys()].join()
    const recent = this.recent.get(key)
    if (recent?.index === index && sameRecords(recent.classes, classes)) return recent.catalog
    const catalog = new Catalog(classes, index.names, index.ids, this.model)
    if (this.recent.size >= CATALOGS_KEPT) this.recent.clear()
    this.recent.set(key, { index, classes, catalog })
    return catalog
  }

  private async confirm(
    cache: RecordCache,
    guess: ClassIndex,
    roots: bigint[],
  ): Promise<Map<bigint, Class> | undefined> {
    const ids = closure(roots, (id) => guess.classes.get(id))
    await cache.load(ids.map((id) => ['ClassById', [id]]))
    const classes = new Map<bigint, Class>()
    for (const id of ids) {
      const [record, before] = [cache.peek('ClassById', [id]), guess.classes.get(id)]
      if (!record || !before || lossyString(record.name) !== lossyString(before.name)) return undefined
      if (!referredTo(record).every((other) => ids.includes(other))) return undefined
      classes.set(id, record)
    }
    return classes
  }
}

function indexClasses(classes: ReadonlyMap<bigint, Class>): ClassIndex {
  const [names, ids] = [new Map<bigint, string>(), new Map<string, bigint>()]
  for (const [id, record] of classes) {
    const name = distinctName(lossyString(record.name), id, ids)
    names.set(id, name)
    ids.set(name, id)
  }
  return { names, ids, classes }
}

/** Every class, given in order of id, with no model. */
export function catalogOf(classes: ReadonlyMap<bigint, Class>): Catalog {
  const { names, ids } = indexClasses(classes)
  return new Catalog(classes, names, ids, undefined)
}
